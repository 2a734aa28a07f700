"""The server that a flow reports to: the user's, or else a temporary one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import urlsplit

from prefect import get_client
from prefect.events.clients import NullEventsClient
from prefect.events.worker import EventsWorker
from prefect.settings import get_current_settings, temporary_settings

from flows.runtime.temporary_server import temporary_server
from gtoc11.errors import InputError

_ANSWER_SECONDS, _START_SECONDS = 5.0, 180.0
_UNSETTING = (
    "unset PREFECT_API_URL, which may also stand in your Prefect profile (`prefect config unset "
    "PREFECT_API_URL`), in prefect.toml or in .env"
)


@contextmanager
def _without_proxies(url: str) -> Iterator[None]:
    """httpx sets up every proxy at once, and fails on one that it would never use for loopback."""
    host = urlsplit(url).hostname or ""
    if not (host in ("localhost", "::1") or host.startswith("127.")):
        yield
        return
    names = [name for name in os.environ if name.lower().endswith("_proxy")]
    proxies = {name: os.environ.pop(name) for name in names}
    os.environ["no_proxy"] = "*"
    try:
        yield
    finally:
        os.environ.pop("no_proxy", None)
        os.environ.update(proxies)


def _answers(timeout_s: float) -> bool:
    with get_client({"timeout": timeout_s}, sync_client=True) as client:
        return client.api_healthcheck() is None


@contextmanager
def users_server(url: str) -> Iterator[None]:
    with _without_proxies(url):
        try:
            alive = _answers(_ANSWER_SECONDS)
        except (ImportError, ValueError) as error:
            raise InputError(f"cannot call the Prefect server at {url}: {error}") from None
        if not alive:
            raise InputError(f"no Prefect server answers at {url}; start it, or {_UNSETTING}")
        yield


@contextmanager
def own_server() -> Iterator[None]:
    """Nobody can read this one's events and logs, so they are not sent."""
    server = temporary_server()
    settings = {
        "api.url": server.url,
        "api.auth_string": server.password,
        "logging.to_api.enabled": False,
    }
    with _without_proxies(server.url), temporary_settings(settings):
        if not _answers(_START_SECONDS):
            temporary_server.cache_clear()
            lines = server.log.read_text(errors="replace").strip().splitlines() or ["it is silent"]
            raise InputError(f"Prefect's temporary server did not start: {lines[-1]}")
        EventsWorker.set_client_override(NullEventsClient)
        try:
            yield
        finally:
            EventsWorker.set_client_override(None)


def named_server() -> str | None:
    return get_current_settings().api.url
