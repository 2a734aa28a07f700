"""Prefect's temporary server, which lives exactly as long as the process that asked for it.

Prefect's own would outlive a killed run, and would share one SQLite file among all runs.
"""

import gc
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from flows.runtime.server_database import DATABASE_NAME, make_database
from gtoc11.errors import InputError

_START_SECONDS = 180.0
_ROUTES = ("", "/admin", "/artifacts", "/events", "/flow_runs", "/flows", "/logs", "/task_runs")
_SERVER_ENVIRONMENT = {
    "PREFECT_UI_ENABLED": "0",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "0",  # Our flows use none, and it takes seconds.
    "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": "none",
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT__SERVER_FINAL": "1",
}


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def _answers(url: str) -> bool:
    from prefect.client.orchestration import SyncPrefectClient
    from prefect.settings import get_current_settings

    settings = get_current_settings().api
    key, auth = (
        secret.get_secret_value() if secret else None
        for secret in (settings.key, settings.auth_string)
    )
    with SyncPrefectClient(
        url, api_key=key, auth_string=auth, httpx_settings={"timeout": 5.0}
    ) as client:
        return client.api_healthcheck() is None


def _is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    return host in ("localhost", "::1") or host.startswith("127.")


def _source_of_setting() -> str:
    if os.environ.get("PREFECT_API_URL"):
        return "unset PREFECT_API_URL"
    return (
        "remove PREFECT_API_URL from your Prefect profile (`prefect config unset PREFECT_API_URL`),"
        " prefect.toml or .env"
    )


@contextmanager
def proxies_restored() -> Iterator[None]:
    """Undo what `users_server` does to the environment, which belongs to the caller."""
    proxies = {name: text for name, text in os.environ.items() if name.lower().endswith("_proxy")}
    try:
        yield
    finally:
        os.environ.pop("no_proxy", None)
        os.environ.update(proxies)


def users_server() -> str | None:
    """Return the server that the user's environment or profile names, once it has answered."""
    from prefect.settings import get_current_settings

    url = get_current_settings().api.url
    if not url or _is_loopback(url):
        # httpx sets up every proxy at once, and fails on one that it would never use.
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            del os.environ[name]
        os.environ["no_proxy"] = "*"
    try:
        alive = not url or _answers(url)
    except (ImportError, ValueError) as error:
        raise InputError(f"cannot call the Prefect server at {url}: {error}") from None
    if not alive:
        raise InputError(f"no Prefect server answers at {url}; start it, or {_source_of_setting()}")
    return url


def _may_be_named() -> bool:
    """Say whether any of the places from which Prefect takes its settings is in use."""
    home = os.path.expanduser(os.environ.get("PREFECT_HOME") or "~/.prefect")
    project = b""
    with suppress(OSError):
        project = Path("pyproject.toml").read_bytes()
    return (
        any(name.upper().startswith(("PREFECT_API", "PREFECT_PROFILE")) for name in os.environ)
        or any(map(os.path.exists, (f"{home}/profiles.toml", "prefect.toml", ".env")))
        or re.search(rb"\bprefect[\"']?\s*(?:[.\]]|=\s*\{)", project) is not None
    )


def will_be_temporary() -> bool:
    """Ask Prefect, which takes seconds to import, only if a server may be named somewhere."""
    return not _may_be_named() or users_server() is None


def _drain() -> None:
    """Prefect prints tracebacks if its queues still hold events when the server goes."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=20)
    EventsWorker.drain_all(timeout=20)


def _wait_for(port: int, server: subprocess.Popen[bytes], log: Path) -> None:
    deadline = time.monotonic() + _START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.03)
    lines = log.read_text(errors="replace").strip().splitlines() if log.exists() else []
    raise InputError(
        f"Prefect's temporary server did not start: {lines[-1] if lines else 'no reason given'}"
    )


class _Temporary(NamedTuple):
    port: int
    home: Path
    process: subprocess.Popen[bytes]
    password: str  # Any local user, and any web page, can reach the port.


def _start() -> _Temporary:
    port, password = free_port(), f"gtoc11:{secrets.token_hex()}"
    home = Path(tempfile.mkdtemp(prefix="gtoc11-prefect-"))
    environment = {
        # The user's settings are meant for a server of their own.
        **{
            name: text
            for name, text in os.environ.items()
            if not name.upper().startswith("PREFECT_")
        },
        **_SERVER_ENVIRONMENT,
        "PREFECT_HOME": str(home),
        "PREFECT_SERVER_API_AUTH_STRING": password,
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{home / DATABASE_NAME}",
    }
    command = [sys.executable, "-P", "-m", __name__, str(port), str(home)]
    with (home / "log").open("wb") as log:
        process = subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
            start_new_session=True,
        )
    return _Temporary(port, home, process, password)


def start_early() -> None:
    """Let the temporary server start while this process imports and reads the catalogue."""
    if not os.environ.get("PREFECT_API_URL"):
        _early.append(_start())


_early: list[_Temporary] = []
_unwatched = threading.Event()


def is_watched() -> bool:
    """Say whether anyone can read the server. Nobody can read the temporary one."""
    return not _unwatched.is_set()


@contextmanager
def prefect_server() -> Iterator[None]:
    """Use the user's server, or else a temporary one for the length of the block."""
    from prefect.events.clients import NullEventsClient
    from prefect.events.worker import EventsWorker
    from prefect.settings import (
        PREFECT_API_AUTH_STRING,
        PREFECT_API_URL,
        PREFECT_LOGGING_TO_API_ENABLED,
        temporary_settings,
    )

    if users_server():
        while _early:  # A profile has named it.
            _early.pop().process.communicate()
        try:
            yield
        finally:
            _drain()
        return
    server = _early.pop() if _early else _start()
    url = f"http://127.0.0.1:{server.port}/api"
    # Nobody can read this server's events and logs, and sending them takes seconds.
    EventsWorker.set_client_override(NullEventsClient)
    settings = {
        PREFECT_API_URL: url,
        PREFECT_API_AUTH_STRING: server.password,
        PREFECT_LOGGING_TO_API_ENABLED: False,
    }
    with server.process, temporary_settings(settings):
        _wait_for(server.port, server.process, server.home / "log")
        _unwatched.set()
        try:
            yield
        finally:
            _unwatched.clear()
            EventsWorker.set_client_override(None)


def _serve(port: int, home: Path) -> None:
    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)  # A buffered read would abort the exit after an error.
        shutil.rmtree(home, ignore_errors=True)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    os.chdir(home)  # Prefect reads settings from prefect.toml, pyproject.toml and .env there.
    gc.set_threshold(50_000)  # Start-up makes many objects and little garbage.
    make_database(home)
    import uvicorn
    from prefect.server.api import server

    # Preparing the routes that no flow of ours calls would take most of the start.
    routers: Any = tuple(each for each in server.API_ROUTERS if each.prefix in _ROUTES)
    server.API_ROUTERS = routers
    uvicorn.run(
        "prefect.server.api.server:create_app",
        factory=True,
        host="127.0.0.1",
        port=port,
        log_level="error",
    )


if __name__ == "__main__":
    _serve(int(sys.argv[1]), Path(sys.argv[2]))
