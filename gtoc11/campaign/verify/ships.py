"""The rules for motherships."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.linalg import norm

from gtoc11.campaign.rules import MAX_FLYBY_KM, MAX_LEG_IMPULSES, MIN_SUN_AU, Scenario
from gtoc11.campaign.verify.faults import ROUNDING_KM_S, Fault, Inspector
from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM, EARTH_ELEMENTS
from gtoc11.events import Events, Kind, Ship, states_of
from gtoc11.verify.reference import body_state, closest_km, coasts


def _check_departure(check: Inspector, events: Events, scenario: Scenario) -> Iterator[Fault]:
    for row in np.flatnonzero((events["kind"] == Kind.LAUNCH) != (np.arange(len(events)) == 0)):
        yield check.fault("departure", row, "the first row, and no other, must be the departure")
    first = events[0]
    earth = body_state(np.array(EARTH_ELEMENTS), first["mjd"])
    expected = earth + np.append(np.zeros(3), first["dv_km_s"])
    yield from check.same_state(
        "departure", states_of(first), expected, "Earth with the stated excess"
    )
    limit_km_s = scenario.max_launch_km_s + ROUNDING_KM_S
    excess_km_s = max(norm(first["dv_km_s"]), norm(first["v_km_s"] - earth[3:]) - ROUNDING_KM_S)
    yield from check.at_most("launch-speed", excess_km_s, limit_km_s, "leaves Earth at", "km/s")


def _check_coasts(check: Inspector, ship: Ship) -> Iterator[Fault]:
    days = np.diff(ship.events["mjd"])
    yield from check.at_most("time-order", -days, 0.0, "goes back in time by", "days", 1)
    starts = ship.leaving_states()[:-1]
    ends = coasts(starts, days)
    yield from check.same_state(
        "coast", states_of(ship.events[1:]), ends, "the coast from the row before", 1
    )
    closest_au = (
        np.array([closest_km(*arc) for arc in zip(starts, ends, days, strict=True)]) / AU_KM
    )
    yield from check.at_most(
        "sun-distance", MIN_SUN_AU - closest_au, 0.0, "comes too near the Sun by", "AU", 1
    )


def _check_flybys(
    check: Inspector, events: Events, elements: Mapping[int, Floats], scenario: Scenario
) -> Iterator[Fault]:
    impulses = 0
    for row, event in enumerate(events):
        impulses = 0 if event["kind"] == Kind.FLYBY else impulses + 1
        if impulses == MAX_LEG_IMPULSES + 1:
            yield check.fault("impulse-count", row, "is the fifth impulse of its leg", impulses)
        if event["kind"] != Kind.FLYBY:
            continue
        target, what = int(event["body"]), "is a flyby with an impulse of"
        yield from check.at_most("flyby-impulse", norm(event["dv_km_s"]), 0.0, what, "km/s", row)
        if target not in elements:
            yield check.fault("unknown-asteroid", row, f"asteroid {target} is not in the catalogue")
            continue
        apart = states_of(event) - body_state(elements[target], event["mjd"])
        what = f"passes asteroid {target} at"
        yield from check.at_most("flyby-distance", norm(apart[:3]), MAX_FLYBY_KM, what, "km", row)
        limit_km_s = scenario.max_flyby_km_s + ROUNDING_KM_S
        yield from check.at_most("flyby-speed", norm(apart[3:]), limit_km_s, what, "km/s", row)


def check_ship(
    ship_id: int, ship: Ship, elements: Mapping[int, Floats], scenario: Scenario
) -> Iterator[Fault]:
    check, events = Inspector(f"ship {ship_id}"), ship.events
    if len(events) == 0:
        return
    if faults := list(check.within_mission(events["mjd"], scenario)):
        yield from faults
        return  # Wild dates cannot be flown.
    yield from _check_departure(check, events, scenario)
    yield from _check_coasts(check, ship)
    yield from _check_flybys(check, events, elements, scenario)
