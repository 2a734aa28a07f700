"""Nothing of a user's is lost, or laid open."""

import json
import lzma
import os
import pty
import re
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request

import duckdb
import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from gtoc11 import InputError
from gtoc11.atomic import replacing
from tests.support import (
    answers,
    background,
    command,
    dashboard,
    digest,
    free_port,
    gtoc11,
    refusal,
    shared,
    wait_until,
)
from warehouse import Reader
from warehouse.file import connection
from warehouse.file.definitions import definitions
from warehouse.file.mirror import mirror_of, renew_mirror
from warehouse.file.parts import own_tables
from warehouse.tables.store import Store
from warehouse.tables.upkeep import compact

FAMILY = """
    CREATE SEQUENCE numbers;
    CREATE TABLE {name} (id INT PRIMARY KEY DEFAULT nextval('numbers'), parent INT REFERENCES {name} (id), twice AS (2 * id));
    INSERT INTO {name} (parent) VALUES (NULL); INSERT INTO {name} (parent) VALUES (1); INSERT INTO {name} (parent) VALUES (2);
    CREATE TABLE children (id INT REFERENCES {name} (id)); INSERT INTO children VALUES (3), (3);
"""  # noqa: E501


def test_a_file_keeps_its_mode_and_its_link_and_a_database_is_never_replaced(tmp_path):
    (own := tmp_path / "own.csv").touch(0o600)
    (link := tmp_path / "link.csv").symlink_to(own)
    with replacing(link) as draft:
        assert draft.stat().st_mode & 0o777 == 0o600
        draft.write_text("new")
    assert (link.is_symlink(), own.read_text(), own.stat().st_mode & 0o777) == (True, "new", 0o600)
    duckdb.connect(tmp_path / "other.duckdb").close()
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("other.duckdb", "DuckDB database"), ("pipe", "not a regular file")):
        with pytest.raises(InputError, match=cause), replacing(tmp_path / name):
            pass


def test_exports_keep_to_their_endings_and_leave_a_users_settings(warehouse_copy, tmp_path):
    for what, name in (("--solution", "a.duckdb"), ("--solution", "a.csv"), ("--ship", "a.xlsx")):
        assert "ends in" in refusal("export", what, 1, "--out", name, cwd=tmp_path)
    request, own = ("export", "--solution", 1, "--out", "Solution.txt"), tmp_path / "Solution.toml"
    for _ in range(2):
        assert "left alone" not in gtoc11(*request, cwd=tmp_path).stderr
    own.write_text(edited := own.read_text() + "# my note\n")
    assert "Solution.run.toml" in gtoc11(*request, cwd=tmp_path).stderr
    assert edited == own.read_text() == (tmp_path / "Solution.run.toml").read_text() + "# my note\n"


def test_all_that_lies_beside_a_private_warehouse_is_private(tmp_path):
    store = Store(tmp_path / "w.duckdb", create=True)
    renew_mirror(store.path)
    store.path.chmod(0o640)
    with connection.keep_open(store.path):
        with store.change() as change:
            change.new_id("runs", "run_id")
        assert (tmp_path / "w.duckdb.wal").stat().st_mode & 0o777 == 0o640
    store.update_mirror()
    assert mirror_of(store.path).stat().st_mode & 0o777 == 0o750
    assert [path for path in tmp_path.rglob("*") if path.stat().st_mode & 0o027] == []
    with store.change():
        pass
    duckdb.connect(store.path, read_only=True).close()  # A log that stayed empty hinders nobody.


def test_an_id_is_never_used_again(finished, warehouse_copy, tmp_path):
    gtoc11("delete", 1, cwd=tmp_path)
    assert "Run 2:" in gtoc11("ingest", "--solution", finished.solution, cwd=tmp_path).stdout


@pytest.mark.parametrize("release", ["ff5d973", "ea89fe8"])
def test_an_upgrade_keeps_every_object_whose_name_it_needs(release, tmp_path, caplog):
    path = tmp_path / "w.duckdb"
    path.write_bytes(lzma.decompress(shared(f"released/{release}.duckdb.xz").read_bytes()))
    offered = json.loads(shared(f"released/{release}.json").read_text())
    defined = re.findall(r"COMMENT ON (VIEW|MACRO TABLE|MACRO) (\w+) IS", "".join(definitions()))
    macros = {
        name: kind for kind, name in defined if kind != "VIEW" and name not in offered["macros"]
    }
    relations = [*own_tables(), *(name for kind, name in defined if kind == "VIEW")]
    family, view, *tables = (name for name in relations if name not in offered["columns"])
    with duckdb.connect(path) as plain:
        plain.execute(FAMILY.format(name=family) + f"CREATE VIEW {view} AS SELECT 7;")
        plain.execute("ALTER TABLE asteroids ADD COLUMN Uncertainty TEXT DEFAULT 'mine'")
        plain.execute("CREATE INDEX by_axis ON asteroids (a_au)")
        for name in tables:
            plain.execute(
                f"CREATE TABLE {name.upper()} AS SELECT 7 AS n; CREATE INDEX on_{name} ON "
                f"{name} (n)"
            )
        for name, kind in macros.items():
            body = "x + y" if kind == "MACRO" else "TABLE SELECT x + y"
            plain.execute(
                f"CREATE MACRO {name}(x, y := 4) AS {body}; COMMENT ON {kind} {name} IS 'mine'"
            )
    reader = Reader(path)
    calls = [
        f"{'SELECT' if kind == 'MACRO' else 'FROM'} my_{name}(3)" for name, kind in macros.items()
    ]
    for sql in (*calls, *(f"FROM my_{name}" for name in (view, *tables))):
        assert reader.sql(sql).item() == 7
    assert reader.sql(f"SELECT sum(twice) FROM my_{family} JOIN children USING (id)").item() == 12
    assert reader.sql("SELECT DISTINCT my_uncertainty, uncertainty FROM asteroids").rows() == [
        ("mine", None)
    ]
    assert len(reader.sql("FROM duckdb_indexes()")) == 1 + len(tables)
    assert len(caplog.records) == len(macros) + len(tables) + 3
    assert len(reader.query("runs")) == 2


def test_compacting_keeps_tables_that_reference_themselves_and_all_comments(tmp_path):
    store = Store(tmp_path / "w.duckdb", create=True)
    with duckdb.connect(store.path) as plain:
        plain.execute(
            FAMILY.format(name="tree") + "CREATE MACRO own() AS 1; COMMENT ON MACRO own IS 'it''s'"
        )
    reader = Reader(store.path)
    asked = [
        "FROM tree ORDER BY id",
        "FROM children",
        "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal "
        "ORDER BY ALL",
        "SELECT function_name, comment FROM duckdb_functions() WHERE NOT internal ORDER BY ALL",
    ]
    before = [reader.sql(sql).rows() for sql in asked]
    compact(store)
    assert [reader.sql(sql).rows() for sql in asked] == before
    with duckdb.connect(store.path) as plain:
        assert plain.execute("INSERT INTO tree (parent) VALUES (3) RETURNING id").fetchone()[0] > 3


def test_ctrl_c_ends_compacting_quietly(tmp_path):
    path = Store(tmp_path / "gtoc11.duckdb", create=True).path
    with duckdb.connect(path) as plain:
        plain.execute("CREATE TABLE big AS SELECT md5(range::TEXT) FROM range(3_000_000)")
    before = digest(path)
    with background(command("compact"), cwd=tmp_path, stderr=subprocess.PIPE) as process:
        while not any(each.stat().st_size > 1e6 for each in tmp_path.glob("*/draft.duckdb")):
            assert process.poll() is None
            time.sleep(0.005)
        process.send_signal(signal.SIGINT)
        assert b"Traceback" not in process.stderr.read()
        assert process.wait() == 130
    assert digest(path) == before
    assert not list(tmp_path.glob("*.compacting"))


def test_a_file_that_is_swapped_while_it_is_opened_is_opened_again(tmp_path, monkeypatch):
    old, new = (Store(tmp_path / name, create=True).path for name in ("old.duckdb", "new.duckdb"))
    with duckdb.connect(new) as plain:
        plain.execute("CREATE TABLE mark AS SELECT 1")
    reader, own_connect = Reader(old), duckdb.connect

    def swapping(*arguments, **options):
        opened = own_connect(*arguments, **options)
        if new.exists():
            new.replace(old)
        return opened

    monkeypatch.setattr(duckdb, "connect", swapping)
    assert reader.sql("FROM mark").item() == 1


@pytest.mark.slow
def test_the_temporary_server_of_a_call_from_python_answers_nobody_else(catalogue_file, tmp_path):
    script = (
        "import sys; from flows import missions; "
        "missions.span_mjd = lambda *_: print(flush=True) or input(); "
        "missions.propagate('2030', '2030')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with background([sys.executable, "-c", script], cwd=tmp_path, **pipes) as process:
        assert process.stdout.readline() == b"\n"
        (server,) = psutil.Process(process.pid).children()
        (port,) = [each.laddr.port for each in server.net_connections() if each.status == "LISTEN"]
        headers = {"Content-Type": "application/json", "Origin": "http://page.invalid"}
        request = urllib.request.Request(
            f"http://127.0.0.1:{port}/api/flow_runs/filter", b"{}", headers
        )
        with pytest.raises(urllib.error.HTTPError, match="401") as refused:
            urllib.request.urlopen(request)
        assert "Access-Control-Allow-Origin" not in refused.value.headers


@pytest.mark.slow
def test_the_dashboard_answers_only_to_its_own_names(tmp_path):
    with dashboard("--allow-host", "mine.invalid", cwd=tmp_path) as url:
        port = int(url.rpartition(":")[2])

        def ask(name):
            own = socket.create_connection(("127.0.0.1", port))
            address = f"{name}:{port}"
            with connect(f"ws://{address}/_stcore/stream", sock=own, origin=f"http://{address}"):
                pass

        ask("localhost")
        ask("mine.invalid")
        with pytest.raises(InvalidStatus, match="403"):
            ask("other.invalid")


def test_a_closed_terminal_takes_the_dashboards_copy_along(warehouse_copy, page, tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    port, (terminal, own) = free_port(), pty.openpty()
    with background(
        command("dashboard", "--port", port),
        cwd=tmp_path,
        env=os.environ | {"TMPDIR": str(scratch)},
        preexec_fn=lambda: os.login_tty(own),
    ) as process:
        os.close(own)
        wait_until(lambda: answers(f"http://127.0.0.1:{port}/_stcore/health"), "the dashboard")
        page.goto(f"http://127.0.0.1:{port}/runs")
        page.get_by_text("J against time").wait_for()
        assert list(scratch.rglob("*.duckdb"))
        os.close(terminal)
        process.wait(60)
    assert not list(scratch.glob("gtoc11-*"))
