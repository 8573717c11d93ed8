"""Processes and connections: one for each thread that is asking, kept from one batch to the next."""

import os
import threading
import time
import uuid
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, Generic, Protocol, TypeVar

# A worker is never told that a run has ended, so it lets go after this long without a task.
WORKER_IDLE_SECONDS = 120.0


class Closable(Protocol):
    def close(self) -> None: ...


Connection = TypeVar("Connection", bound=Closable)


class Pool(Generic[Connection]):
    """Pickles as `connect` and a name. All the copies that reach one worker share their connections."""

    def __init__(self, connect: Callable[[], Connection], name: str | None = None) -> None:
        self._connect = connect
        self._name = name or uuid.uuid4().hex
        # By process id: a forked child must neither use nor close what its parent opened.
        self._idle: dict[int, list[Connection]] = {}
        self._last_use = time.monotonic()
        weakref.finalize(self, _close_all, self._idle)

    @contextmanager
    def borrowed(self) -> Iterator[Connection]:
        """A connection for this thread alone. After an exception its state is unknown, so it is closed."""
        idle = self._idle.setdefault(os.getpid(), [])
        self._last_use = time.monotonic()
        connection = _take(idle)
        if connection is None:
            connection = self._connect()
        try:
            yield connection
        except BaseException:
            connection.close()
            raise
        self._last_use = time.monotonic()
        idle.append(connection)

    def close(self) -> None:
        _close_all(self._idle)

    def __reduce__(self) -> tuple[Any, ...]:
        return _shared, (self._connect, self._name)


_in_workers: dict[tuple[int, str], Pool[Any]] = {}


def _shared(connect: Callable[[], Connection], name: str) -> Pool[Connection]:
    key, new = (os.getpid(), name), Pool(connect, name)
    pool = _in_workers.setdefault(key, new)
    if pool is new:
        threading.Thread(target=_release_when_idle, args=(key,), daemon=True).start()
    return pool


def _release_when_idle(key: tuple[int, str]) -> None:
    pool = _in_workers[key]
    while (wait := pool._last_use + WORKER_IDLE_SECONDS - time.monotonic()) > 0:
        time.sleep(wait)
    # A connection that is still borrowed is closed when the last copy of its source goes.
    _in_workers.pop(key).close()


def _take(idle: list[Connection]) -> Connection | None:
    with suppress(IndexError):
        return idle.pop()
    return None


def _close_all(idle: dict[int, list[Connection]]) -> None:
    while (connection := _take(idle.get(os.getpid(), []))) is not None:
        connection.close()
