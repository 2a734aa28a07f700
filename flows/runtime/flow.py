"""Our flows. Called from Python, they find a server, and print nothing but their progress."""

import json
import logging
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from prefect import Flow
from prefect.context import FlowRunContext
from prefect.logging.handlers import PrefectConsoleHandler

from flows.runtime.forms import describe_parameters
from flows.runtime.server import named_server, own_server, users_server
from warehouse.file.connection import printable

_quiet = ContextVar("quiet", default=False)


def _is_printed(record: logging.LogRecord) -> bool:
    """Prefect's lines still reach the server's log. An error reaches the caller by itself."""
    return not (_quiet.get() and record.name.startswith("prefect"))


class QuietFlow(Flow[..., Any]):
    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if FlowRunContext.get():  # The outer flow has chosen the server and the log.
            return super().__call__(*arguments, **keywords)
        for handler in logging.getLogger().handlers:
            if isinstance(handler, PrefectConsoleHandler):
                handler.addFilter(_is_printed)
        token = _quiet.set(True)
        try:
            with users_server(url) if (url := named_server()) else own_server():
                return super().__call__(*arguments, **keywords)
        finally:
            _quiet.reset(token)

    def serialize_parameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """The server's record must be UTF-8, which a file's name need not be."""
        text = json.dumps(super().serialize_parameters(parameters), ensure_ascii=False)
        return dict(json.loads(printable(text)))

    def with_options(self, **options: Any) -> Flow[..., Any]:
        """Prefect would return a plain flow, which starts a server that answers anyone."""
        changed = super().with_options(**options)
        changed.__class__ = QuietFlow
        return changed


def flow(**options: Any) -> Callable[[Callable[..., Any]], QuietFlow]:
    def make(function: Callable[..., Any]) -> QuietFlow:
        made = QuietFlow(function, persist_result=False, **options)  # A retry asks the warehouse.
        describe_parameters(made.parameters)
        return made

    return make
