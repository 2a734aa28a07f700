"""The rules for motherships."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.linalg import norm

from gtoc11.campaign.rules import MAX_FLYBY_KM, MAX_LEG_IMPULSES, MIN_SUN_AU, Scenario
from gtoc11.campaign.verify.faults import ROUNDING_KM_S, Fault, Inspector
from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM, EARTH_ELEMENTS
from gtoc11.events import DEPARTURE, IMPULSE, LAST, MJD, PUSH
from gtoc11.verify.reference import body_state, closest_km, coasts

_STATE = slice(1, 7)


def _state_after(event: Floats) -> Floats:
    """A departure row gives the velocity after its impulse, an impulse row the velocity before."""
    return event[_STATE] + np.append(np.zeros(3), event[PUSH] * (event[LAST] == IMPULSE))


def _check_departure(check: Inspector, events: Floats, scenario: Scenario) -> Iterator[Fault]:
    for row in np.flatnonzero((events[:, LAST] == DEPARTURE) != (np.arange(len(events)) == 0)):
        yield check.fault("departure", row, "the first row, and no other, must be the departure")
    first = events[0]
    earth = body_state(np.array(EARTH_ELEMENTS), events[0, MJD])
    expected = earth + np.append(np.zeros(3), first[PUSH])
    yield from check.same_state(
        "departure", first[_STATE], expected, "Earth with the stated excess"
    )
    limit_km_s = scenario.max_launch_km_s + ROUNDING_KM_S
    excess_km_s = max(norm(first[PUSH]), norm(first[4:7] - earth[3:]) - ROUNDING_KM_S)
    yield from check.at_most("launch-speed", excess_km_s, limit_km_s, "leaves Earth at", "km/s")


def _check_coasts(check: Inspector, events: Floats) -> Iterator[Fault]:
    days = np.diff(events[:, MJD])
    yield from check.at_most("time-order", -days, 0.0, "goes back in time by", "days", 1)
    starts = np.array([_state_after(event) for event in events])[:-1]
    ends = coasts(starts, days)
    yield from check.same_state(
        "coast", events[1:, _STATE], ends, "the coast from the row before", 1
    )
    closest_au = (
        np.array([closest_km(*arc) for arc in zip(starts, ends, days, strict=True)]) / AU_KM
    )
    yield from check.at_most(
        "sun-distance", MIN_SUN_AU - closest_au, 0.0, "comes too near the Sun by", "AU", 1
    )


def _check_flybys(
    check: Inspector, events: Floats, elements: Mapping[int, Floats], scenario: Scenario
) -> Iterator[Fault]:
    impulses = 0
    for row, event in enumerate(events):
        target = int(event[LAST])
        impulses = 0 if target > 0 else impulses + 1
        if impulses == MAX_LEG_IMPULSES + 1:
            yield check.fault("impulse-count", row, "is the fifth impulse of its leg", impulses)
        if target <= 0:
            continue
        yield from check.at_most(
            "flyby-impulse", norm(event[PUSH]), 0.0, "is a flyby with an impulse of", "km/s", row
        )
        if target not in elements:
            yield check.fault("unknown-asteroid", row, f"asteroid {target} is not in the catalogue")
            continue
        apart = event[_STATE] - body_state(elements[target], event[MJD])
        what = f"passes asteroid {target} at"
        yield from check.at_most("flyby-distance", norm(apart[:3]), MAX_FLYBY_KM, what, "km", row)
        limit_km_s = scenario.max_flyby_km_s + ROUNDING_KM_S
        yield from check.at_most("flyby-speed", norm(apart[3:]), limit_km_s, what, "km/s", row)


def check_ship(
    ship_id: int, events: Floats, elements: Mapping[int, Floats], scenario: Scenario
) -> Iterator[Fault]:
    check = Inspector(f"ship {ship_id}")
    if len(events) == 0:
        return
    if faults := list(check.within_mission(events[:, MJD], scenario)):
        yield from faults
        return  # Wild dates cannot be flown.
    yield from _check_departure(check, events, scenario)
    yield from _check_coasts(check, events)
    yield from _check_flybys(check, events, elements, scenario)
