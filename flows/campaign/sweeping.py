"""From the settings that a sweep varies to its runs."""

import itertools
import json
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from flows.campaign.dotted import flattened, nested, overlaid
from flows.campaign.resolving import exclusions_of, resolved
from flows.campaign.runs import add_campaign
from flows.campaign.settings import make_settings
from gtoc11.errors import InputError
from gtoc11.seeds import check_seed
from warehouse.file.connection import printable
from warehouse.tables.runs import update_run
from warehouse.tables.store import Store
from warehouse.tables.sweeps import add_sweep

MAX_RUNS = 500
_LONGEST_FOLDER = 200


class Case(NamedTuple):
    """One run of a sweep."""

    varied: dict[str, str]  # each varied setting's value, as text
    changes: dict[str, Any]
    seed: int
    folder: str

    @property
    def label(self) -> str:
        parts = self.varied | {"seed": str(self.seed)}
        return ", ".join(f"{name}={value}" for name, value in parts.items())


def _toml_value(text: str) -> Any:
    """Read a number, a date or a list; a bare word is text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def _condition(text: str) -> str:
    """SQL is taken as it stands, unless it is wrapped in double quotes as in a settings file."""
    return (
        value
        if text.strip()[:1] == '"' and isinstance(value := _toml_value(text), str)
        else text.strip()
    )


def _split(values: str) -> list[str]:
    """Cut at the commas outside brackets and quotes."""
    parts, depth = [""], 0
    for token in re.findall(r"""'[^']*'|"[^"]*"|.""", values, re.DOTALL):
        depth += (token in "([") - (token in ")]")
        if token == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += token
    return [part for part in parts if part.strip()]


def parse_vary(pairs: Sequence[str]) -> dict[str, list[Any]]:
    vary = {}
    for pair in pairs:
        name, _, values = map(str.strip, pair.partition("="))
        if not values or name in vary:
            raise InputError(
                f"--vary takes SETTING=VALUE,VALUE once for each setting, not {pair!r}"
            )
        vary[name] = list(map(_condition if name == "prune.where" else _toml_value, _split(values)))
    return dict(json.loads(json.dumps(vary, default=str)))  # Dates become text.


def _text(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def cases_of(
    preset: str, changes: Mapping[str, Any], vary: Mapping[str, Any], seeds: Sequence[int]
) -> list[Case]:
    """Return every combination, once the settings of each are known to be sound."""
    lists = dict(flattened(vary))
    for name, values in lists.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"the values to vary {name} over must be a list, not {values!r}")
    choices = list(itertools.islice(itertools.product(*lists.values()), MAX_RUNS + 1))
    if len(choices) * len(seeds) > MAX_RUNS:
        raise InputError(f"a sweep can have {MAX_RUNS} runs at most")
    cases: list[Case] = []
    for values, seed in itertools.product(choices, seeds):
        chosen = nested(dict(zip(lists, values, strict=True)))
        make_settings(preset, own := overlaid(changes, chosen))
        check_seed(seed)
        varied = {name: _text(value) for name, value in flattened(chosen)}
        words = [f"{name.rpartition('.')[2]}={text}" for name, text in varied.items()]
        folder = "-".join([*(words or ["ring1"]), f"seed{seed}"])
        folder = re.sub(r"[^\w.=+-]", "_", folder, flags=re.ASCII)[:_LONGEST_FOLDER]
        if any(case.folder == folder for case in cases):  # as for i_deg < 5 and i_deg > 5
            folder += f"-{len(cases) + 1}"
        cases.append(Case(varied, own, seed, folder))
    return cases


def start_sweep(store: Store, preset: str, cases: list[Case], out: Path) -> list[int]:
    """Add all the runs at once, so that a sweep can be resumed, and return their ids."""
    settings = [resolved(store, preset, case.changes) for case in cases]
    exclusions = [exclusions_of(store, own) for own in settings]
    varied = {}
    with store.change() as change:
        for case, own, excluded in zip(cases, settings, exclusions, strict=True):
            run_id = add_campaign(change, preset, own, excluded, case.seed, case.label)
            update_run(change, run_id, out_folder=printable(str(out.absolute() / case.folder)))
            varied[run_id] = case.varied or {"seed": str(case.seed)}
        add_sweep(change, varied)
    return list(varied)
