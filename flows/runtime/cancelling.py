"""Ending a flow run, and the sweep that it belongs to, in the state Cancelled.

Prefect alone leaves a run that is stopped by a signal as running, and cannot reach the campaigns on
a sweep's threads.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import cast
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas import FlowRun
from prefect.context import FlowRunContext
from prefect.exceptions import Abort
from prefect.states import Cancelled

_POLL_SECONDS = 2.0


@dataclass(eq=False)
class _Family:
    """A flow run and all that runs under it."""

    members: dict[UUID, tuple[SyncPrefectClient, FlowRun]] = field(default_factory=dict)
    stopped: threading.Event = field(default_factory=threading.Event)
    polled_s: float = field(default_factory=time.monotonic)

    def cancel(self) -> None:
        self.stopped.set()
        for client, flow_run in reversed(list(self.members.values())):
            flow_run.state = Cancelled()  # Prefect's last line in the log reads this copy.
            with suppress(Exception):  # The server may be gone already.
                client.set_flow_run_state(flow_run.id, Cancelled(), force=True)

    def is_cancelled(self) -> bool:
        if not self.stopped.is_set() and time.monotonic() - self.polled_s > _POLL_SECONDS:
            self.polled_s = time.monotonic()
            for client, flow_run in list(self.members.values()):
                with suppress(Exception):  # A server that is busy must not stop the work.
                    state = client.read_flow_run(flow_run.id).state
                    if state and (state.is_cancelling() or state.is_cancelled()):
                        self.stopped.set()
        return self.stopped.is_set()


_family: ContextVar[_Family | None] = ContextVar("family", default=None)
_families: set[_Family] = set()


def cancel_all() -> None:
    """Mark every flow run of this process as cancelled, before the process ends."""
    for family in list(_families):
        family.cancel()


def stop_if_cancelled() -> None:
    if (family := _family.get()) and family.is_cancelled():
        raise Abort("the flow run was cancelled")


def cancel_on(error: BaseException) -> None:
    if (family := _family.get()) and not isinstance(error, Exception):  # a signal, or Abort
        family.cancel()


@contextmanager
def interrupted_query_as_abort() -> Iterator[None]:
    """DuckDB passes on any signal during a statement as an error, which would fail the run."""
    try:
        yield
    except RuntimeError as error:
        if str(error) == "Query interrupted":
            raise Abort("the flow run was stopped") from None
        raise


@contextmanager
def cancellable() -> Iterator[None]:
    """Wrap the body of a flow."""
    context = FlowRunContext.get()
    assert context is not None
    assert context.flow_run is not None
    family = _family.get() or _Family()
    token = _family.set(family)
    _families.add(family)
    family.members[context.flow_run.id] = cast(SyncPrefectClient, context.client), context.flow_run
    try:
        stop_if_cancelled()
        with interrupted_query_as_abort():
            yield
    except BaseException as error:
        cancel_on(error)
        raise
    finally:
        del family.members[context.flow_run.id]
        _family.reset(token)
        if not family.members:
            _families.discard(family)
