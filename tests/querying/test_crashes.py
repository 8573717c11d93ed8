"""Runs in a process of their own, which is really killed or really cannot write."""

import signal
import subprocess
import sys

import networkx as nx
import pytest
from support import Counted

import cutquery as cq
from cutquery.querying.spot_check import SPOT_CHECKS

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and resource limits")

GRAPH = nx.cycle_graph(60)
RUN = """
import os, resource, signal, sys, threading
from concurrent.futures import ThreadPoolExecutor
import cutquery as cq

journal, log, workers, ending = sys.argv[1:]
calls, guard = os.open(log, os.O_WRONLY | os.O_CREAT | os.O_APPEND), threading.Lock()
signal.signal(signal.SIGINT, signal.default_int_handler)

def cut(S):
    with guard:
        os.write(calls, b".")
        if ending.startswith("SIG") and os.fstat(calls).st_size == 100:
            os.kill(os.getpid(), getattr(signal, ending))
    return sum((v in S) != ((v + 1) % 60 in S) for v in range(60))

oracle, task = cq.Oracle(cut, range(60)), cq.spanning_forest
if ending == "full":
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
task(oracle, rng=5, journal=journal, executor=ThreadPoolExecutor(int(workers)) if workers != "1" else None)
"""


def crash(journal, workers, ending):
    """The ended process, and the calls that its oracle saw."""
    log = journal.with_suffix(".calls")
    command = [sys.executable, "-B", "-c", RUN, journal, log, str(workers), ending]
    return subprocess.run(command, capture_output=True, text=True, timeout=120), log.stat().st_size


def assert_resumes(journal, calls, most_repeated):
    whole = cq.spanning_forest(Counted(GRAPH).oracle(), rng=5)
    resumed = cq.spanning_forest(Counted(GRAPH).oracle(), journal=journal)
    assert resumed.edges == whole.edges
    assert 0 <= calls + resumed.queries - SPOT_CHECKS - whole.queries <= most_repeated


@pytest.mark.parametrize("workers", [1, 4])
def test_after_kill_9_only_the_queries_in_flight_are_repeated_and_the_budget_holds(workers, journal):
    ended, calls = crash(journal, workers, "SIGKILL")
    assert ended.returncode == -signal.SIGKILL
    copy = journal.with_suffix(".copy")
    copy.write_bytes(journal.read_bytes())
    more = cq.spanning_forest(Counted(GRAPH).oracle(), max_queries=130, journal=copy).queries
    assert 130 - workers <= calls + more <= 130
    assert_resumes(journal, calls, workers)


@pytest.mark.parametrize("workers", [1, 4])
def test_after_ctrl_c(workers, journal):
    ended, calls = crash(journal, workers, "SIGINT")
    assert "KeyboardInterrupt" in ended.stderr
    assert_resumes(journal, calls, workers)


@pytest.mark.parametrize("workers", [1, 4])
def test_a_failed_write_stops_the_run(workers, journal):
    ended, calls = crash(journal, workers, "full")
    assert "InputError: cannot write to the journal" in ended.stderr
    assert_resumes(journal, calls, workers)
