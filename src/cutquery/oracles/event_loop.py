"""Where the calls of an `async def` black box run, while the thread that needs their answers waits."""

import asyncio
import os
import threading
from collections.abc import Awaitable
from contextlib import suppress
from typing import Any

from cutquery.errors import InputError

# A loop that does not turn in this time is taken to be blocked. A longer wait delays such a run.
_SECONDS_TO_TURN = 2

# By process id, since a forked child has none of its parent's threads. One loop serves all oracles and runs,
# because a client, a lock or a semaphore works only in the loop that first used it.
_own_loops: dict[int, asyncio.AbstractEventLoop] = {}


def awaited(value: Any) -> Any:
    """The result of a coroutine or another awaitable. Anything else is returned as it is."""
    if not hasattr(value, "__await__"):
        return value
    call = asyncio.run_coroutine_threadsafe(_result_of(value), own_loop())
    try:
        return call.result()
    finally:
        call.cancel()  # after Ctrl-C it is still under way


def running_loop() -> asyncio.AbstractEventLoop | None:
    with suppress(RuntimeError):
        return asyncio.get_running_loop()
    return None


def usable_loop(preferred: asyncio.AbstractEventLoop | None) -> asyncio.AbstractEventLoop:
    """`preferred` if it can run while this thread waits, and otherwise our own."""
    if preferred is not None and preferred is not running_loop() and preferred.is_running():
        has_turned = threading.Event()
        preferred.call_soon_threadsafe(has_turned.set)
        if has_turned.wait(_SECONDS_TO_TURN):
            return preferred
    return own_loop()


def own_loop() -> asyncio.AbstractEventLoop:
    """A loop in a thread of its own, so that it runs even when the caller blocks a notebook's loop."""
    if os.getpid() not in _own_loops:
        new = asyncio.new_event_loop()
        if _own_loops.setdefault(os.getpid(), new) is new:
            threading.Thread(target=_keep_running, args=(new,), name="cutquery loop", daemon=True).start()
        else:
            new.close()  # another thread was quicker
    loop = _own_loops[os.getpid()]
    if loop is running_loop():
        raise InputError(
            "inside an async oracle, start another one's task with `await asyncio.to_thread(...)`"
        )
    return loop


def _keep_running(loop: asyncio.AbstractEventLoop) -> None:
    while True:
        # These two stop a loop when a call raises them. They reach the caller through the call's future.
        with suppress(KeyboardInterrupt, SystemExit):
            loop.run_forever()


async def _result_of(awaitable: Awaitable[Any]) -> Any:
    return await awaitable
