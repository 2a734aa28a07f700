"""Serve a live dashboard of the mirror in Apache Superset, on this machine alone.

    python examples/superset_dashboard.py [VIEWS.duckdb] [--port N] [--home FOLDER]

It needs only Python 3.11. The first start installs Superset into an environment of its own.
"""

import argparse
import json
import os
import secrets
import signal
import subprocess
import sys
import time
import urllib.request
from http.cookiejar import CookieJar
from pathlib import Path
from typing import Any

PACKAGES = [
    "apache-superset==6.1.0",
    "duckdb-engine==0.17.0",
    "duckdb>=1.4,<1.5",
    "rich",
    "cachetools",
    "flask-caching<2.4",  # Later ones pass an argument that Superset does not take.
]
CONFIG = """
SECRET_KEY = {secret!r}
SQLALCHEMY_DATABASE_URI = {database!r}
# DuckDB is a local file, which Superset otherwise refuses.
PREVENT_UNSAFE_DB_CONNECTIONS = False
TALISMAN_ENABLED = False
"""
SLUG = "gtoc11"


def metric(sql: str, label: str) -> dict[str, str]:
    return {"expressionType": "SQL", "sqlExpression": sql, "label": label}


DATASETS = {
    "scores": "SELECT * FROM run_scores",
    "latest deliveries": (
        "SELECT * FROM deliveries WHERE run_id = (SELECT max(run_id) FROM run_scores)"
    ),
    "stages": "SELECT * FROM stage_times",
    "latest losses": (
        "SELECT level, round(score) AS score, round(lost_percent, 1) AS lost_percent "
        "FROM score_losses()"
    ),
}
# Each chart's dataset and settings, in rows of two.
CHARTS: dict[str, tuple[str, dict[str, Any]]] = {
    "J of each run": (
        "scores",
        {
            "viz_type": "echarts_timeseries_bar",
            "x_axis": "run_label",
            "metrics": [metric("max(score)", "J")],
            "show_value": True,
            "show_legend": False,
            "orientation": "horizontal",
            "y_axis_format": ",d",
        },
    ),
    "Stations of the latest run (1e15 kg)": (
        "latest deliveries",
        {
            "viz_type": "echarts_timeseries_scatter",
            "x_axis_time_format": "%Y",
            "x_axis": "arrival_time",
            "groupby": ["station"],
            "metrics": [metric("max(station_mass_kg) / 1e15", "mass")],
            "markerSize": 5,
        },
    ),
    "Seconds in each stage": (
        "stages",
        {
            "viz_type": "echarts_timeseries_bar",
            "x_axis": "run_label",
            "groupby": ["stage"],
            "metrics": [metric("sum(seconds)", "s")],
            "stack": "Stack",
            "orientation": "horizontal",
        },
    ),
    "Where the latest run loses J": (
        "latest losses",
        {
            "viz_type": "table",
            "query_mode": "raw",
            "all_columns": ["level", "score", "lost_percent"],
        },
    ),
}


def prepare(home: Path) -> tuple[dict[str, str], str]:
    """Install Superset and give it an empty database. Return its environment and the password."""
    programs = home / "env/bin"
    if not (programs / "superset").exists():
        subprocess.run([sys.executable, "-m", "venv", home / "env"], check=True)
        subprocess.run([programs / "pip", "install", "--quiet", *PACKAGES], check=True)
    (database := home / "superset.db").unlink(missing_ok=True)
    (config := home / "superset_config.py").write_text(
        CONFIG.format(secret=secrets.token_hex(32), database=f"sqlite:///{database}")
    )
    environment = os.environ | {"SUPERSET_CONFIG_PATH": str(config), "SUPERSET_HOME": str(home)}
    password = secrets.token_hex(8)
    names = [
        "--username=admin",
        "--firstname=gtoc11",
        "--lastname=admin",
        "--email=admin@localhost",
    ]
    for words in (
        ["db", "upgrade"],
        ["fab", "create-admin", *names, f"--password={password}"],
        ["init"],
    ):
        done = subprocess.run(
            [programs / "superset", *words], env=environment, capture_output=True, text=True
        )
        if done.returncode:
            sys.exit(done.stderr)
    return environment, password


class Api:
    def __init__(self, url: str, password: str) -> None:
        self._url = f"{url}/api/v1"
        cookies = urllib.request.HTTPCookieProcessor(CookieJar())
        self._opener = urllib.request.build_opener(cookies, urllib.request.ProxyHandler({}))
        self._headers = {"Content-Type": "application/json"}
        token = self.call("security/login", username="admin", password=password, provider="db")
        self._headers["Authorization"] = f"Bearer {token['access_token']}"
        self._headers["X-CSRFToken"] = self.call("security/csrf_token/")["result"]

    def call(self, route: str, method: str | None = None, **body: Any) -> Any:
        content = json.dumps(body).encode() if body else None
        request = urllib.request.Request(
            f"{self._url}/{route}", content, self._headers, method=method
        )
        with self._opener.open(request, timeout=120) as response:
            return json.load(response)


def log_in(url: str, password: str, server: subprocess.Popen[bytes]) -> Api:
    while server.poll() is None:
        try:
            return Api(url, password)
        except urllib.error.URLError as error:
            if not isinstance(error.reason, ConnectionError):
                raise
            time.sleep(1.0)
    sys.exit("Superset did not start; see its log in the folder of --home")


def layout(charts: list[int]) -> dict[str, Any]:
    def node(id_: str, children: list[str], **meta: object) -> dict[str, Any]:
        return {
            id_: {
                "id": id_,
                "type": id_.replace("_", "-").split("-")[0],
                "children": children,
                "meta": meta,
            }
        }

    rows = [f"ROW-{n}" for n in range(0, len(charts), 2)]
    nodes = node("ROOT_ID", ["GRID_ID"]) | node("GRID_ID", rows)
    for n, row in enumerate(rows):
        pair = charts[2 * n : 2 * n + 2]
        nodes |= node(row, [f"CHART-{id_}" for id_ in pair], background="BACKGROUND_TRANSPARENT")
        for id_ in pair:
            nodes |= node(f"CHART-{id_}", [], chartId=id_, width=6, height=40)
    return nodes | {"DASHBOARD_VERSION_KEY": "v2"}


def build(api: Api, views: Path) -> None:
    uri = f"duckdb:///{views}?access_mode=read_only"
    database = api.call("database/", database_name="gtoc11", sqlalchemy_uri=uri)["id"]
    datasets = {
        name: api.call("dataset/", database=database, table_name=name, sql=sql)["id"]
        for name, sql in DATASETS.items()
    }
    board = api.call("dashboard/", dashboard_title="gtoc11", slug=SLUG, published=True)["id"]
    charts = [
        api.call(
            "chart/",
            slice_name=title,
            viz_type=settings["viz_type"],
            datasource_id=datasets[dataset],
            datasource_type="table",
            params=json.dumps(settings),
            dashboards=[board],
        )["id"]
        for title, (dataset, settings) in CHARTS.items()
    ]
    api.call(
        f"dashboard/{board}",
        "PUT",
        position_json=json.dumps(layout(charts)),
        json_metadata=json.dumps({"refresh_frequency": 10}),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Serve a Superset dashboard of the mirror.")
    found = max(Path().glob("*.mirror/views.duckdb"), default=None)
    parser.add_argument("views", nargs="?", type=Path, default=found)
    parser.add_argument("--port", type=int, default=8088)
    parser.add_argument("--home", type=Path, default=Path(".superset"))
    given = parser.parse_args()
    if given.views is None or not given.views.exists():
        parser.error("there is no mirror; `gtoc11 mirror` makes one")
    home, url = given.home.absolute(), f"http://127.0.0.1:{given.port}"
    environment, password = prepare(home)
    command = [home / "env/bin/superset", "run", "--host=127.0.0.1", f"--port={given.port}"]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (home / "log").open("wb") as log:
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
    try:
        build(log_in(url, password, server), given.views.absolute())
        print(f"Open {url}/superset/dashboard/{SLUG}/ as admin, password {password}", flush=True)
        server.wait()
    except KeyboardInterrupt:
        print("Stopped.")
    finally:
        server.terminate()


if __name__ == "__main__":
    main()
