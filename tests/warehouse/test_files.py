"""Making and rewriting the file, on file systems and after mishaps of all kinds."""

import errno
import fcntl
import os
import subprocess
import sys

import pytest

from warehouse import Reader
from warehouse.file import schema
from warehouse.tables.store import Store
from warehouse.tables.upkeep import compact


def test_the_log_of_a_removed_warehouse_is_set_aside(tmp_path):
    schema.create(path := tmp_path / "w.duckdb")
    script = (
        "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); "
        "c.execute(\"INSERT INTO catalogue (fingerprint, source, synthetic) VALUES ('', "
        "'', true)\"); "
        "os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True)
    log = (tmp_path / "w.duckdb.wal").read_bytes()
    path.unlink()
    schema.create(path)
    assert Reader(path).sql("FROM catalogue").is_empty()
    assert [each.read_bytes() for each in tmp_path.glob("*.orphaned")] == [log]


@pytest.mark.parametrize("number", [errno.ENOTSUP, errno.ENOSYS])
def test_a_file_system_without_links_or_modes(tmp_path, monkeypatch, number):
    def decline(*_, **__):
        raise OSError(number, os.strerror(number))

    for name in ("link", "chmod", "chown", "fsync"):
        monkeypatch.setattr(os, name, decline)
    monkeypatch.setattr(fcntl, "lockf", decline)
    compact(Store(tmp_path / "w.duckdb", create=True))
    assert len(Reader(tmp_path / "w.duckdb").sql("FROM leaderboard")) == 5


def test_compacting_keeps_owner_group_and_mode(tmp_path):
    store = Store(tmp_path / "w.duckdb", create=True)
    owner = (4321, 8765) if os.geteuid() == 0 else (os.geteuid(), os.getgroups()[-1])
    os.chown(store.path, *owner)
    store.path.chmod(0o660)
    compact(store)
    found = store.path.stat()
    assert (found.st_uid, found.st_gid, found.st_mode & 0o777) == (*owner, 0o660)
