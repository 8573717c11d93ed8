"""Processes and connections: one for each thread that is asking, kept from one batch to the next."""

import os
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Generic, Protocol, TypeVar


class Closable(Protocol):
    def close(self) -> None: ...


Connection = TypeVar("Connection", bound=Closable)


class Pool(Generic[Connection]):
    """Pickles as `connect` alone, so a copy opens connections of its own. They close when it is dropped."""

    def __init__(self, connect: Callable[[], Connection]) -> None:
        self._connect = connect
        # By process id: a forked child must neither use nor close what its parent opened.
        self._idle: dict[int, list[Connection]] = {}
        weakref.finalize(self, _close_all, self._idle)

    @contextmanager
    def borrowed(self) -> Iterator[Connection]:
        """A connection for this thread alone. After an exception its state is unknown, so it is closed."""
        idle = self._idle.setdefault(os.getpid(), [])
        connection = _take(idle)
        if connection is None:
            connection = self._connect()
        try:
            yield connection
        except BaseException:
            connection.close()
            raise
        idle.append(connection)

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
