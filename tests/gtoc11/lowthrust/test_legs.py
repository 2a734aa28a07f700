"""Low-thrust legs for a real engine."""

import math

import numpy as np
import polars as pl
import pytest
from astropy import units
from scipy.spatial.transform import Rotation

from gtoc11 import InputError, low_thrust_legs
from gtoc11.constants import AU_KM, MU_KM3_S2
from gtoc11.orbits.belt import EARTH, orbit_rows
from gtoc11.orbits.kepler import states_at
from tests.gtoc11.tours.test_search import FIRST_MJD, near_earth
from tests.support import shared

ENGINE = {"thrust_n": 0.25, "isp_s": 3000, "mass_kg": 900}
HOME = states_at(EARTH[None], FIRST_MJD)[0].reshape(2, 3)
TARGETS = states_at(orbit_rows(near_earth(40).elements), FIRST_MJD).reshape(-1, 2, 3).swapaxes(0, 1)


def circle(au, rad=0.0):
    way = np.array([[math.cos(rad), math.sin(rad), 0], [-math.sin(rad), math.cos(rad), 0]])
    return way * [[au * AU_KM], [math.sqrt(MU_KM3_S2 / au / AU_KM)]]


def test_the_reference_legs_are_matched_or_beaten():
    table = pl.read_csv(shared("data/low_thrust_legs.tsv"), separator="\t")
    states = np.split(table[:, 1:13].to_numpy(), 4, axis=1)
    engine = {name: table[name] for name in ENGINE}
    shortest = low_thrust_legs(*states, **engine)
    assert shortest.days == pytest.approx(table["least_days"], rel=1e-3)
    thriftiest = low_thrust_legs(*states, **engine, days=table["given_days"])
    assert thriftiest.solved.all()
    assert np.nanmax(thriftiest.propellant_kg / table["least_propellant_kg"].to_numpy()) < 1.002


def test_more_time_or_a_launch_never_costs_more_and_less_time_is_impossible():
    shortest = low_thrust_legs(*HOME, *TARGETS, **ENGINE)
    assert shortest.propellant_kg == pytest.approx(0.25 / 3000 / 9.80665 * 86400 * shortest.days)
    found = low_thrust_legs(
        *HOME, *TARGETS, **ENGINE, days=np.outer([0.95, 1.1, 1.5], shortest.days)
    )
    assert found.solved.tolist() == [[False] * 40, [True] * 40, [True] * 40]
    assert np.isnan([found.days[0], found.propellant_kg[0]]).all()
    assert np.all(np.diff([shortest.propellant_kg, *found.propellant_kg[1:]], axis=0) < 0.01)
    assert np.all(low_thrust_legs(*HOME, *TARGETS, **ENGINE, launch_km_s=2).days < shortest.days)


def test_a_strong_engine_nears_hohmanns_transfer():
    seconds = math.pi * math.sqrt((1.1 * AU_KM) ** 3 / MU_KM3_S2)
    ahead_rad = math.pi - seconds * math.sqrt(MU_KM3_S2 / (1.2 * AU_KM) ** 3)
    km_s = math.sqrt(MU_KM3_S2 / AU_KM)
    burns_km_s = km_s * (math.sqrt(1.2 / 1.1) - 1), km_s / math.sqrt(1.2) * (1 - math.sqrt(1 / 1.1))
    ends, engine = (*circle(1.0), *circle(1.2, ahead_rad)), ENGINE | {"thrust_n": 1.5}
    found = low_thrust_legs(*ends, **engine, days=seconds / 86400 + 30, launch_km_s=[0, 3])
    spent_km_s = -3000 * 9.80665e-3 * np.log(1 - found.propellant_kg / 900)
    assert spent_km_s[0] == pytest.approx(sum(burns_km_s), rel=0.02)
    assert spent_km_s[1] == pytest.approx(burns_km_s[1], rel=0.03)


def test_no_plane_no_unit_and_no_thread_is_special():
    days = low_thrust_legs(*HOME, *TARGETS, **ENGINE, threads=1).days
    for degrees in (90, 180):
        turn = Rotation.from_euler("x", degrees, degrees=True).as_matrix()
        assert low_thrust_legs(*HOME @ turn, *TARGETS @ turn, **ENGINE).days == pytest.approx(
            days, rel=1e-3
        )
    engine = {"thrust_n": 250 * units.mN, "isp_s": 50 * units.min, "mass_kg": 0.9 * units.t}
    one = low_thrust_legs(HOME[0] * 1e3 * units.m, HOME[1], *TARGETS[:, 0], **engine)
    assert (one.days.shape, one.days) == ((), pytest.approx(days[0]))


def test_a_leg_without_an_answer_is_marked():
    r_km, v_km_s = circle(1.3)
    targets = [2 * v_km_s, -v_km_s, np.nan * v_km_s, 0 * v_km_s]
    assert not low_thrust_legs(*circle(1.0), r_km, targets, **ENGINE).solved.any()
    assert low_thrust_legs(*HOME, np.empty((0, 3)), HOME[1], **ENGINE).days.shape == (0,)


def test_a_ship_that_is_there_burns_nothing():
    assert low_thrust_legs(*HOME, *HOME, **ENGINE)[:3] == (0.0, 0.0, True)
    assert low_thrust_legs(*HOME, *HOME, **ENGINE, days=100)[:3] == (100.0, 0.0, True)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"thrust_n": 0}, "thrust_n must be from"),
        ({"isp_s": math.nan}, "isp_s must be from"),
        ({"mass_kg": [900, 2]}, "thrust_n / mass_kg must be from 1e-06 to 0.01, not 0.125"),
        ({"launch_km_s": -1}, "launch_km_s must be"),
        ({"days": 0}, "days must be"),
        ({"threads": 0}, "threads"),
    ],
    ids=str,
)
def test_what_is_out_of_range_is_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        low_thrust_legs(*HOME, *TARGETS[:, 0], **ENGINE | changes)
