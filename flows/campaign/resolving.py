"""Filling in what a request leaves to the warehouse."""

from typing import Any

import numpy as np

from flows.campaign.dotted import flattened, overlaid
from flows.campaign.settings import RingSettings, ScenarioSettings, Settings, make_settings
from gtoc11.campaign.paper.evolution import require_pygmo
from gtoc11.campaign.rules import GTOC11, Scenario
from gtoc11.campaign.shortfalls import too_poor
from gtoc11.compiled.arrays import Ints
from gtoc11.errors import InputError
from warehouse.questions.conditions import excluded_ids
from warehouse.statements import statement
from warehouse.tables.store import Store


def _inherited(store: Store, source: int) -> dict[str, Any]:
    """Return the ring, the rules and the steering of a run whose ships are taken over."""
    sql = "FROM runs SEMI JOIN run_scores USING (run_id) WHERE run_id = $run"
    if (rows := store.frame(sql, run=source)).is_empty():
        raise InputError(
            f"there is no run {source} with ships to dispatch; `gtoc11 query runs` lists the runs"
        )
    ring = store.ring(rows["ring_id"][0])
    ring = ring._replace(raan_deg=ring.raan_deg % 360.0, phase_deg=ring.phase_deg % 360.0)
    wishes = Settings.model_validate_json(rows["settings"][0])
    return {
        "ring": ring._asdict(),
        "scenario": ScenarioSettings.changes_for(store.scenario(source)),
        "prune": {"where": wishes.prune.where},
        "search": {"require": wishes.search.require},
        "without_ships": wishes.without_ships,
    }


def _check_ships_fit(old: Scenario, new: Scenario, source: int) -> None:
    tighter = {
        "ships": new.ships < old.ships,
        "start": new.start_mjd > old.start_mjd,
        "end": new.end_mjd < old.end_mjd,
        "max_launch_km_s": new.max_launch_km_s < old.max_launch_km_s,
        "max_flyby_km_s": new.max_flyby_km_s < old.max_flyby_km_s,
    }
    if name := next(filter(tighter.get, tighter), None):
        raise InputError(f"the ships of run {source} would break a tighter scenario.{name}")


def _best_radius_au(store: Store, ring: RingSettings, scenario: Scenario) -> float:
    found = store.frame(
        statement("pipeline/best_radius"),
        i_deg=ring.i_deg,
        raan_deg=ring.raan_deg,
        thrust=scenario.thrust_m_s2,
        burn=scenario.burn_per_s,
        useful_days=0.95 * scenario.mission_days - scenario.activation_days,
    )
    if found.is_empty():
        raise too_poor(scenario, "too few asteroids have a mass and lie within 6 AU")
    return float(found.item())


def names_radius(changes: dict[str, Any]) -> bool:
    return "ring.a_au" in dict(flattened(changes))


def resolved(store: Store, preset: str, changes: dict[str, Any]) -> Settings:
    """Return the settings with all that they leave to the warehouse filled in.

    Ships that are taken over keep their ring, rules and steering, unless the settings name others.
    """
    if isinstance(source := changes.get("chains_from_run"), int) and source > 0:
        inherited = _inherited(store, source)
        settings = make_settings(preset, overlaid(inherited, changes))
        settings.without_ships = sorted({*settings.without_ships, *inherited["without_ships"]})
    else:
        settings = make_settings(preset, changes)
    settings.search.require = [store.asteroid_id(str(each)) for each in settings.search.require]
    scenario = settings.scenario.rules()
    if source:
        _check_ships_fit(store.scenario(source), scenario, source)
        if not set(settings.without_ships) < set(range(1, scenario.ships + 1)):
            raise InputError(f"the lost ships must be some, but not all, of 1 to {scenario.ships}")
    # A preset's radius is tuned for GTOC11, and that of a run suits its own rules.
    suited = store.scenario(source) if source else GTOC11
    if settings.ring.a_au == "auto":
        settings.ring.a_au = _best_radius_au(store, settings.ring, scenario)
    elif scenario != suited and not names_radius(changes):
        best_au = _best_radius_au(store, settings.ring, scenario)
        if best_au != _best_radius_au(store, settings.ring, suited):
            settings.ring.a_au = best_au
    if settings.method == "paper":
        require_pygmo()
    return settings


def exclusions_of(store: Store, settings: Settings) -> Ints:
    """Return the asteroids that the user's condition leaves out, if all required ones can count."""
    excluded = excluded_ids(store.path, settings.prune.where)
    required = store.belt(np.array(settings.search.require, np.int64))
    if len(bad := np.intersect1d(required.ids, excluded)):
        raise InputError(f"asteroid {bad[0]} of search.require does not meet prune.where")
    if len(bad := required.ids[np.isnan(required.mass_kg)]):
        raise InputError(f"asteroid {bad[0]} of search.require has no known mass")
    return excluded
