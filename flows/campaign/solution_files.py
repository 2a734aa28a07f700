"""A solution file, and the settings beside it that say under which rules it holds."""

import json
import shlex
from pathlib import Path

from flows.campaign.settings import ScenarioSettings
from flows.campaign.settings_files import is_users_own, scenario_in, write_config
from gtoc11.campaign.solution import Solution
from gtoc11.campaign.solution_file import write_solution
from gtoc11.errors import InputError
from gtoc11.formats.outputs import require_ending
from warehouse.tables.store import Store


def _places_for_settings(solution: Path) -> list[Path]:
    return [solution.with_suffix(".toml"), solution.with_suffix(".run.toml")]


def write_with_settings(store: Store, run_id: int, solution: Solution, path: Path) -> list[str]:
    """Write both files, and return any remark on them."""
    require_ending(path, "a solution")
    write_solution(solution, path)
    usual, spare = _places_for_settings(path)
    if not (free := [each for each in (usual, spare) if not is_users_own(each)]):
        return [f"{usual} and {spare} are not this run's, so its settings were not written"]
    sql = "SELECT settings, preset, seed FROM runs WHERE run_id = $run"
    settings, preset, seed = store.frame(sql, run=run_id).row(0)
    rules = {"scenario": ScenarioSettings.changes_for(solution.scenario)}
    for beside in filter(lambda each: each == free[0] or each.exists(), free):
        write_config(json.loads(settings) | rules, beside, f"run {run_id}: {preset}, seed {seed}")
    return [] if usual in free else [f"{usual} was left alone; the run's settings are in {spare}"]


def hints_at_rules(solution: Path) -> list[str]:
    """Point at settings beside a solution that name other rules. They are never applied unasked."""
    for beside in (*_places_for_settings(solution)[::-1], solution.with_name("Solution.toml")):
        try:
            changes = scenario_in(beside).changes()
        except InputError:
            continue
        rules = ", ".join(f"{name} {value:g}" for name, value in changes.items())
        hint = f"{beside} names other rules ({rules}); add --config {shlex.quote(str(beside))}"
        return [f"{hint} to apply them."] * bool(changes)
    return []
