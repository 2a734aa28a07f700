"""Figures by name."""

import inspect

import pytest
from plotly import graph_objects as go

from gtoc11 import InputError
from tests.support import ROOT
from warehouse import Reader, figures
from warehouse.figures.named import FIGURES

# These need a sweep, a tour, a survey, or the paper's method.
ELSEWHERE = {"trade_study", "tour_front", "launch_period", "tour_path", "tour_timeline"}
ELSEWHERE |= {"tour_assists", "survey_targets", "survey_porkchop"}
EMPTY = {"convergence", "radius_sweep", "rebalancing"}


def test_each_figure_of_a_run_is_drawn(finished):
    reader = Reader(finished.warehouse)
    asteroid = {"asteroid": reader.sql("SELECT min(asteroid_id) FROM transfers").item()}
    given = dict.fromkeys(("asteroid_orbit", "phasing_curve", "phase_matching"), asteroid) | {
        "ship_legs": {"ship": 2},
        "standings": {"official": False},
        "porkchop": {"origin": "earth", "target": 1, "depart": (2121, 2121), "days": (200, 400)},
        "sql_chart": {"sql": "FROM fleet()", "x": "ship", "y": "dv_km_s", "kind": "bar"},
    }
    for name in set(FIGURES) - ELSEWHERE - EMPTY:
        figure = reader.figure(name, **given.get(name, {}))
        assert isinstance(figure, go.Figure)
        assert figure.data, name
    legs = reader.query("ship_itinerary", ship=2)["dv_km_s"]
    assert list(reader.figure("ship_legs", ship=2, run=1).data[0].y) == legs.to_list()


@pytest.mark.parametrize(
    ("name", "given", "cause"),
    [
        ("stations", {}, "choose from .*station_timeline"),
        ("windows", {"run": 9}, "there is no run 9"),
        ("windows", {"ship": 1}, "it takes: run"),
        ("ship_legs", {}, "ship is missing"),
        ("ship_legs", {"ship": 11}, "ships 1 to 10"),
        ("tour_path", {}, "no tour"),
        ("rebalancing", {}, "nothing for rebalancing"),
        ("sql_chart", {"sql": "FROM runs", "x": "a", "y": "b"}, "run_id"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_explained(finished, name, given, cause):
    with pytest.raises(InputError, match=cause):
        Reader(finished.warehouse).figure(name, **given)


def test_every_figure_has_a_name_in_the_manual():
    drawing = {
        function
        for _, module in inspect.getmembers(figures, inspect.ismodule)
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if "Figure" in str(inspect.signature(function).return_annotation) and name[0] != "_"
    }
    unnamed = {each.__name__ for each in drawing - set(FIGURES.values())}
    parts = {"blank", "plan_view", "add_line", "add_points", "make_subplots"}
    assert unnamed <= parts | {"draw", "porkchop", "ranked", "result_chart"}
    manual = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in FIGURES if f"`{name}`" not in manual] == []
