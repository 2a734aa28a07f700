"""Which asteroids are worth a search, and which rules no tour can meet."""

import math

import numpy as np
import polars as pl

from gtoc11.compiled.arrays import Floats
from gtoc11.constants import AU_KM, DAY_S, MU_KM3_S2
from gtoc11.de440 import BODY_IDS
from gtoc11.errors import InputError
from gtoc11.events import Kind
from gtoc11.formats.header import COLUMNS
from gtoc11.orbits.flown_path import Stretch
from gtoc11.orbits.planets import NAMES, planet_states
from gtoc11.tours.limits import lowest_escape_km_s
from gtoc11.tours.problem import Targets, home_states
from gtoc11.tours.tour import TourRules

_MOST_VALUE = 1e100
_MARGIN = 1.05  # The planets change orbits a little.


def targets_of(asteroids: pl.DataFrame) -> Targets:
    """Each row of a catalogue is worth its column `value`, or else 1."""
    rows = asteroids.sort("asteroid_id")
    values = rows.get_column("value", default=pl.repeat(1.0, len(rows), eager=True))
    if not values.dtype.is_numeric():
        raise InputError(f"the targets' column value must hold numbers, not {values.dtype}")
    values = values.cast(pl.Float64)
    if len(bad := (~values.is_between(0.0, _MOST_VALUE).fill_null(False)).arg_true()):
        value = "NULL" if values[bad[0]] is None else values[bad[0]]
        raise InputError(
            f"asteroid {rows['asteroid_id'][bad[0]]} has the value {value}; it must be 0 to "
            f"{_MOST_VALUE:g}"
        )
    elements = rows.select(COLUMNS[1:-1]).to_numpy(order="c", writable=True)
    return Targets(np.array(rows["asteroid_id"]), elements, np.array(values))


def _budget_km_s(rules: TourRules) -> float:
    """An assist gives at most the speed of a circular orbit at its lowest periapsis."""
    gains_km_s = [lowest_escape_km_s(rules, id_) / math.sqrt(2.0) for id_ in rules.assist_ids]
    free_km_s = min(rules.max_launch_km_s, math.sqrt(rules.max_c3_km2_s2))
    return free_km_s + rules.dv_km_s + rules.max_assists * max(gains_km_s, default=0.0)


def _require_time(rules: TourRules) -> None:
    count = max(len(rules.required_ids), 1)
    stops = {"all": count, "last": 1, None: 0}[rules.rendezvous]
    stays = max(stops - (rules.max_entry_km_s is None), 0)
    gap_days = max(rules.gap_days, 2.0 * rules.quiet_days * (stops == 0))
    if (count - 1) * gap_days + stays * rules.stay_days + rules.quiet_days >= rules.days:
        what = [
            f"{count} {'required ' * bool(rules.required_ids)}visits",
            f"{gap_days:g} days apart" * bool(gap_days),
            f"with stays of {rules.stay_days:g} days" * bool(stays and rules.stay_days),
            f"with {rules.quiet_days:g} quiet days around each" * bool(rules.quiet_days),
        ]
        raise InputError(f"{', '.join(filter(None, what))}, do not fit into {rules.days:g} days")


def _require_planets(rules: TourRules) -> None:
    met = [(f"row {n} of the sequence: ", step.body_id) for n, step in enumerate(rules.sequence, 1)]
    for place, id_ in met[1:] or [("", id_) for id_ in rules.assist_ids]:
        if id_ <= 0 and rules.planets:
            index, mjd = (
                BODY_IDS.index(id_),
                np.linspace(rules.first_launch_mjd, rules.end_mjd, 200),
            )
            au = np.linalg.norm(planet_states(index, mjd)[:, :3], axis=1) / AU_KM
            if au.max() < rules.sun_au[0] or au.min() > rules.sun_au[1]:
                raise InputError(
                    f"{place}{NAMES[index]} stays {au.min():.2f} to {au.max():.2f} AU from the "
                    "Sun, outside the distances that --sun-au allows"
                )


def _seen_au(rules: TourRules) -> tuple[float, float]:
    """Bound the distances from the Sun at which Earth could follow a flyby."""
    nearest_au = math.sin(math.radians(min(rules.min_elongation_deg, 90.0))) / _MARGIN
    return max(nearest_au, 1.0 / _MARGIN - rules.max_earth_au), _MARGIN + rules.max_earth_au


def _reach_au(rules: TourRules, homes: Floats) -> tuple[float, float]:
    """Bound the distances from the Sun, by spending all where it changes the orbit most."""
    r_km, v_km_s = np.linalg.norm(homes.reshape(-1, 2, 3), axis=2).T
    momentum = np.linalg.norm(np.cross(homes[:, :3], homes[:, 3:]), axis=1)
    over_a = 2.0 / r_km - v_km_s**2 / MU_KM3_S2
    e = np.sqrt(np.maximum(1.0 - momentum**2 * over_a / MU_KM3_S2, 0.0))
    near_km, far_km = (1.0 - e) / over_a, (1.0 + e) / over_a
    budget_km_s = _budget_km_s(rules)

    def other_apsis_au(apsis_km: Floats, change_km_s: float) -> Floats:
        speed_km_s = np.maximum(momentum / apsis_km + change_km_s, 0.0)
        share = np.minimum(apsis_km * speed_km_s**2 / (2.0 * MU_KM3_S2), 1.0 - 1e-12)
        return np.asarray(apsis_km * share / (1.0 - share) / AU_KM)

    least_au = float(other_apsis_au(far_km, -budget_km_s).min()) / _MARGIN
    most_au = float(other_apsis_au(near_km, budget_km_s).max()) * _MARGIN
    return max(least_au, rules.sun_au[0]), min(most_au, rules.sun_au[1])


def _checked_homes(rules: TourRules, path: Stretch | None) -> Floats:
    homes = home_states(
        rules, path, np.linspace(rules.first_launch_mjd, rules.last_launch_mjd, 400)
    )
    r_km, v_km_s = np.linalg.norm(homes.reshape(-1, 2, 3), axis=2).T
    if np.any(v_km_s**2 * r_km >= 2.0 * MU_KM3_S2):
        raise InputError("on some of the launch dates the path is not bound to the Sun")
    if not np.any((rules.sun_au[0] * AU_KM < r_km) & (r_km < rules.sun_au[1] * AU_KM)):
        raise InputError(
            f"the ship starts {r_km.min() / AU_KM:.3f} to {r_km.max() / AU_KM:.3f} AU "
            f"from the Sun, "
            "outside the distances that are allowed"
        )
    return homes


def _ease(elements: Floats) -> Floats:
    """Return a guess of how often an asteroid comes by: low, flat orbits do most."""
    _, a_au, e, i_deg = elements[:, :4].T
    return np.asarray(1.0 / (np.maximum(a_au * (1.0 - e), 1.0) ** 6 * (i_deg + 4.0)))


def reachable(targets: Targets, rules: TourRules, path: Stretch | None, most: int) -> Targets:
    """Return the best targets within reach, or explain why there can be no tour."""
    if missing := sorted(set(rules.required_ids) - set(targets.ids.tolist())):
        raise InputError(f"the required asteroid {missing[0]} is not among the targets")
    _require_time(rules._replace(required_ids=()) if rules.sequence else rules)
    _require_planets(rules)
    homes = _checked_homes(rules, path)
    least_au, most_au = _reach_au(rules, homes)
    radius_km = float(np.linalg.norm(homes[:, :3], axis=1).max())
    outward_km_s = math.sqrt(2.0 * MU_KM3_S2 / radius_km) + _budget_km_s(rules)
    most_au = min(most_au, (radius_km + outward_km_s * rules.days * DAY_S) / AU_KM)
    _, a_au, e = targets.elements[:, :3].T
    near_au, far_au = a_au * (1.0 - e), a_au * (1.0 + e)
    within = (near_au <= most_au) & (far_au >= least_au)
    required = np.isin(targets.ids, rules.required_ids)
    stops = [step.body_id for step in rules.sequence if step.kind == Kind.ARRIVAL]
    seen = (near_au <= _seen_au(rules)[1]) & (far_au >= _seen_au(rules)[0])
    seen |= np.isin(targets.ids, stops) | bool(rules.rendezvous)
    if (required & ~seen).any() or (len(seen) and not seen.any()):
        what = (
            f"asteroid {targets.ids[np.argmax(required & ~seen)]}"
            if required.any()
            else "any target"
        )
        raise InputError(
            f"Earth never sees {what} within --max-earth-au and beyond --min-elongation"
        )
    reach = (
        f"under these rules the ship stays between {least_au:.2f} and {most_au:.2f} AU from the Sun"
    )
    if (required & ~within).any():
        row = np.argmax(required & ~within)
        raise InputError(
            f"the required asteroid {targets.ids[row]} lies between {near_au[row]:.2f} and "
            f"{far_au[row]:.2f} AU, but {reach}"
        )
    rows = np.flatnonzero(within & seen & (required | (targets.values > 0.0)))
    if not (len(rows) or rules.sequence):
        raise InputError(f"no target with a value can be reached: {reach}")
    promise = np.where(required, np.inf, targets.values * _ease(targets.elements))[rows]
    return targets.take(np.sort(rows[np.argsort(-promise, kind="stable")[:most]]))
