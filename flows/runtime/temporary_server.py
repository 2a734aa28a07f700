"""A private Prefect server, for a process whose user has named none.

Prefect's own would answer anyone, outlive a killed run, and share one SQLite file among all runs.
"""

import asyncio
import functools
import gc
import os
import secrets
import shutil
import socket
import sqlite3
import sys
import tempfile
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path
from subprocess import Popen
from typing import NamedTuple

from flows.runtime.children import end_with_parent, start_child
from gtoc11.atomic import replacing
from gtoc11.compiled.cache import cache_root
from gtoc11.errors import InputError

DATABASE_NAME = "prefect.db"  # as Prefect calls it in its home
_SETTINGS = {
    "PREFECT_UI_ENABLED": "0",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "0",  # Our flows use none, and it takes seconds.
    "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "none",
}


class Server(NamedTuple):
    url: str
    password: str  # Any local user, and any web page, can reach the port.
    log: Path
    process: Popen[bytes]


@functools.cache
def temporary_server() -> Server:
    """Start it, once. Its port is open already, so a first request waits until it is ready."""
    home, password = (
        Path(tempfile.mkdtemp(prefix="gtoc11-prefect-")),
        f"gtoc11:{secrets.token_hex()}",
    )
    # The user's settings are meant for a server of their own.
    env = {
        name: text for name, text in os.environ.items() if not name.upper().startswith("PREFECT_")
    }
    env |= _SETTINGS | {"PREFECT_HOME": str(home), "PREFECT_SERVER_API_AUTH_STRING": password}
    with socket.create_server(("127.0.0.1", 0)) as port, (home / "log").open("wb") as log:
        options = {
            "cwd": home,
            "env": env,
            "stdout": log,
            "stderr": log,
            "pass_fds": [port.fileno()],
        }
        process = start_child(__name__, port.fileno(), **options)
        return Server(
            f"http://127.0.0.1:{port.getsockname()[1]}/api", password, home / "log", process
        )


def blank_database() -> Path:
    """Return where a migrated, empty database is cached, since migrations take many seconds."""
    return cache_root() / f"prefect-{version('prefect')}.db"


def copy_database(source: Path, target: Path) -> None:
    """Copy through SQLite, which includes the write-ahead log and refuses a damaged file."""
    with closing(sqlite3.connect(f"{source.absolute().as_uri()}?mode=ro", uri=True)) as connection:
        connection.execute("VACUUM INTO ?", [str(target)])


async def _serve(port: socket.socket, database: Path) -> None:
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.server.database import provide_database_interface

    try:
        copy_database(blank_database(), database)
    except sqlite3.Error:
        database.unlink(missing_ok=True)
        await provide_database_interface().create_db()
        # A full cache folder only costs the next run some seconds.
        with suppress(InputError, sqlite3.Error), replacing(blank_database()) as draft:
            draft.unlink(missing_ok=True)
            copy_database(database, draft)
    app = create_app(ephemeral=True, final=True)
    await uvicorn.Server(uvicorn.Config(app, log_level="error")).serve([port])


if __name__ == "__main__":
    end_with_parent(functools.partial(shutil.rmtree, Path.cwd(), ignore_errors=True))
    gc.set_threshold(50_000)  # Start-up makes many objects and little garbage.
    asyncio.run(_serve(socket.socket(fileno=int(sys.argv[1])), Path(DATABASE_NAME)))
