"""Notice Ctrl-C, without changing what it does."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def on_ctrl_c(notice: Callable[[BaseException], object]) -> Iterator[None]:
    """Call `notice` with what the signal's handler raises. Only the main thread gets signals."""
    handler = (
        signal.getsignal(signal.SIGINT) if threading.current_thread() is threading.main_thread() else None
    )
    if not callable(handler):
        yield
        return

    def watched(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as interrupt:
            notice(interrupt)
            raise

    try:
        signal.signal(signal.SIGINT, watched)
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def ctrl_c_kept() -> Iterator[None]:
    """For a library that turns KeyboardInterrupt into an error of its own, as SQLite does."""
    interrupts: list[BaseException] = []
    try:
        with on_ctrl_c(interrupts.append):
            yield
    finally:
        if interrupts:
            raise interrupts[0] from None
