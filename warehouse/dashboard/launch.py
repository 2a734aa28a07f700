"""Starting Streamlit with its calls home switched off."""

import socket
import tempfile
from pathlib import Path

import psutil

from gtoc11.errors import InputError
from warehouse.file.connection import require_duckdb_file, require_usable_name

_OPTIONS = {
    "server.headless": "true",
    "server.fileWatcherType": "none",
    "browser.gatherUsageStats": "false",
    "client.toolbarMode": "minimal",
    "client.showErrorLinks": "false",
    "runner.magicEnabled": "false",
    # With a theme for each, the page follows the browser's choice.
    "theme.light.primaryColor": "#2563eb",
    "theme.dark.primaryColor": "#60a5fa",
}


def keep_address_private() -> None:
    """Streamlit would ask an outside service for it whenever another origin calls."""
    from streamlit import net_util

    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


def _own_names(host: str) -> list[str]:
    """Any other name may be that of a web page which has pointed its own at this machine."""
    names = ["localhost", "127.0.0.1", "::1", host]
    if host in ("0.0.0.0", "::"):
        names += [
            socket.gethostname(),
            *(each.address for own in psutil.net_if_addrs().values() for each in own),
        ]
    return names


def launch(warehouse: Path, host: str, port: int, other_names: list[str]) -> None:
    require_usable_name(warehouse)
    if warehouse.exists():
        require_duckdb_file(warehouse)
    try:
        socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ).close()
    except OSError as error:
        raise InputError(f"cannot listen on {host}, port {port}: {error.strerror}") from None
    # Plotly trips over a pandas that another page's thread is still importing.
    import pandas  # noqa: F401
    from streamlit.web import cli

    keep_address_private()

    options = {
        **_OPTIONS,
        "server.address": host,
        "browser.serverAddress": host,
        "server.port": port,
    }
    flags = [f"--{name}={value}" for name, value in options.items()]
    flags += [f"--server.allowedHosts={name}" for name in (*_own_names(host), *other_names)]
    with tempfile.TemporaryDirectory(prefix="gtoc11-dashboard-") as folder:
        cli.main(
            [
                "run",
                str(Path(__file__).with_name("app.py")),
                *flags,
                "--",
                str(warehouse.absolute()),
                folder,
            ]
        )
