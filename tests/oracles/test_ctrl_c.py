"""Real signals to the real command, while a black box is busy with a call that would never end."""

import shlex
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import psutil
import pytest
from oracles.boxes import is_running, python

from cutquery.oracles.ctrl_c import ctrl_c_kept

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals")

# The command, with a line on standard output before each query to a table, which is then made endless.
WITH_ENDLESS_QUERIES = """
import os, signal, sys
from cutquery.cli import main
from cutquery.oracles.sql.table import TableSource
signal.signal(signal.SIGINT, signal.default_int_handler)
answers, endless = TableSource.answers, sys.argv.pop(1)

def slowly(self, batch):
    if endless not in self._statement:
        self._statement = f"SELECT ({self._statement}) + ({endless})"
    os.write(1, b"asking\\n")
    return answers(self, batch)

TableSource.answers = slowly
main()
"""
ENDLESS = {
    "sqlite": "WITH r(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM r) SELECT max(i) FROM r",
    "duckdb": "SELECT max(hash(i)) FROM range(1000000000000000) r(i)",
    "postgres": "SELECT 0 FROM pg_sleep(1000)",
}


@contextmanager
def command(*arguments, endless=""):
    words = [sys.executable, "-c", WITH_ENDLESS_QUERIES, endless, "forest", *map(str, arguments)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def assert_ctrl_c_ends(process, workers):
    time.sleep(0.2)  # for the call to get under way
    process.send_signal(signal.SIGINT)
    if workers > 1:
        assert "Press Ctrl-C again" in process.stderr.readline() + process.stderr.readline()
        time.sleep(0.2)
        assert process.poll() is None
        process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130
    assert process.stderr.read() == "Error: interrupted\n"


@pytest.mark.parametrize("workers", [1, 2])
def test_during_a_statement(store, workers):
    with command(
        "--sql", store.fill([(1, 2, 3), (2, 3, 4)]), "--workers", workers, endless=ENDLESS[store.kind]
    ) as process:
        assert process.stdout.readline() == "asking\n"
        assert_ctrl_c_ends(process, workers)
    if store.kind == "postgres":
        with store._connect() as connection:
            asleep = (
                "SELECT * FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()"
            )
            assert connection.execute(asleep).fetchall() == []


def test_abandoned_programs_are_ended(tmp_path):
    (tmp_path / "labels").write_text("a\nb\nc\n")
    stuck = python("import sys, time; input(); print('asked', file=sys.stderr, flush=True); time.sleep(1000)")
    with command(
        "--program", shlex.join(stuck), "--vertices", tmp_path / "labels", "--workers", 2
    ) as process:
        assert [process.stderr.readline() for _ in range(2)] == ["asked\n"] * 2
        programs = [child.pid for child in psutil.Process(process.pid).children()]
        assert_ctrl_c_ends(process, workers=2)
    assert len(programs) == 2
    assert not any(map(is_running, programs))


def test_a_silent_service_is_not_waited_for(tmp_path):
    (tmp_path / "labels").write_text("a\nb\nc\n")
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(60)
        url = f"http://127.0.0.1:{silent.getsockname()[1]}"
        with (
            command("--url", url, "--vertices", tmp_path / "labels", "--workers", 2) as process,
            silent.accept()[0],
        ):
            assert_ctrl_c_ends(process, workers=2)


def test_an_interrupt_that_a_library_swallows_is_raised_and_the_handler_is_put_back():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), ctrl_c_kept(), pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
