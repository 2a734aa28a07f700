"""Starting Streamlit with its calls home switched off."""

import socket
import tempfile
from pathlib import Path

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


def launch(warehouse: Path, host: str, port: int) -> None:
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
