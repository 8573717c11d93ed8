"""The executor that `--workers` or `--scheduler` asks for."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from importlib import import_module
from queue import SimpleQueue
from typing import Any

from cutquery.errors import InputError
from cutquery.oracles.ctrl_c import on_ctrl_c

_SECONDS_TO_CONNECT = 10


@contextmanager
def open_executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor | None]:
    """Threads, the workers of a Dask scheduler, or None for one call at a time."""
    if workers is not None and scheduler is not None:
        raise InputError("give --workers or --scheduler, not both: a scheduler has its own workers")
    if workers is not None and workers < 1:
        raise InputError(f"--workers must be at least 1, not {workers}")
    if scheduler is not None:
        with _dask_executor(scheduler) as executor, _telling_of_second_ctrl_c():
            yield executor
    elif workers is not None and workers > 1:
        with _DaemonThreads(workers) as threads, _telling_of_second_ctrl_c():
            yield threads
    else:
        yield None


class _DaemonThreads(Executor):
    """Python does not wait for these when it exits, as it does for those of a ThreadPoolExecutor."""

    def __init__(self, workers: int) -> None:
        self._max_workers, self._started = workers, 0
        self._calls: SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None] = SimpleQueue()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        if self._started < self._max_workers:
            self._started += 1
            threading.Thread(target=self._work, daemon=True).start()
        future: Future[Any] = Future()
        self._calls.put((future, partial(function, *arguments, **keywords)))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Never waits: a run has collected every call that it did not abandon."""
        for _ in range(self._started):
            self._calls.put(None)

    def _work(self) -> None:
        for future, call in iter(self._calls.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(call())
                except BaseException as failure:
                    future.set_exception(failure)


def _telling_of_second_ctrl_c() -> AbstractContextManager[None]:
    notes = ["\nCollecting the calls under way. Press Ctrl-C again to abandon them.\n"]
    # Not through sys.stderr, which the signal may have interrupted.
    return on_ctrl_c(lambda _: notes and os.write(2, notes.pop().encode()))


@contextmanager
def _dask_executor(address: str) -> Iterator[Executor]:
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'cutquery[dask]'") from None
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client.get_executor(pure=False)
