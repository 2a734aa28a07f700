"""A solution file, and the settings beside it that say under which rules it holds."""

import json
import shlex
from pathlib import Path

from flows.settings import ScenarioSettings
from flows.settings_files import scenario_in, write_config
from gtoc11.errors import InputError
from gtoc11.formats.solution_file import write_solution
from gtoc11.solution import Solution
from warehouse.tables.store import Store

_MARK = "The settings of gtoc11 run"
_OURS = "Solution.toml"


def _is_someone_elses(path: Path) -> bool:
    if path.name == _OURS or not path.is_file():
        return False
    with path.open("rb") as file:
        return not file.read(99).startswith(f"# {_MARK}".encode())


def write_with_settings(store: Store, run_id: int, solution: Solution, path: Path) -> list[str]:
    """Write both files, and return any remark on them."""
    if (beside := path.with_suffix(".toml")) == path:
        raise InputError(f"{path} is the name that the solution's settings get; end it in .txt")
    write_solution(solution, path)
    if _is_someone_elses(beside):
        return [f"{beside} is another file, so the run's settings were not written there"]
    sql = "SELECT settings, preset, seed FROM runs WHERE run_id = $run"
    settings, preset, seed = store.frame(sql, run=run_id).row(0)
    rules = {"scenario": ScenarioSettings.changes_for(solution.scenario)}
    write_config(json.loads(settings) | rules, beside, f"{_MARK} {run_id}: {preset}, seed {seed}")
    return []


def hints_at_rules(solution: Path) -> list[str]:
    """Point at settings beside a solution that name other rules. They are never applied unasked."""
    for beside in (solution.with_suffix(".toml"), solution.with_name(_OURS)):
        try:
            changes = scenario_in(beside).changes()
        except InputError:
            continue
        rules = ", ".join(f"{name} {value:g}" for name, value in changes.items())
        hint = f"{beside} names other rules ({rules}); add --config {shlex.quote(str(beside))}"
        return [f"{hint} to apply them."] * bool(changes)
    return []
