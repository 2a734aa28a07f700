"""The kernel of the grid: date by date, each label follows every leg that it can afford."""

import math
from typing import NamedTuple

from gtoc11.compiled.arrays import Bools, Floats, Ints, Vector
from gtoc11.compiled.jit import helper, inline, int64, kernel
from gtoc11.constants import DAY_S, MU_KM3_S2
from gtoc11.events import Kind
from gtoc11.impulsive.impulses import clipped, excess_km_s
from gtoc11.impulsive.rules import keeps_distance
from gtoc11.orbits.kepler import coast
from gtoc11.orbits.revolutions import numbered_arc, revolutions_in
from gtoc11.orbits.vectors import (
    ZERO,
    add,
    angle_rad,
    cross,
    dot,
    mix,
    norm,
    read,
    scale,
    sub,
    write,
)
from gtoc11.tours.cones import launch_cone, outside_km_s, passing_cone, read_cone, write_cone
from gtoc11.tours.grid.labels import (
    ARRIVING,
    ASSISTS,
    COST,
    DATE,
    LAST_DATE,
    LEAVING,
    NODE,
    PARENT,
    RANK,
    ROUTE,
    SHARE,
    STEP,
    VISITED,
    Labels,
    copy_label,
    enter_label,
)
from gtoc11.tours.limits import Limits, is_in_view, is_lit

_ROUTES, _SEASON_DAYS = 2**40 - 87, 120.0
_LEAST_LAG_KM_S = 5.0
_RESONANT_YEARS, _CRANKS, _LEVERED_YEARS = 4, 8, 0.2


class Steps(NamedTuple):
    """Each array has a row for each event that may happen. The first is the start."""

    kinds: Ints
    body_ids: Ints
    bits: Ints  # that it sets among the visited
    barred: Ints  # by any of these
    needed: Ints  # All these must be set, for a tour to end here; -1 if none can.
    rises: Ints  # by so many levels
    worth_km_s: Floats
    escape_km_s: Floats  # at an assist's lowest periapsis
    is_open: Bools  # [step, date]
    states: Floats  # [step, date, 6]
    spans: Ints  # [step, next step, the least and the most dates between them]


class Grid(NamedTuple):
    limits: Limits
    steps: Steps
    labels: Labels
    earth_km: Floats  # by date
    step_days: float
    most_km_s: float
    date_km_s: float  # the price of one step of the dates
    lag: float  # A label may cost so many of its legs more than the best of its level.
    bars_km_s: Floats  # by level: the rank with its time that this allows
    most_assists: int
    dates: int  # that a tour may take
    tree: Floats  # the labels that have led anywhere, or may end a tour
    size: Ints  # [0]: of the tree
    cones: Floats  # [level, label] of the step in hand
    new: Floats


class _Leg(NamedTuple):
    target: int
    date: int
    leaving: Vector
    arriving: Vector
    share: float
    manoeuvre_km_s: float


@inline
def _node(grid: Grid, label: Floats) -> float:
    if label[NODE] < 0.0 and grid.size[0] < len(grid.tree):
        label[NODE] = grid.size[0]
        copy_label(grid.tree[grid.size[0]], label)
        grid.size[0] += 1
    return float(label[NODE])


@inline
def _on_arrival(grid: Grid, leg: _Leg) -> tuple[float, Vector]:
    """Return what the event costs, and the velocity after that."""
    kind, limits = grid.steps.kinds[leg.target], grid.limits
    if kind == Kind.FLYBY and grid.steps.body_ids[leg.target] > 0:
        km_s, r_km = 0.0, read(grid.steps.states[leg.target, leg.date], 0)
        if not is_lit(limits, r_km, leg.arriving):  # A manoeuvre must turn the approach and back.
            km_s = 2.0 * norm(leg.arriving) * (angle_rad(r_km, leg.arriving) - limits.phase_rad)
        km_s += excess_km_s(leg.arriving, limits.flyby_km_s)
        return km_s, clipped(leg.arriving, limits.flyby_km_s)
    if kind == Kind.RETURN:
        return excess_km_s(leg.arriving, limits.entry_km_s), ZERO
    return (norm(leg.arriving), ZERO) if kind == Kind.ARRIVAL else (0.0, leg.arriving)


@helper
def _follow(grid: Grid, label: Floats, level: int, leg: _Leg, km_s: float, going: Vector) -> None:
    steps, new, target = grid.steps, grid.new, leg.target
    copy_label(new, label)
    new[RANK] += km_s - steps.worth_km_s[target]
    new[COST] += km_s
    write(new, ARRIVING, going)
    write(new, LEAVING, leg.leaving)
    new[SHARE], new[STEP], new[DATE], new[NODE] = leg.share, target, leg.date, -1.0
    new[VISITED] = int64(label[VISITED]) | steps.bits[target]
    new[ASSISTS] += steps.kinds[target] == Kind.ASSIST
    season = int(leg.date * grid.step_days / _SEASON_DAYS) * (steps.body_ids[target] <= 0)
    new[ROUTE] = (int64(label[ROUTE]) * 65537 + 257 * season + target) % _ROUTES
    new[PARENT] = label[NODE] if label[NODE] >= 0.0 else grid.size[0]
    if grid.size[0] < len(grid.tree) and enter_label(grid.labels, level + steps.rises[target], new):
        _node(grid, label)
        level += steps.rises[target]
        time_km_s = grid.date_km_s * leg.date
        lag_km_s = grid.lag * ((new[COST] + time_km_s) / max(level, 1) + _LEAST_LAG_KM_S)
        if level:
            grid.bars_km_s[level] = min(grid.bars_km_s[level], new[RANK] + time_km_s + lag_km_s)


@inline
def _may_go(grid: Grid, label: Floats, leg: _Leg) -> bool:
    assists = label[ASSISTS] + (grid.steps.kinds[leg.target] == Kind.ASSIST)
    barred = int64(label[VISITED]) & grid.steps.barred[leg.target]
    return bool(barred == 0 and leg.date <= label[LAST_DATE] and assists <= grid.most_assists)


@helper
def _offer(grid: Grid, step: int, date: int, leg: _Leg, only: tuple[int, int]) -> None:
    """Let the labels of a step follow a leg; `only` may name one, by its level and place."""
    labels, steps, target = grid.labels, grid.steps, leg.target
    slot, then = date % len(labels.rows), leg.date % len(labels.rows)
    extra_km_s, going = _on_arrival(grid, leg)
    extra_km_s += leg.manoeuvre_km_s
    if steps.kinds[step] == Kind.DEPARTURE:  # It costs all labels the same, so rule many out.
        extra_km_s += norm(leg.leaving)
    if steps.kinds[step] == Kind.LAUNCH:
        cone = launch_cone(grid.limits.free_km_s, grid.limits.declination_rad, leg.leaving)
        write_cone(grid.cones[0, 0], cone)
    levels, width = labels.rows.shape[2:4]
    for level in range(max(only[0], 0), levels - steps.rises[target]):
        up = level + steps.rises[target]
        bar = grid.bars_km_s[up] - grid.date_km_s * leg.date
        if labels.counts[slot, step, level] and labels.counts[then, target, up] == width:
            bar = min(bar, labels.rows[then, target, up, -1, RANK])
        bar += steps.worth_km_s[target]
        for place in range(max(only[1], 0), labels.counts[slot, step, level]):
            label = labels.rows[slot, step, level, place]
            if label[RANK] + extra_km_s >= bar:
                break
            km_s = extra_km_s
            if steps.kinds[step] != Kind.DEPARTURE:
                km_s += outside_km_s(read_cone(grid.cones[level, place]), leg.leaving)
            affordable = label[COST] + km_s <= grid.most_km_s and label[RANK] + km_s < bar
            if affordable and _may_go(grid, label, leg):
                _follow(grid, label, level, leg, km_s, going)
            if only[0] >= 0:
                return


@helper
def _survey(grid: Grid, step: int, date: int) -> tuple[Vector, float, int]:
    """Find the labels' cones, and keep those that may end a tour.

    Return a ball that holds all velocities that they can afford, and what all have visited.
    """
    steps, slot = grid.steps, date % len(grid.labels.rows)
    rows, counts = grid.labels.rows[slot, step], grid.labels.counts[slot, step]
    centre, radius_km_s, visited = ZERO, -1.0, -1
    for level in range(len(counts)):
        for place in range(counts[level]):
            label = rows[level, place]
            arriving = read(label, ARRIVING)
            if radius_km_s < 0.0 and steps.kinds[step] == Kind.FLYBY:
                centre = arriving
            write_cone(grid.cones[level, place], passing_cone(arriving, steps.escape_km_s[step]))
            radius_km_s = max(
                radius_km_s, norm(sub(arriving, centre)) + grid.most_km_s - label[COST]
            )
            visited &= int64(label[VISITED])
            if int64(label[VISITED]) & steps.needed[step] == steps.needed[step]:
                _node(grid, label)
    return centre, radius_km_s + grid.limits.free_km_s * (step == 0), visited


@helper
def _lambert_legs(
    grid: Grid, step: int, date: int, target: int, centre: Vector, radius_km_s: float
) -> None:
    steps, limits = grid.steps, grid.limits
    start, (least, most) = steps.states[step, date], steps.spans[step, target]
    for then in range(date + least, min(date + most + 1, steps.is_open.shape[1])):
        end, days = steps.states[target, then], (then - date) * grid.step_days
        for number in range(2 * limits.revolutions + 1 if steps.is_open[target, then] else 0):
            first, last = numbered_arc(read(start, 0), read(end, 0), days, number)
            if math.isnan(first[0]):
                break
            leaving = sub(first, read(start, 3))
            if norm(sub(leaving, centre)) <= radius_km_s and keeps_distance(
                (read(start, 0), first), (read(end, 0), last), days, limits.sun_km
            ):
                leg = _Leg(target, then, leaving, sub(last, read(end, 3)), 0.5, 0.0)
                _offer(grid, step, date, leg, (int64(-1), int64(-1)))


@inline
def _speed_km_s(r_km: Vector, period_days: float) -> float:
    a_km = (MU_KM3_S2 * (period_days * DAY_S / math.tau) ** 2) ** (1 / 3)
    return math.sqrt(MU_KM3_S2 * max(2.0 / norm(r_km) - 1.0 / a_km, 0.0))


@inline
def _is_in_span(steps: Steps, step: int, date: int, target: int, then: int) -> bool:
    spanned = steps.spans[step, target, 0] <= then - date <= steps.spans[step, target, 1]
    return bool(spanned and then < steps.is_open.shape[1] and steps.is_open[target, then])


@helper
def _resonant_legs(grid: Grid, step: int, date: int, target: int, then: int, days: float) -> None:
    """Any orbit of this period meets the planet again, and Lambert's problem gives only one."""
    r_km, planet_km_s = (
        read(grid.steps.states[step, date], 0),
        read(grid.steps.states[step, date], 3),
    )
    speed_km_s, own_km_s = _speed_km_s(r_km, days), norm(planet_km_s)
    ahead, pole = scale(1.0 / own_km_s, planet_km_s), cross(r_km, planet_km_s)
    pole = scale(1.0 / norm(pole), pole)
    counts = grid.labels.counts[date % len(grid.labels.rows), step]
    for level in range(len(counts)):
        for place in range(counts[level]):
            free_km_s = grid.limits.free_km_s if step == 0 else grid.cones[level, place, -1]
            km_s = max(free_km_s, abs(speed_km_s - own_km_s))
            along = (speed_km_s**2 - own_km_s**2 - km_s**2) / (2.0 * own_km_s)
            across = math.sqrt(max(km_s**2 - along**2, 0.0))
            for crank in range(_CRANKS if across > 0.01 else 1):
                angle = math.tau * crank / _CRANKS
                side = mix(math.cos(angle), cross(ahead, pole), math.sin(angle), pole)
                leaving = mix(along, ahead, across, side)
                state = r_km, add(planet_km_s, leaving)
                if keeps_distance(state, state, days, grid.limits.sun_km):
                    leg = _Leg(target, then, leaving, leaving, 0.45, 0.0)
                    _offer(grid, step, date, leg, (level, place))


@helper
def _levered_legs(grid: Grid, step: int, date: int, target: int, days: float, slack: int) -> None:
    """A small impulse at the far end of a resonant orbit brings the ship back much faster."""
    steps, start = grid.steps, grid.steps.states[step, date]
    first = scale(_speed_km_s(read(start, 0), days) / norm(read(start, 3)), read(start, 3))
    far_km, before, _ = coast(read(start, 0), first, 0.5 * days * DAY_S)
    middle = date + round(days / grid.step_days)
    for then in range(middle - slack, middle + slack + 1):
        if _is_in_span(steps, step, date, target, then) and norm(far_km) < grid.limits.sun_km[1]:
            end, leg_days = steps.states[target, then], (then - date) * grid.step_days
            after, last = numbered_arc(far_km, read(end, 0), leg_days - 0.5 * days, int64(0))
            leaving, arriving = sub(first, read(start, 3)), sub(last, read(end, 3))
            km_s = norm(sub(after, before))
            if dot(arriving, arriving) > dot(leaving, leaving) and km_s < grid.most_km_s:
                leg = _Leg(target, then, leaving, arriving, 0.5 * days / leg_days, km_s)
                _offer(grid, step, date, leg, (int64(-1), int64(-1)))


@helper
def _returning_legs(grid: Grid, step: int, date: int, target: int) -> None:
    start = grid.steps.states[step, date]
    year_days = 1.0 / revolutions_in(read(start, 0), read(start, 3), 1.0)
    for years in range(1, _RESONANT_YEARS + 1):
        days = years * year_days
        then = date + round(days / grid.step_days)
        for turns in range(1, grid.limits.revolutions + 2):
            if math.gcd(years, turns) == 1 and _is_in_span(grid.steps, step, date, target, then):
                _resonant_legs(grid, step, date, target, then, days / turns)
        if years > 1:
            slack = round(_LEVERED_YEARS * year_days / grid.step_days)
            _levered_legs(grid, step, date, target, days, slack)


@helper
def _wait(grid: Grid, step: int, date: int) -> None:
    """A ship that could depart now can do so on the next date too."""
    slot = date % len(grid.labels.rows)
    for level, count in enumerate(grid.labels.counts[slot, step]):
        for label in grid.labels.rows[slot, step, level, :count]:
            copy_label(grid.new, label)
            grid.new[DATE], grid.new[NODE] = date + 1, -1.0
            in_reach = label[RANK] + grid.date_km_s * date < grid.bars_km_s[level]
            if in_reach and date < label[LAST_DATE]:
                enter_label(grid.labels, level, grid.new)


@helper
def _leave(grid: Grid, step: int, date: int) -> None:
    steps, kind = grid.steps, grid.steps.kinds[step]
    centre, radius_km_s, visited = _survey(grid, step, date)
    if radius_km_s < 0.0:
        return
    if kind == Kind.DEPARTURE:
        _wait(grid, step, date)
    for target in range(len(steps.kinds) if steps.is_open[step, date] else 0):
        least, most = steps.spans[step, target]
        if most < least or visited & steps.barred[target]:
            continue
        if kind == Kind.ARRIVAL:
            _offer(grid, step, date, _Leg(target, date + least, ZERO, ZERO, 0.5, 0.0), (-1, -1))
            continue
        _lambert_legs(grid, step, date, target, centre, radius_km_s)
        at_planet = kind == Kind.LAUNCH or kind == Kind.ASSIST
        if at_planet and steps.body_ids[step] == steps.body_ids[target]:
            _returning_legs(grid, step, date, target)


@kernel
def close_dark_dates(grid: Grid) -> None:
    """Allow no flyby that Earth could not follow."""
    steps = grid.steps
    for step in range(len(steps.kinds)):
        seen = steps.kinds[step] == Kind.FLYBY and steps.body_ids[step] > 0
        for date in range(steps.is_open.shape[1] if seen else 0):
            r_km, earth_km = read(steps.states[step, date], 0), read(grid.earth_km[date], 0)
            steps.is_open[step, date] &= is_in_view(grid.limits, r_km, earth_km)


@kernel
def grow_labels(grid: Grid) -> None:
    dates = grid.steps.is_open.shape[1]
    for date in range(dates):
        if grid.steps.is_open[0, date]:
            grid.new.fill(0.0)
            grid.new[DATE], grid.new[LAST_DATE] = date, min(date + grid.dates, dates - 1)
            grid.new[PARENT] = grid.new[NODE] = -1.0
            enter_label(grid.labels, int64(0), grid.new)
        for step in range(len(grid.steps.kinds)):
            _leave(grid, step, date)
        grid.labels.counts[date % len(grid.labels.rows)].fill(0)
