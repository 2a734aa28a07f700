"""The flows as Prefect deployments."""

from pathlib import Path
from typing import Any

from prefect import Flow, serve
from prefect.types.entrypoint import EntrypointType

from flows.campaign.settings import PRESETS
from flows.missions import propagate, tour
from flows.pipeline import STAGE_FLOWS, campaign, improve, sweep
from flows.runtime.server import users_server
from gtoc11 import __version__
from gtoc11.errors import InputError

_POLL_SECONDS = 3


def _deployment(served: Flow[..., Any], name: str, parameters: dict[str, str]) -> Any:
    deployment: Any = served.to_deployment(
        name,
        parameters={k: v for k, v in parameters.items() if k in served.parameters.properties},
        description=served.description,
        tags=["stage" if served in STAGE_FLOWS.values() else "solver"],
        version=__version__,
        entrypoint_type=EntrypointType.MODULE_PATH,
        # The form's schema leaves out null, which callers may send; the flow checks its input.
        enforce_parameter_schema=False,
    )
    # Prefect derives the schema from the signature again, and has no argument for another.
    deployment._parameter_openapi_schema = served.parameters
    return deployment


def serve_all(warehouse: Path | None) -> None:
    """Serve FLOW/gtoc11 and campaign/PRESET. Runs take turns, as a warehouse has one writer."""
    if not users_server():
        raise InputError(
            "start a server with `prefect server start`, then set PREFECT_API_URL=http://127.0.0.1:4200/api"
        )
    parameters = {"out": str(Path("out").absolute())} | (
        {"warehouse": str(warehouse.absolute())} if warehouse else {}
    )
    served: list[Flow[..., Any]] = [
        campaign,
        improve,
        sweep,
        tour,
        propagate,
        *STAGE_FLOWS.values(),
    ]
    deployments = [_deployment(each, "gtoc11", parameters) for each in served]
    deployments += [_deployment(campaign, name, parameters | {"preset": name}) for name in PRESETS]
    serve(*deployments, limit=1, query_seconds=_POLL_SECONDS)
