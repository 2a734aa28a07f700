"""Flows that bring our temporary server along when Python calls them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from prefect import Flow
from prefect.settings import get_current_settings

from flows.runtime.server import prefect_server, proxies_restored


class ServedFlow(Flow[..., Any]):
    """Without a server Prefect would start its own, which answers anyone."""

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if get_current_settings().api.url:
            return super().__call__(*arguments, **keywords)
        with proxies_restored(), prefect_server():
            return super().__call__(*arguments, **keywords)


def flow(**options: Any) -> Callable[[Callable[..., Any]], ServedFlow]:
    return partial(ServedFlow, **options)
