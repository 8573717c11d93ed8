"""A program in any language that answers on its standard output. docs/programs.md has the protocol."""

import os
import shlex
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import IO, cast

from cutquery.batches.batch import Batch
from cutquery.errors import InputError, OracleError
from cutquery.oracles.arguments import Labels, checked_count, checked_timeout
from cutquery.oracles.remote.connections import Pool
from cutquery.oracles.remote.source import PooledSource, listed_vertices, named_sets
from cutquery.oracles.remote.wire import number_on_line, sent_labels

Command = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

_LONGEST_LINE = 1 << 28
_SECONDS_TO_EXIT = 2


class ProgramSource(PooledSource["Process"]):
    def __init__(
        self, command: Command, labels: Labels | None, batch_size: int, timeout: float | None
    ) -> None:
        self.batch_size = checked_count("batch_size", batch_size, least=1)
        self._pool = Pool(partial(Process, command_words(command), checked_timeout(timeout)))
        self.labels = self._list_vertices() if labels is None else labels
        self._names = _names(self.labels)

    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        for sets in named_sets(batch, self._names, self.batch_size):
            with self._pool.borrowed() as process:
                lines = process.exchange(["\t".join(["cut", *names]) for names in sets])
                numbers = [number_on_line(line) for line in lines]
                if None in numbers:
                    raise process.failure(_no_number(lines[numbers.index(None)]))
            yield numbers

    def _list_vertices(self) -> Labels:
        with self._pool.borrowed() as process:
            [line] = process.exchange(["vertices"])
            return listed_vertices("the program", line.split("\t") if line else [], _names)


class Process:
    def __init__(self, arguments: list[str], timeout: float | None) -> None:
        self._name, self._timeout = arguments[0], timeout
        self._last_complaint = ""
        self._is_busy = False
        self._timed_out = False
        pipe = subprocess.PIPE
        try:
            # In a session of its own, it can be killed together with whatever it starts.
            self._child = subprocess.Popen(
                arguments, stdin=pipe, stdout=pipe, stderr=pipe, start_new_session=True
            )
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"cannot start the program {self._name!r}: {reason}") from None
        self._input, self._output = cast(IO[bytes], self._child.stdin), cast(IO[bytes], self._child.stdout)
        self._relay = threading.Thread(target=self._relay_errors, daemon=True)
        self._relay.start()

    def exchange(self, requests: list[str]) -> list[str]:
        """One reply for each request. The echoed `end` shows that no stray line has shifted them."""
        self._is_busy = True
        # A program that answers as it reads would block on a full pipe if we wrote first and read later.
        writer = threading.Thread(target=self._write, args=("\n".join([*requests, "end\n"]),), daemon=True)
        watchdog = threading.Timer(self._timeout or threading.TIMEOUT_MAX, self._time_out)
        watchdog.daemon = True
        writer.start()
        watchdog.start()
        try:
            replies: list[str] = []
            while (line := self._read_line()) != "end" and len(replies) < len(requests):
                replies.append(line)
            if line != "end" or len(replies) < len(requests):
                got = len(replies) if line == "end" else "more"
                raise self.failure(
                    f"got {len(requests)} request lines and wrote {got} before 'end', the first being "
                    f"{[*replies, line][0]!r:.200}. It must write one line for each, "
                    "and its logs to standard error"
                )
            writer.join()
        finally:
            watchdog.cancel()
            watchdog.join()
        self._is_busy = self._timed_out
        if self._timed_out:
            raise self._silence()
        return replies

    def failure(self, what: str) -> OracleError:
        complaint = f". Its last message: {self._last_complaint}" if self._last_complaint else ""
        return OracleError(f"the program {self._name!r} {what}{complaint}")

    def interrupt(self) -> None:
        if self._child.returncode is None:  # until it is waited for, its id cannot be another's
            with suppress(OSError):
                if sys.platform == "win32":
                    self._child.kill()
                else:
                    os.killpg(self._child.pid, signal.SIGKILL)

    def close(self) -> None:
        if self._is_busy:
            self.interrupt()
        with suppress(OSError):
            self._input.close()
        self._wait()
        self._output.close()

    def _read_line(self) -> str:
        data = self._output.readline(_LONGEST_LINE)
        if len(data) == _LONGEST_LINE:
            raise self.failure(f"wrote a line of more than {_LONGEST_LINE:,} bytes")
        if not data.endswith(b"\n"):
            raise self._silence()
        try:
            return data.decode().rstrip("\r\n")
        except UnicodeDecodeError:
            raise self.failure(f"wrote {data!r:.200}, which is not UTF-8") from None

    def _silence(self) -> OracleError:
        status = self._wait()
        if self._timed_out:
            return self.failure(
                f"did not finish a batch in {self._timeout:g} s. It must answer 'end' with 'end', and "
                "flush its output. If it is only slow, raise the timeout or lower the batch size"
            )
        how = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
        return self.failure(f"{how} before it had answered")

    def _write(self, text: str) -> None:
        with suppress(OSError, ValueError):  # the reader reports why the program is gone
            self._input.write(text.encode())
            self._input.flush()

    def _relay_errors(self) -> None:
        with cast(IO[bytes], self._child.stderr) as errors:
            while data := errors.readline(1 << 16):
                text = data.decode(errors="replace")
                self._last_complaint = text.strip()[:500] or self._last_complaint
                with suppress(OSError, ValueError):
                    print(text, end="", file=sys.stderr)

    def _time_out(self) -> None:
        self._timed_out = True
        self.interrupt()

    def _wait(self) -> int:
        try:
            self._child.wait(_SECONDS_TO_EXIT)
        except subprocess.TimeoutExpired:
            self.interrupt()
        status = self._child.wait()
        self._relay.join(_SECONDS_TO_EXIT)
        return status


def _no_number(line: str) -> str:
    if line.startswith(("error\t", "error ")):
        return f"reported an error: {line[6:]:.500}"
    return f"answered {line!r:.200}, which is no number"


def command_words(command: Command) -> list[str]:
    try:
        if isinstance(command, str):
            command = _split(command)
        arguments = [os.fspath(part) for part in ([command] if isinstance(command, os.PathLike) else command)]
    except (TypeError, ValueError) as error:
        raise InputError(f"the command must be a list of strings, or one string to split: {error}") from None
    if not arguments:
        raise InputError("the command is empty: name a program")
    return arguments


def _split(command: str) -> list[str]:
    """Into words, as a POSIX shell would. On Windows a backslash is part of a path, and escapes nothing."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.commenters = True, ""
    if sys.platform == "win32":
        words.escape = ""
    return list(words)


def _names(labels: Labels) -> list[str]:
    names = [str(label) for label in sent_labels(labels)]
    for name in names:
        if not name or any(character in name for character in "\t\r\n\0"):
            raise InputError(
                f"a label on a line cannot be empty or hold a tab or a line end, as {name!r} does"
            )
    return names
