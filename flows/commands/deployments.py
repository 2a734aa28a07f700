"""The flows as Prefect deployments."""

import asyncio
from pathlib import Path
from typing import Any

from prefect import Flow, get_client
from prefect.client.schemas.actions import DeploymentUpdate
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from flows.campaign.settings import PRESETS
from flows.missions import propagate, survey, tour
from flows.pipeline import STAGE_FLOWS, campaign, improve, sweep
from flows.runtime.server import named_server, users_server
from gtoc11 import __version__
from gtoc11.errors import InputError

_POLL_SECONDS = 3


def _deploy(runner: Runner, served: Flow[..., Any], name: str, given: dict[str, str]) -> None:
    id_: Any = runner.add_flow(
        served,
        name,
        parameters={
            key: value for key, value in given.items() if key in served.parameters.properties
        },
        description=served.description,
        tags=["stage" if served in STAGE_FLOWS.values() else "solver"],
        version=__version__,
        entrypoint_type=EntrypointType.MODULE_PATH,
        # The form's schema leaves out null, which callers may send; the flow checks its input.
        enforce_parameter_schema=False,
    )
    # Prefect has derived the form from the signature again.
    form = DeploymentUpdate(parameter_openapi_schema=served.parameters.model_dump_for_openapi())
    with get_client(sync_client=True) as client:
        client.update_deployment(id_, form)
    print(f"Serving {served.name}/{name}", flush=True)


def serve_all(warehouse: Path | None) -> None:
    """Serve FLOW/gtoc11 and campaign/PRESET. Runs take turns, as a warehouse has one writer."""
    if not (url := named_server()):
        raise InputError(
            "start a server with `prefect server start`, then set "
            "PREFECT_API_URL=http://127.0.0.1:4200/api"
        )
    given = {"out": str(Path("out").absolute())}
    if warehouse:
        given["warehouse"] = str(warehouse.absolute())
    with users_server(url):
        runner = Runner(limit=1, query_seconds=_POLL_SECONDS)
        for served in (campaign, improve, sweep, tour, survey, propagate, *STAGE_FLOWS.values()):
            _deploy(runner, served, "gtoc11", given)
        for name in PRESETS:
            _deploy(runner, campaign, name, given | {"preset": name})
        asyncio.run(runner.start())
