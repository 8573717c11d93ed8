"""Processes and connections: one for each thread that is asking, kept from one batch to the next."""

import os
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Generic, Protocol, TypeVar


class Closable(Protocol):
    def close(self) -> None: ...


Connection = TypeVar("Connection", bound=Closable)

# How long interrupted calls get to end. A process that exits while one is inside DuckDB may abort.
_SECONDS_TO_STOP = 2


class Pool(Generic[Connection]):
    """Pickles as `connect` alone, so a copy opens connections of its own. They close when it is dropped."""

    def __init__(self, connect: Callable[[], Connection]) -> None:
        self._connect = connect
        # By process id: a forked child must neither use nor close what its parent opened.
        self._idle: dict[int, list[Connection]] = {}
        self._busy: dict[int, Connection] = {}
        weakref.finalize(self, _close_all, self._idle)

    @contextmanager
    def borrowed(self) -> Iterator[Connection]:
        """A connection for this thread alone. After an exception its state is unknown, so it is closed."""
        idle = self._idle.setdefault(os.getpid(), [])
        connection = _take(idle)
        if connection is None:
            connection = self._connect()
        try:
            self._busy[id(connection)] = connection
            yield connection
        except BaseException:
            connection.close()
            raise
        finally:
            self._busy.pop(id(connection), None)
        idle.append(connection)

    def interrupt(self) -> None:
        """Make the calls under way fail, on connections that have an `interrupt` method."""
        deadline = time.monotonic() + _SECONDS_TO_STOP
        while time.monotonic() < deadline:
            stops = [busy.interrupt for busy in list(self._busy.values()) if hasattr(busy, "interrupt")]
            if not stops:
                return
            for stop in stops:
                with suppress(Exception):  # its own thread may have closed it meanwhile
                    stop()
            time.sleep(0.01)

    def close(self) -> None:
        _close_all(self._idle)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pool, (self._connect,)


def _take(idle: list[Connection]) -> Connection | None:
    with suppress(IndexError):
        return idle.pop()
    return None


def _close_all(idle: dict[int, list[Connection]]) -> None:
    while (connection := _take(idle.get(os.getpid(), []))) is not None:
        connection.close()
