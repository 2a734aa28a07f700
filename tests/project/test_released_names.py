"""The first promise: every name that the user docs of a release show keeps working."""

import inspect
import json
import re
import tomllib

import pytest
import typer

import gtoc11
from flows import missions, pipeline
from flows.campaign.dotted import flattened
from flows.campaign.settings import make_settings
from flows.commands.main import app
from tests.support import RELEASES, ROOT, shared
from warehouse import Reader
from warehouse.file.definitions import named_queries

# Each function's parameters as released: those that can be given by place, in their order, then
# after a star those that the docs give by name only.
SIGNATURES = [
    (gtoc11.lambert, "r1_km r2_km tof_s * revolutions branch retrograde mu_km3_s2"),
    (gtoc11.lamberts, "r1_km r2_km tof_s * revolutions branch retrograde mu_km3_s2 threads"),
    (Reader, "path *"),
    (Reader.sql, "self text * parameters"),
    (Reader.query, "self name * parameters"),
    (Reader.states, "self bodies dates planets *"),
    (
        Reader.legs,
        "self origin target * depart days step_days revolutions top order max_launch_km_s "
        "max_flyby_km_s planets",
    ),
    (Reader.encounters, "self path within_au * targets planets"),
    (
        pipeline.campaign.fn,
        "catalogue preset settings seed label warehouse out resume_run until threads dask "
        "scenario common *",
    ),
    (
        pipeline.improve.fn,
        "run_id minutes rounds settings seed warehouse out threads dask resume_run steering *",
    ),
    (
        pipeline.sweep.fn,
        "seeds * catalogue preset settings warehouse out threads dask vary resume_sweep "
        "scenario common",
    ),
    (missions.tour.fn, "request preset seed label catalogue warehouse out threads dask *"),
    (missions.propagate.fn, "first last targets catalogue warehouse threads dask *"),
    *((each.fn, "warehouse run_id out threads dask *") for each in pipeline.STAGE_FLOWS.values()),
]
FIELDS = [
    (
        missions.tour,
        "request",
        "first_launch last_launch years dv_km_s max_launch_km_s max_flyby_km_s min_gap_days "
        "least_sun_au most_sun_au targets require start planets",
    ),
    (pipeline.improve, "steering", "where require without_ships"),
    (
        pipeline.campaign,
        "common",
        "where require without_ships chains_from_run ring_au beam_width max_candidates rounds",
    ),
    (
        pipeline.campaign,
        "scenario",
        "ships stations start end thrust_m_s2 burn_per_s max_launch_km_s max_flyby_km_s "
        "activation_days station_gap_days",
    ),
]


@pytest.mark.parametrize("name", RELEASES)
def test_commands_flags_queries_stages_and_settings(name):
    release = json.loads(shared(f"released/{name}.json").read_text())
    commands = typer.main.get_command(app).commands
    for command, flags in release["flags"].items():
        offered = {flag for option in commands[command].params for flag in option.opts}
        # The list names --preset for `tune`, whose help only mentions it.
        assert set(flags) - offered <= ({"--preset"} if command == "tune" else set()), command
    assert set(release["queries"]) <= set(named_queries())
    assert set(release["stages"]) <= set(pipeline.STAGE_FLOWS)
    settings = tomllib.loads(release["settings_toml"])
    kept = make_settings("quick", settings).model_dump()
    assert dict(flattened(settings)).items() <= dict(flattened(kept)).items()


def test_parameters_keep_their_names_and_places():
    for function, released in SIGNATURES:
        by_place, by_name = (part.split() for part in released.split("*"))
        offered = list(inspect.signature(function).parameters)
        assert offered[: len(by_place)] == by_place, function
        assert set(by_name) <= set(offered), function


@pytest.mark.parametrize(("flow", "parameter", "fields"), FIELDS, ids=[each[1] for each in FIELDS])
def test_typed_parameters_keep_their_fields(flow, parameter, fields):
    model = flow.parameters.properties[parameter]["$ref"].rpartition("/")[2]
    assert set(fields.split()) <= set(flow.parameters.definitions[model]["properties"])


def test_flows_keep_the_names_that_deployments_go_by():
    flows = pipeline.campaign, pipeline.improve, pipeline.sweep, missions.tour, missions.propagate
    assert " ".join(each.name for each in flows) == "campaign improve-run sweep tour propagate"
    assert [each.name for each in pipeline.STAGE_FLOWS.values()] == list(pipeline.STAGE_FLOWS)
    assert issubclass(gtoc11.InputError, ValueError)
    assert missions.TourRequest(first_launch=2030, last_launch=2031, years=1, dv_km_s=1).planets


def test_the_manual_lists_each_parameter_of_each_flow():
    manual = (ROOT / "docs/flows.md").read_text(encoding="utf-8")
    flows = {name: getattr(pipeline, name) for name in ("campaign", "improve", "sweep")}
    flows |= {"tour": missions.tour, "survey": missions.survey, "propagate": missions.propagate}
    flows["STAGE_FLOWS[name]"] = pipeline.STAGE_FLOWS["prune"]
    table = manual.partition("| Flow |")[2]
    for name, flow in flows.items():
        (row,) = re.findall(rf"^\| `{re.escape(name)}` \|(.*)", table, re.MULTILINE)
        own = set(flow.parameters.properties) - {"warehouse", "threads", "dask", "out"}
        assert set(re.findall(r"`([a-z_]+)`", row)) == own
