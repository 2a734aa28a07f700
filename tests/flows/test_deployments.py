import json
import os
import re
import subprocess
import tomllib

import pytest
from distributed import Client
from playwright.sync_api import expect
from prefect.deployments import run_deployment
from prefect.settings import PREFECT_API_URL, temporary_settings

from flows.campaign.methods import DESCRIPTIONS
from tests.support import (
    BIN,
    SMALL,
    background,
    command,
    digest,
    free_port,
    gtoc11,
    listed,
    read_until,
    refusal,
    running,
    wait_until,
)
from warehouse import Reader


def edges_of(server, flow_run, count):
    """Return the stages that each waited for, once the server has heard of so many."""
    tasks = listed(server, "task_runs", flow_runs={"name": {"any_": [flow_run]}})
    names = {each["id"]: each["name"] for each in tasks}
    return len(tasks) == count and {
        each["name"]: {names[edge["id"]] for edge in each["task_inputs"].get("wait_for", [])}
        for each in tasks
    }


def test_a_served_sweep_runs_when_triggered_and_attaches_its_summary(
    warehouse_copy, with_server, tmp_path
):
    def trigger_from_cli(name, **parameters):
        arguments = [
            BIN / "prefect",
            "deployment",
            "run",
            name,
            "--params",
            json.dumps(parameters),
            "--watch",
            "--watch-interval",
            "1",
        ]
        subprocess.run(arguments, env=with_server, check=True, capture_output=True, timeout=400)

    with background(command("serve", "--warehouse", warehouse_copy), cwd=tmp_path, env=with_server):
        wait_until(
            lambda: len(listed(with_server, "deployments")) >= len(DESCRIPTIONS) + 9,
            "the deployments",
        )
        schemas = {
            d["entrypoint"].rpartition(".")[2]: d["parameter_openapi_schema"]
            for d in listed(with_server, "deployments")
        }
        assert "standard" in json.dumps(schemas["campaign"]["properties"]["preset"])
        trigger_from_cli(
            "sweep/gtoc11",
            seeds=[5],
            vary={"ring": [{"a_au": 1.12}]},
            settings=tomllib.loads(SMALL),
        )
        with temporary_settings({PREFECT_API_URL: with_server["PREFECT_API_URL"]}):
            published = run_deployment(
                "publish/gtoc11", parameters={"run_id": 1}, timeout=400, poll_interval=0.5
            )
            grid = {"first_departure": 2125, "last_departure": 2125, "least_days": 300}
            grid |= {"most_days": 400, "targets": "SELECT 7 AS asteroid_id", "planets": False}
            surveyed = run_deployment(
                "survey/gtoc11", parameters={"request": grid}, timeout=400, poll_interval=0.5
            )
        assert published.state.is_completed()
        assert surveyed.state.is_completed()
    assert Reader(warehouse_copy).query("survey_ranking")["target_id"].to_list() == [7]
    run = Reader(warehouse_copy).query("runs").row(1, named=True)
    assert (run["status"], run["seed"], run["ring_au"]) == ("finished", 5, 1.12)
    assert (tmp_path / "out/a_au=1.12-seed5/Solution.txt").exists()
    assert (tmp_path / "out/report.html").exists()
    assert wait_until(
        lambda: edges_of(with_server, "run 2: ring.a_au=1.12, seed=5", 11), "tasks"
    ) == {
        "prune": set(),
        "phasing": {"prune"},
        "opportunities": {"phasing"},
        "graph": {"prune", "phasing", "opportunities"},
        "search": {"phasing", "graph"},
        "refine": {"search"},
        "dispatch": {"phasing", "search", "refine"},
        "rendezvous": {"dispatch"},
        "manoeuvres": {"dispatch", "rendezvous"},
        "verify": {"rendezvous", "manoeuvres"},
        "publish": {"rendezvous", "manoeuvres", "verify"},
    }
    made = {"event": {"name": ["prefect.asset.materialization.succeeded"]}}
    assert "duckdb://gtoc11.duckdb/transfers" in str(listed(with_server, "events", filter=made))
    assert any(
        f"J = {run['score']:.3f}" in str(artifact["data"])
        for artifact in listed(with_server, "artifacts")
    )


def test_dask_gives_the_local_solution_although_a_worker_is_killed(finished, with_server, tmp_path):
    port, elsewhere = free_port(), tmp_path / "workers"
    address = f"tcp://127.0.0.1:{port}"
    elsewhere.mkdir()
    plain = {name: value for name, value in with_server.items() if name != "DO_NOT_TRACK"}
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = [BIN / "dask", "worker", address, "--nthreads", 1, "--no-nanny", *local, "--name"]
    with (
        background([BIN / "dask", "scheduler", "--port", port, *local], cwd=elsewhere, env=plain),
        background([*worker, "victim"], cwd=elsewhere, env=plain) as victim,
        background([*worker, "survivor"], cwd=elsewhere, env=plain),
        Client(address, timeout=90, set_as_default=False) as client,
    ):
        client.wait_for_workers(2, timeout=90)
        with running(
            command(*finished.request, "--dask", address), tmp_path, with_server
        ) as process:
            read_until(process, "opportunities")
            wait_until(lambda: all(client.processing().values()), "both workers to be busy")
            victim.kill()
            log = process.stderr.read()
            assert process.wait() == 0, log
        tracked = "__import__('os').environ.get('DO_NOT_TRACK')"
        assert {client.run_on_scheduler(eval, tracked), *client.run(eval, tracked).values()} == {
            "1"
        }
    assert "Traceback" not in log
    assert digest(tmp_path / "out/Solution.txt") == digest(finished.solution)
    assert not list(elsewhere.rglob("*.duckdb"))


def test_an_absent_server_or_scheduler_is_named(with_server, tmp_path):
    nobody = f"127.0.0.1:{free_port()}"
    assert "no Dask scheduler answers" in refusal("run", "--dask", f"tcp://{nobody}", cwd=tmp_path)
    assert "no Prefect server answers" in refusal(
        "serve", env={**with_server, "PREFECT_API_URL": f"http://{nobody}/api"}
    )


@pytest.mark.parametrize("target", ["sweep", "campaign"])
def test_cancelling_a_sweep_or_its_campaign_ends_all_of_it_as_cancelled(
    with_server, tmp_path, target
):
    def own_runs():
        runs = listed(with_server, "flow_runs", sort="START_TIME_DESC")
        flows = {flow["id"]: flow["name"] for flow in listed(with_server, "flows")}
        return {
            flows[run["flow_id"]]: run for run in runs if str(tmp_path) in str(run["parameters"])
        }

    def stage_states():
        ids = {"id": {"any_": [run["id"] for run in own_runs().values()]}}
        tasks = listed(with_server, "task_runs", flow_runs=ids)
        return {each["name"]: each["state_type"] for each in tasks if each["name"] in DESCRIPTIONS}

    with (
        background(
            command("serve", "--warehouse", tmp_path / "w.duckdb"), cwd=tmp_path, env=with_server
        ),
        temporary_settings({PREFECT_API_URL: with_server["PREFECT_API_URL"]}),
    ):
        wait_until(
            lambda: (
                sum(str(tmp_path) in str(d) for d in listed(with_server, "deployments"))
                >= len(DESCRIPTIONS) + 10
            ),
            "the deployments",
        )
        parameters = {"seeds": [1, 2, 3], "preset": "standard", "threads": 1}
        run_deployment("sweep/gtoc11", parameters=parameters, timeout=0)
        wait_until(lambda: stage_states().get("phasing") == "RUNNING", "phasing")
        subprocess.run(
            [BIN / "prefect", "flow-run", "cancel", own_runs()[target]["id"]],
            env=with_server,
            check=True,
        )
        wait_until(lambda: own_runs()["sweep"]["state_type"] == "CANCELLED", "the end")
        wait_until(
            lambda: (
                subprocess.run(["flock", "-n", tmp_path / "w.duckdb.lock", "true"]).returncode == 0
            ),
            "the claim",
        )
        states = {name: run["state_type"] for name, run in own_runs().items()}
    assert states == {"sweep": "CANCELLED", "campaign": "CANCELLED"}
    ended = {"prune": "COMPLETED", "phasing": "CANCELLED"}
    wait_until(lambda: stage_states() == ended, "the stage to show as cancelled")
    assert Reader(tmp_path / "w.duckdb").sql("SELECT run_id FROM stage_times").rows() == [(1,)]


def test_a_run_is_triggered_watched_and_cancelled_in_prefects_ui(with_server, page, tmp_path):
    home = with_server["PREFECT_API_URL"].removesuffix("/api")
    path = tmp_path / "w.duckdb"
    with background(command("serve", "--warehouse", path), cwd=tmp_path, env=with_server):
        (deployment,) = wait_until(
            lambda: [
                each
                for each in listed(with_server, "deployments")
                if each["name"] == "record" and str(tmp_path) in str(each["parameters"])
            ],
            "the deployment",
        )
        page.goto(f"{home}/v2/deployments/deployment/{deployment['id']}/run")
        page.get_by_label("seed (Optional)").fill("4")
        page.get_by_label("ships (Optional)").fill("3")
        page.get_by_label("end (Optional)").fill("2139-06-01")
        page.get_by_label("max_candidates (Optional)").fill("3000")
        page.get_by_label("threads (Optional)").fill("1")
        expect(page.get_by_text("Motherships. J sums over them")).to_be_visible()
        expect(page.get_by_text('Property is type "None"')).to_have_count(0)
        page.get_by_role("button", name="Submit").click()
        page.get_by_role("link", name="View run").click()
        run_id = re.search(r"flow-run/([\w-]+)", page.url)[1]

        def log():
            lines = listed(with_server, "logs", logs={"flow_run_id": {"any_": [run_id]}})
            return [line["message"] for line in lines]

        wait_until(lambda: "prune: " in str(log()), "a stage's line")
        page.reload()
        expect(page.get_by_text("run 1: record, seed 4").first).to_be_visible()
        expect(page.get_by_text("3,000 candidates")).to_be_visible()
        page.get_by_role("button", name="Open menu").first.click()
        page.get_by_role("menuitem", name="Cancel").click()
        page.get_by_role("button", name="Cancel Flow Run").click()
        own = {"id": {"any_": [run_id]}}

        def cancelled():
            return listed(with_server, "flow_runs", flow_runs=own)[0]["state_type"] == "CANCELLED"

        def retried():
            if cancelled():  # Prefect cancels a retry too, until the first process has ended.
                page.reload()
                page.get_by_role("button", name="Open menu").first.click()
                page.get_by_role("menuitem", name="Retry").click()
                dialog = page.get_by_role("alertdialog").or_(page.get_by_role("dialog"))
                dialog.get_by_role("button", name="Retry").click()
                expect(dialog).to_have_count(0)
            return any(line.startswith("opportunities: ") for line in log())

        wait_until(cancelled, "the end")
        wait_until(lambda: "Finished in state Cancelled" in str(log()), "the log")
        wait_until(retried, "the retry")
        assert sum(line.startswith("prune: ") for line in log()) == 1
    assert Reader(path).query("runs").select("seed", "status", "rules").rows() == [
        (4, "unfinished", "end_mjd 102464, ships 3")
    ]


def test_a_scheduler_without_workers_and_its_death_are_explained(
    catalogue_file, with_server, tmp_path
):
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with background([BIN / "dask", "scheduler", "--port", port, *local], cwd=tmp_path) as scheduler:
        Client(address, timeout=90, set_as_default=False).close()
        request = command("run", "--catalogue", catalogue_file, "--dask", address)
        with running(request, tmp_path, with_server) as process:
            assert "has no workers" in read_until(process, "The Dask scheduler")[-1]
            scheduler.kill()
            log = process.stderr.read()
            assert process.wait() == 2
    assert "Traceback" not in log
    assert "no longer answers" in log
    assert log.rstrip().endswith("--resume")


@pytest.mark.slow
def test_the_temporary_server_ignores_settings_meant_for_the_users_own(catalogue_file, tmp_path):
    (tmp_path / "prefect.toml").write_text('[server.api]\nauth_string = "a:b"\n')
    settings = {
        "PREFECT_SERVER_CSRF_PROTECTION_ENABLED": "true",
        "PREFECT_SERVER_API_AUTH_STRING": "admin:secret",
        "PREFECT_SERVER_API_BASE_PATH": "/v2",
    }
    (tmp_path / "small.toml").write_text(SMALL)
    request = ["--catalogue", catalogue_file, "--config", "small.toml", "--until", "opportunities"]
    done = gtoc11("run", *request, cwd=tmp_path, env=os.environ | settings)
    assert "finished: prune, phasing, opportunities" in done.stdout
