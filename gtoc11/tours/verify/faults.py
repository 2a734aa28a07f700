"""All that is wrong with a tour, and the rules about its order, its dates and its sum."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from gtoc11.compiled.arrays import Floats
from gtoc11.events import Kind, numbers_of
from gtoc11.tours.tour import Tour, TourRules
from gtoc11.tours.verify.bodies import body_faults
from gtoc11.tours.verify.coasts import coast_faults

_ROUNDING = 1e-9


def _order_faults(tour: Tour, from_earth: bool) -> Iterator[str]:
    kinds, bodies = tour.events["kind"].tolist(), tour.events["body"].tolist()
    if {Kind.LAUNCH, Kind.START} & {*kinds[1:]} or kinds[0] != (
        Kind.LAUNCH if from_earth else Kind.START
    ):
        yield "its first event, and no other, must be its start"
    if Kind.RETURN in kinds[:-1]:
        yield "it goes on after its return"
    for n in range(1, len(kinds)):
        leaves, stopped = kinds[n] == Kind.DEPARTURE, kinds[n - 1] == Kind.ARRIVAL
        if leaves != stopped or (leaves and bodies[n] != bodies[n - 1]):
            yield f"event {n + 1} does not pair an arrival with a departure"


def _sequence_faults(tour: Tour, rules: TourRules) -> Iterator[str]:
    events = tour.events[tour.events["kind"] != Kind.MANOEUVRE]
    if events[["kind", "body"]].tolist() != [step[:2] for step in rules.sequence]:
        yield "its events are not those of the sequence"
    for number, (mjd, step) in enumerate(zip(events["mjd"], rules.sequence, strict=False), 1):
        if not step.first_mjd <= mjd <= step.last_mjd:
            yield f"step {number} of the sequence is at MJD {mjd:.6f}, outside its dates"


def _mission_faults(tour: Tour, rules: TourRules) -> Iterator[str]:
    kinds, bodies = tour.events["kind"], tour.events["body"]
    assists = bodies[kinds == Kind.ASSIST].tolist()
    if len(assists) > rules.max_assists:
        yield f"it has {len(assists)} assists"
    for id_ in sorted(set(assists) - set(rules.assist_ids)):
        yield f"body {id_} may give no assist"
    stops = [visit.kind == Kind.ARRIVAL for visit in tour.visits]
    wanted = [rules.rendezvous == "all"] * (len(stops) - 1) + [bool(rules.rendezvous)]
    if stops != wanted:
        yield "it does not stop at just the asteroids where it should"
    if (kinds[-1] == Kind.RETURN) != (rules.max_entry_km_s is not None):
        yield "it must end with a return if, and only if, one is asked for"


def _schedule_faults(tour: Tour, rules: TourRules) -> Iterator[str]:
    mjd, ids = tour.events["mjd"], tour.asteroid_ids.tolist()
    if not rules.first_launch_mjd <= mjd[0] <= rules.last_launch_mjd:
        yield f"it starts at MJD {mjd[0]:.6f}, outside the launch dates"
    if mjd[-1] - mjd[0] > rules.days + _ROUNDING:
        yield f"it takes {mjd[-1] - mjd[0]:.6f} days"
    for before, after in pairwise(tour.visits):
        if (gap_days := after.arrive_mjd - before.depart_mjd) < rules.gap_days - _ROUNDING:
            yield f"two flybys are {gap_days:.6f} days apart"
    for days in np.diff(mjd)[tour.events["kind"][1:] == Kind.DEPARTURE]:
        if days < rules.stay_days - _ROUNDING:
            yield f"it stays only {days:.6f} days"
    if len(set(ids)) < len(ids):
        yield "it passes an asteroid twice"
    for id_ in sorted(set(rules.required_ids) - set(ids)):
        yield f"it does not pass the required asteroid {id_}"


def _impulse_faults(tour: Tour, rules: TourRules) -> Iterator[str]:
    mjd, kinds = tour.events["mjd"], tour.events["kind"]
    if (dv_km_s := tour.costs_km_s(rules.max_launch_km_s).sum()) > rules.dv_km_s + _ROUNDING:
        yield f"it needs {dv_km_s:.6f} km/s"
    burns = (tour.costs_km_s(0.0) > _ROUNDING) & (kinds != Kind.LAUNCH)
    days = np.abs(mjd[burns, None] - mjd[kinds == Kind.FLYBY]).min(initial=np.inf)
    if days < rules.quiet_days - _ROUNDING:
        yield f"an impulse lies {days:.6f} days from a flyby"


def tour_faults(
    tour: Tour, rules: TourRules, elements: Mapping[int, Floats], start: Floats | None = None
) -> list[str]:
    """Return all that is wrong. `start` is the state of a path that is left instead of Earth."""
    events = tour.events
    finite = np.isfinite(numbers_of(events)).all()
    if len(events) < 2 or not finite or np.any(np.diff(events["mjd"]) < 0.0):
        return ["its events are too few, not finite, or out of order"]
    with np.errstate(all="ignore"):
        return [
            *_order_faults(tour, start is None),
            *(_sequence_faults if rules.sequence else _mission_faults)(tour, rules),
            *_schedule_faults(tour, rules),
            *_impulse_faults(tour, rules),
            *coast_faults(tour, rules),
            *body_faults(tour, rules, elements, start),
        ]
