"""Helper processes, for the jobs of a sweep's runs that would else queue for one GIL.

multiprocessing would import the user's script again in each, and start its sweep once more.
"""

import pickle
import socket
import struct
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from queue import SimpleQueue
from typing import Any, NamedTuple, cast

from gtoc11.compiled.parallel import Runner, T

_MAIN = f"from {__name__} import serve; serve()"  # With -m, jobs would see a second `_parent`.
_HOLDING_THE_GIL = ("rounding", "deep-space manoeuvres")
_SIZE = struct.Struct("Q")
_idle: ContextVar["SimpleQueue[socket.socket] | None"] = ContextVar("idle", default=None)
_parent: list[socket.socket] = []  # only in a helper


def _send(line: socket.socket, message: object) -> None:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    line.sendall(_SIZE.pack(len(data)))
    line.sendall(data)


def _read(line: socket.socket, size: int) -> bytes:
    """In one call if it can be, since each has to win the GIL back."""
    data = b""
    while len(data) < size:
        if not (more := line.recv(size - len(data), socket.MSG_WAITALL)):
            raise ConnectionError("the other process has ended")
        data += more
    return data


def _receive(line: socket.socket) -> Any:
    return pickle.loads(_read(line, *_SIZE.unpack(_read(line, _SIZE.size))))


class _Request(NamedTuple):
    job: Callable[[], Any]


def in_parent(job: Callable[[], T]) -> T:
    """Do a part of a helped job in the process that handed it out, which holds the warehouse."""
    if not _parent:
        return job()
    _send(_parent[0], _Request(job))
    return cast(T, _receive(_parent[0]))


def _converse(line: socket.socket, job: Callable[[], T]) -> T:
    try:
        _send(line, job)
        while isinstance(reply := _receive(line), _Request):
            _send(line, reply.job())
    except BaseException:
        line.close()  # The helper would take its next job for an answer.
        raise
    return cast(T, reply)


def _delegate(idle: "SimpleQueue[socket.socket]", job: Callable[[], T]) -> T:
    """A helper ends if its job fails. The job is then done here, so that its own error is seen."""
    line = idle.get()
    try:
        with suppress(OSError):
            return _converse(line, job)
    finally:
        idle.put(line)
    return job()


def helped(job: Callable[[], T]) -> Callable[[], T]:
    """Return a picklable job as one that a helper does, if there are any."""
    idle = _idle.get()
    return job if idle is None else partial(_delegate, idle, job)


def with_helpers(runner: Runner) -> Runner:
    """Return a runner whose threads pass on the jobs that are mostly Python."""
    return lambda label, jobs: runner(
        label, list(map(helped, jobs)) if label in _HOLDING_THE_GIL else jobs
    )


@contextmanager
def helpers(count: int) -> Iterator[list["subprocess.Popen[bytes]"]]:
    """Start so many for the length of the block. They end with this process too."""
    idle: SimpleQueue[socket.socket] = SimpleQueue()
    processes = []
    with ExitStack() as stack:
        for _ in range(count):
            ours, theirs = socket.socketpair()
            with theirs:
                process = subprocess.Popen(
                    [sys.executable, "-P", "-c", _MAIN],
                    stdin=theirs.fileno(),
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
            processes.append(stack.enter_context(process))
            stack.callback(process.kill)
            idle.put(stack.enter_context(ours))
        stack.callback(_idle.reset, _idle.set(idle if count else None))
        yield processes


def serve() -> None:
    import_module("flows.campaign.stages.finish")  # while the runs are still searching
    _parent.append(line := socket.socket(fileno=sys.stdin.fileno()))
    while True:
        _send(line, _receive(line)())
