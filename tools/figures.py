"""Draw the figures of the method's pages: python -m tools.figures FOLDER. `make docs` runs it."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.figure import Figure

from gtoc11.campaign.rules import GTOC11, Ring
from gtoc11.campaign.transfers.matching import ARRIVAL_MJD, DEPARTURE_MJD, STATION, match_phases
from gtoc11.campaign.transfers.phasing import SAMPLE_MJD, TOF_DAYS, sample_phasing
from gtoc11.campaign.transfers.rendezvous import shortest_rendezvous
from gtoc11.constants import AU_KM, YEAR_DAYS
from gtoc11.impulsive.impulses import best_flyby_velocity, clipped
from gtoc11.orbits.belt import make_belt
from gtoc11.orbits.kepler import state_at

_BLUE, _ORANGE, _GREY = "#2563eb", "#ea580c", "#64748b"
_RING = Ring(1.07, 1.5, 107.0, 0.0)
_ASTEROID = make_belt(np.array([1]), np.array([[59396, 2.5, 0.16, 4, 80, 150, 40, 1e14]]))


def _arrow(axes: Any, start: Any, end: Any, shade: str, text: str, shift: Any = (0, 0)) -> None:
    style = {"arrowstyle": "->", "color": shade, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", end[:2], start[:2], arrowprops=style)
    axes.text(*(np.add(start[:2], end[:2]) / 2 + shift), text, color=shade, ha="center")


def _circle(axes: Any, radius: float, label: str) -> None:
    turn = np.exp(1j * np.linspace(0.0, 2 * np.pi, 120))
    axes.plot(radius * turn.real, radius * turn.imag, ":", color=_GREY, label=label)


def transfer() -> Figure:
    figure = Figure((9.5, 3.8), layout="constrained")
    path, times = figure.subplots(1, 2, width_ratios=(1, 1.4))
    samples = sample_phasing(_ASTEROID.orbits, _RING, GTOC11)
    matches = match_phases(_ASTEROID.orbits, samples, _RING, GTOC11)
    station, mjd = matches[20, [STATION, ARRIVAL_MJD]]
    flown = shortest_rendezvous(_ASTEROID, _RING, GTOC11, int(station), np.array([mjd]), 0.0)
    assert flown is not None
    orbit = np.array([state_at(_ASTEROID.orbits[0], day)[0] for day in np.linspace(0, 1450, 120)])
    path.plot(*orbit[:, :2].T / AU_KM, color=_GREY, label="the asteroid's orbit")
    path.plot(*flown.states[::8, 1:3].T / AU_KM, color=_BLUE, label="under thrust")
    _circle(path, _RING.a_au, "the ring")
    path.set(aspect=1, xlabel="x (AU)", ylabel="y (AU)")
    years = (matches[:, DEPARTURE_MJD] - GTOC11.start_mjd) / YEAR_DAYS
    days = matches[:, ARRIVAL_MJD] - matches[:, DEPARTURE_MJD]
    times.plot(years, days, ".", color=_BLUE, label="opportunities")
    years = (samples[0, :, SAMPLE_MJD] - GTOC11.start_mjd) / YEAR_DAYS
    times.plot(years, samples[0, :, TOF_DAYS], "D", color=_ORANGE, mfc="none", label="samples")
    times.set(xlabel="departure (years into the mission)", ylabel="flight time T (days)")
    figure.legend(loc="outside upper center", ncols=5, frameon=False)
    return figure


def flyby() -> Figure:
    figure = Figure((6.0, 3.9), layout="constrained")
    axes, arriving, leaving = figure.subplots(), (-2.9, 1.3, 0.0), (0.9, 3.1, 0.0)
    best, braked = best_flyby_velocity(arriving, leaving, 2.0), clipped(arriving, 2.0)
    _circle(axes, 2.0, "the limit on the flyby's speed")
    axes.plot(
        *np.array([arriving, braked, leaving])[:, :2].T, "--", color=_ORANGE, label="braking first"
    )
    axes.plot(*np.array([arriving, best, leaving])[:, :2].T, color=_BLUE, label="the cheapest pair")
    for end, name in ((arriving, "$v^-$"), (best, "$w$"), (leaving, "$v^+$")):
        _arrow(axes, (0.0, 0.0), end, _GREY, name, (0.2, -0.1))
    axes.set(aspect=1, xlim=(-3.4, 2.4), ylim=(-0.3, 3.4), xlabel="km/s", ylabel="km/s")
    axes.legend(loc="upper left", frameon=False)
    return figure


def free_date() -> Figure:
    figure = Figure((6.0, 3.2), layout="constrained")
    axes, miss, rate = figure.subplots(), np.array([-1.2, 1.5]), np.array([0.55, 0.12])
    best_days = -(miss @ rate) / (rate @ rate)
    ends = miss + np.outer([-2.0, 4.0], rate)
    axes.plot(*ends.T, color=_GREY, label="the impulses that meet the asteroid, by date")
    _arrow(axes, (0.0, 0.0), miss, _ORANGE, "in the slice's middle: $M d$", (-0.85, -0.1))
    _arrow(axes, (0.0, 0.0), miss + best_days * rate, _BLUE, "on the best date", (0.55, 0.0))
    axes.set(aspect=1, xlim=(-2.6, 1.4), ylim=(-0.1, 2.4), xticks=[], yticks=[])
    axes.legend(loc="upper left", frameon=False)
    return figure


if __name__ == "__main__":
    rcParams.update({"svg.hashsalt": "gtoc11", "svg.fonttype": "none"})
    for draw in (transfer, flyby, free_date):
        draw().savefig(Path(sys.argv[1], f"{draw.__name__}.svg"), metadata={"Date": None})
