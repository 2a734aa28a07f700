"""The path of one ship, asteroid or tour."""

from typing import NamedTuple

import numpy as np

from gtoc11.campaign.rules import GTOC11
from gtoc11.compiled.arrays import Floats
from gtoc11.dates import moment_of, span_mjd
from gtoc11.errors import InputError
from gtoc11.formats.spk import naif_ids
from gtoc11.impulsive.paths import coasts_of
from gtoc11.orbits.belt import orbit_rows
from gtoc11.orbits.bodies import MODELS
from gtoc11.orbits.kepler import state_at
from gtoc11.orbits.planets import planets_for, require_known
from gtoc11.orbits.pull import pulled_states
from gtoc11.orbits.sampling import dense_rows, pulled_rows
from warehouse.tables.catalogue_kind import needs_planets
from warehouse.tables.solutions import read_ships
from warehouse.tables.store import Store

Span = tuple[float, float]
_MOST_YEARS = 200
_LATEST_SEARCH = (
    "SELECT search_id, first_launch_mjd, last_launch_mjd + 365.25 * years, planets "
    "FROM tour_searches ORDER BY search_id IN (SELECT search_id FROM tours "
    "SEMI JOIN (FROM tour_events WHERE asteroid_id = $id) USING (tour_id)) DESC, "
    "search_id DESC LIMIT 1"
)


class Described(NamedTuple):
    segments: list[Floats]
    about: list[str]
    name: str = ""
    naif_id: int | None = None


def _solved_run(store: Store, run_id: int | None) -> int | None:
    """Return the run, which must have a solution; without one the latest, if there is any."""
    sql = "SELECT max(run_id) FROM run_scores WHERE run_id = coalesce($run, run_id)"
    if (found := store.frame(sql, run=run_id).item()) is None and run_id is not None:
        raise InputError(
            f"there is no run {run_id} with a solution; `gtoc11 query runs` lists the runs"
        )
    return None if found is None else int(found)


def ship_path(store: Store, asked_run: int | None, ship: int) -> Described:
    if (run_id := _solved_run(store, asked_run)) is None:
        raise InputError("no run has a solution yet; `gtoc11 run` makes one")
    ships = read_ships(store, run_id, "final")
    if ship > len(ships) or not (coasts := coasts_of(ships[ship - 1])):
        raise InputError(f"no ship {ship} flies in run {run_id}")
    return Described(
        [dense_rows(each.state_at, each.first_mjd, each.last_mjd) for each in coasts],
        [f"About {store.about_run(run_id, asked_run is not None)}"],
        f"SHIP {ship}",
    )


def _coast(store: Store, asteroid_id: int, span: Span, planets: bool) -> Described:
    if not 0.0 < span[1] - span[0] <= 365.25 * _MOST_YEARS:
        raise InputError(f"the last date must be after the first, by {_MOST_YEARS} years at most")
    elements = store.asteroids(np.array([asteroid_id])).to_numpy()[:, 1:8].astype(float)
    reliable = store.frame(
        "SELECT reliable FROM asteroids WHERE asteroid_id = $id", id=asteroid_id
    ).item()
    if planets:
        require_known([*span, elements[0, 0]], "its elements or its path reach")
        pulled = pulled_states(elements, np.array(span))
        rows = pulled_rows(planets_for(span), pulled.states[0, 0], *span)
        reliable = reliable and not pulled.near_planet.any()
    else:
        (orbit,) = orbit_rows(elements)
        rows = dense_rows(lambda mjd: np.ravel(state_at(orbit, mjd)), *span)
    first, last = (f"{moment_of(mjd):%Y-%m-%d}" for mjd in span)
    trust = "The orbit is reliable." if reliable else "The orbit is not reliable."
    return Described(
        [rows], [f"It coasts from {first} to {last}. This is {MODELS[planets]}. {trust}"]
    )


def _in_campaign(store: Store, run_id: int, asteroid_id: int, span: Span | None) -> Described:
    """Return its coast from the start of the mission or the span, then any transfer."""
    scenario = store.scenario(run_id)
    first_mjd, last_mjd = span or (scenario.start_mjd, scenario.end_mjd)
    sql = "FROM transfer_states WHERE run_id = $run AND asteroid_id = $id ORDER BY mjd"
    thrust = store.frame(sql, run=run_id, id=asteroid_id).drop("run_id", "asteroid_id").to_numpy()
    coast = Described([], [])
    if (end_mjd := min([last_mjd, *thrust[:1, 0]])) > first_mjd:
        coast = _coast(store, asteroid_id, (first_mjd, end_mjd), False)
    thrust = thrust[(thrust[:, 0] >= first_mjd) & (thrust[:, 0] <= last_mjd)]
    if len(thrust) > 1:
        return coast._replace(segments=[*coast.segments, thrust])
    if not coast.segments:
        raise InputError(f"in run {run_id}, asteroid {asteroid_id} has no path on these dates")
    return coast


def _asteroid_path(
    store: Store, asked_run: int | None, asteroid_id: int, span: Span | None, planets: bool | None
) -> Described:
    """Without a run or dates, take the latest run if it visits the asteroid, or else a tour's."""
    run_id, kind = _solved_run(store, asked_run), store.catalogue_kind()
    if asked_run and planets:
        raise InputError("a run's asteroids follow two-body orbits, so --planets does not apply")
    sql = "FROM visits WHERE run_id = $run AND asteroid_id = $id"
    visited = asked_run or len(store.frame(sql, run=run_id, id=asteroid_id))
    if span is None and not visited and len(found := store.frame(_LATEST_SEARCH, id=asteroid_id)):
        search_id, first_mjd, last_mjd, own = found.row(0)
        path = _coast(
            store, asteroid_id, (first_mjd, last_mjd), own if planets is None else planets
        )
        return path._replace(about=[f"About the dates of tour search {search_id}.", *path.about])
    if run_id and (asked_run or not (span or planets)):
        path = _in_campaign(store, run_id, asteroid_id, span)
        return path._replace(
            about=[f"About {store.about_run(run_id, bool(asked_run))}", *path.about]
        )
    if span is None and kind.real and not run_id:
        raise InputError("no run or tour says which dates are meant; give --dates FIRST,LAST")
    scenario = store.scenario(run_id) if run_id and not span else GTOC11
    span = span or (scenario.start_mjd, scenario.end_mjd)
    if planets is None:
        planets = needs_planets(kind.synthetic, scenario, *span)
    return _coast(store, asteroid_id, span, planets)


def asteroid_path(
    store: Store,
    run: int | None,
    asteroid: str,
    dates: tuple[str, str] | None,
    planets: bool | None,
) -> Described:
    id_ = store.asteroid_id(asteroid)
    span = span_mjd(*dates, store.catalogue_kind().earliest_mjd) if dates else None
    path = _asteroid_path(store, run, id_, span, planets)
    return path._replace(name=f"ASTEROID {id_}", naif_id=naif_ids([id_])[0])
