"""From a request to a tour's rules. What contradicts itself or would do nothing is refused."""

import math
from functools import partial

from gtoc11.constants import YEAR_DAYS
from gtoc11.dates import EARLIEST_REAL_MJD, FIRST_YEAR, LAST_YEAR, moment_of, span_mjd
from gtoc11.errors import InputError
from gtoc11.events import Kind
from gtoc11.tours.request import FLAGS, TourRequest
from gtoc11.tours.sequence import PLANETS, FindAsteroid, read_sequence
from gtoc11.tours.tour import Step, TourRules

_FREE_LAUNCH_KM_S, _ANY_DV_KM_S = 6.0, 1000.0
_MOST_LAUNCH_YEARS, _MOST_REQUIRED = 30, 20
_USUAL_ASSISTS, _USUAL_REVOLUTIONS = 3, 2
_LEAST_LEG_DAYS = 1.0
_SEARCH = ("first_launch", "last_launch", "years", "dv_km_s")
_LAUNCHER = ("max_c3_km2_s2", "max_declination_deg")
_CAMERA = ("max_flyby_km_s", "max_phase_deg", "min_elongation_deg", "max_earth_au")
# A rule that is left empty keeps the default of `TourRules`.
_AS_GIVEN = (
    *_LAUNCHER, *_CAMERA, "planets", "min_altitude_km", "rendezvous", "stay_days",
    "max_entry_km_s", "day_price_km_s", "quiet_days",
)  # fmt: skip


def _refuse(request: TourRequest, names: tuple[str, ...], cause: str) -> None:
    for name in names:
        if getattr(request, name) != TourRequest.model_fields[name].default:
            raise InputError(f"{cause}, so {FLAGS[name]} does not apply")


def _least_days(request: TourRequest, before: Step, step: Step) -> float:
    if step.kind == Kind.DEPARTURE:
        return request.stay_days
    quiet_days = request.quiet_days * sum(each.kind == Kind.FLYBY for each in (before, step))
    return max(
        request.min_gap_days * (min(before.body_id, step.body_id) > 0), quiet_days, _LEAST_LEG_DAYS
    )


def _of_sequence(request: TourRequest, find: FindAsteroid, earliest_mjd: float) -> TourRules:
    assert request.sequence
    replaced = (*_SEARCH, "require", "assists", "max_assists", "rendezvous")
    _refuse(request, replaced, "a sequence gives the bodies and the dates, at any cost")
    steps = read_sequence(request.sequence, find, earliest_mjd, partial(_least_days, request))
    if (steps[0].kind == Kind.START) != bool(request.start):
        raise InputError(
            f"{request.sequence}, row 1: --start needs the kind start, and that needs it"
        )
    if steps[-1].kind != Kind.RETURN:
        _refuse(request, ("max_entry_km_s",), "the sequence has no return")
    planets = [
        n
        for n, step in enumerate(steps, 1)
        if step.kind in (Kind.ASSIST, Kind.FLYBY) and step.body_id <= 0
    ]
    if planets and not request.planets:
        raise InputError(
            f"{request.sequence}, row {planets[0]}: --no-planets leaves no planet to pass"
        )
    assist_ids = [step.body_id for step in steps if step.kind == Kind.ASSIST]
    return TourRules(
        first_launch_mjd=steps[0].first_mjd,
        last_launch_mjd=steps[0].last_mjd,
        days=steps[-1].last_mjd - steps[0].first_mjd,
        dv_km_s=_ANY_DV_KM_S,
        required_ids=tuple(sorted({step.body_id for step in steps if step.body_id > 0})),
        assist_ids=tuple(dict.fromkeys(assist_ids)),
        max_assists=len(assist_ids),
        sequence=steps,
        period_days=request.launch_period_days or 0,
    )


def _assist_ids(request: TourRequest) -> tuple[int, ...]:
    names = [name.strip().lower() for given in request.assists for name in given.split(",")]
    if unknown := [name for name in names if name not in PLANETS]:
        raise InputError(f"--assists takes any of {', '.join(PLANETS)}, not {unknown[0]!r}")
    if not names:
        _refuse(request, ("max_assists",), "--assists names no planet")
    elif not request.planets:
        raise InputError("assists need the real planets, which --no-planets takes away")
    return tuple(id_ for name, id_ in PLANETS.items() if name in names and request.max_assists != 0)


def _of_search(request: TourRequest, find: FindAsteroid, earliest_mjd: float) -> TourRules:
    if missing := [FLAGS[name] for name in _SEARCH if getattr(request, name) is None]:
        raise InputError(f"a search needs {missing[0]}, unless --sequence gives the tour")
    _refuse(request, ("launch_period_days",), "there is no --sequence")
    if len(request.require) > _MOST_REQUIRED:
        raise InputError(f"at most {_MOST_REQUIRED} asteroids can be required")
    assist_ids = _assist_ids(request)
    return TourRules(
        *span_mjd(request.first_launch, request.last_launch, earliest_mjd),
        days=(request.years or 0.0) * YEAR_DAYS,
        dv_km_s=request.dv_km_s or 0.0,
        required_ids=tuple(sorted(set(map(find, request.require)))),
        assist_ids=assist_ids,
        max_assists=(request.max_assists or _USUAL_ASSISTS) * bool(assist_ids),
    )


def _require_launch_dates(rules: TourRules) -> None:
    first_mjd, last_mjd = rules.first_launch_mjd, rules.last_launch_mjd
    first, last = moment_of(first_mjd), moment_of(last_mjd)
    if not FIRST_YEAR <= first.year <= last.year <= LAST_YEAR:
        raise InputError(f"the launch dates must lie within the years {FIRST_YEAR} to {LAST_YEAR}")
    dates = f"the launch dates, {first:%Y-%m-%d} to {last:%Y-%m-%d},"
    if last_mjd - first_mjd > _MOST_LAUNCH_YEARS * YEAR_DAYS + 1.0:
        raise InputError(f"{dates} span more than {_MOST_LAUNCH_YEARS} years")
    if rules.period_days > math.floor(last_mjd) - math.floor(first_mjd) + 1:
        raise InputError(f"{dates} do not hold a launch period of {rules.period_days} days")


def _refuse_idle_rules(request: TourRequest, rules: TourRules) -> None:
    kinds = {step.kind for step in rules.sequence if step.body_id > 0}
    if request.start:
        paid = ("max_launch_km_s",) * bool(request.max_launch_km_s)
        _refuse(request, paid + _LAUNCHER, "a ship leaves the path of --start at its own cost")
    elif request.spacecraft is not None:
        raise InputError("--spacecraft applies to the SPK file of --start")
    if not (request.assists or rules.assist_ids):
        _refuse(request, ("min_altitude_km",), "the tour has no assist")
    if request.rendezvous == "all" or (rules.sequence and Kind.FLYBY not in kinds):
        quiet = ("quiet_days",) * all(step.kind != Kind.FLYBY for step in rules.sequence)
        _refuse(request, _CAMERA + quiet, "the tour flies past no asteroid")
    goes_on = request.rendezvous == "all" or (request.rendezvous and request.max_entry_km_s)
    if not (goes_on or Kind.DEPARTURE in kinds):
        _refuse(request, ("stay_days",), "the ship never leaves an asteroid at which it stopped")


def rules_of(
    request: TourRequest, find: FindAsteroid, earliest_mjd: float = EARLIEST_REAL_MJD
) -> TourRules:
    """`find` gives the id of an asteroid as the user names it."""
    rules = (_of_sequence if request.sequence else _of_search)(request, find, earliest_mjd)
    _require_launch_dates(rules)
    _refuse_idle_rules(request, rules)
    if request.least_sun_au >= (most_au := request.most_sun_au or math.inf):
        raise InputError("the least distance from the Sun must be less than the most")
    free_km_s = _FREE_LAUNCH_KM_S if request.max_launch_km_s is None else request.max_launch_km_s
    goes_far = rules.assist_ids or rules.sequence or request.rendezvous or request.max_entry_km_s
    usual = _USUAL_REVOLUTIONS * bool(goes_far)
    given = request.model_dump(include=set(_AS_GIVEN), exclude_none=True)
    return rules._replace(
        **given,
        max_launch_km_s=0.0 if request.start else free_km_s,
        gap_days=float(request.min_gap_days),
        sun_au=(request.least_sun_au, most_au),
        revolutions=usual if request.revolutions is None else request.revolutions,
    )


def check_request(request: TourRequest) -> None:
    """Refuse what is wrong on any catalogue, before one is opened."""
    ids: dict[str, int] = {}
    rules_of(request, lambda text: ids.setdefault(text.lower(), len(ids) + 1))
