import multiprocessing
import os
import socket
import threading
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import networkx as nx
import pytest
from click.testing import CliRunner
from support import Counted, assert_spanning_forest, make_graph

import cutquery as cq
from cutquery.cli import executors, main
from cutquery.querying.spot_check import SPOT_CHECKS

GRAPH = make_graph("random", "unit", 30, seed=1)


class Inline(Executor):
    """The least that is an executor."""

    def submit(self, function, /, *args, **keywords):
        future = Future()
        future.set_result(function(*args, **keywords))
        return future


def out_of_order(cut):
    def slow(members):
        time.sleep(hash(members) % 3 / 2000)
        return cut(members)

    return slow


def logged_cut(log, die_at=None):
    """A function for other processes, which counts its calls in a file. One call can kill its worker."""
    edges = list(GRAPH.edges)

    def cut(members):
        with open(log, "ab", buffering=0) as calls:
            calls.write(b".")
            if calls.tell() == die_at:
                os.kill(os.getpid(), 9)
        return sum((u in members) != (v in members) for u, v in edges)

    return cut


@pytest.mark.parametrize("budget", [None, 70])
def test_the_worker_count_never_changes_the_result(task, budget):
    alone = task(Counted(GRAPH).oracle(weights="unit"), rng=1, max_queries=budget)
    for executor in Inline(), ThreadPoolExecutor(2), ThreadPoolExecutor(16):
        cut = Counted(GRAPH)
        with executor:
            oracle = cq.Oracle(out_of_order(cut), GRAPH, weights="unit")
            assert task(oracle, rng=1, max_queries=budget, executor=executor) == alone
        assert len(cut.asked) == alone.queries


def test_all_the_workers_work_at_once():
    cut, meeting = Counted(GRAPH), threading.Barrier(6)

    def waits_for_five_others(members):
        if len(members) == 1:
            meeting.wait(timeout=60)
        return cut(members)

    with ThreadPoolExecutor(6) as threads:
        oracle = cq.Oracle(waits_for_five_others, GRAPH)
        assert cq.spanning_forest(oracle, max_queries=30, executor=threads).queries == 30


def test_batches_are_shared_out_within_their_size():
    cut, sizes = Counted(GRAPH), []

    def cuts(sets):
        sizes.append(len(sets))
        return list(map(cut, sets))

    with ThreadPoolExecutor(3) as threads:
        for batch_size, first_round in (None, [10, 10, 10]), (7, [2, 7, 7, 7, 7]):
            sizes.clear()
            oracle = cq.Oracle.from_batch(cuts, GRAPH, batch_size=batch_size)
            assert_spanning_forest(GRAPH, cq.spanning_forest(oracle, executor=threads))
            assert sorted(sizes[: len(first_round)]) == first_round


def test_an_exception_reaches_the_caller_and_the_other_answers_are_kept(journal):
    cut = Counted(GRAPH)

    def failing(members):
        if members == {20}:
            raise ConnectionError("unplugged")
        return cut(members)

    with ThreadPoolExecutor(4) as threads, pytest.raises(ConnectionError, match="unplugged"):
        cq.spanning_forest(cq.Oracle(out_of_order(failing), GRAPH), rng=1, journal=journal, executor=threads)
    cq.spanning_forest(cut.oracle(), journal=journal)
    assert len(cut.asked) == cq.spanning_forest(Counted(GRAPH).oracle(), rng=1).queries + SPOT_CHECKS


def test_processes(tmp_path, journal):
    alone = cq.spanning_forest(Counted(GRAPH).oracle(), rng=1)
    log = tmp_path / "calls"
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert cq.spanning_forest(cq.Oracle(logged_cut(log), GRAPH), rng=1, executor=pool) == alone
        assert log.stat().st_size == alone.queries
        assert cq.spanning_forest(cq.Oracle.from_graph(GRAPH), rng=1, executor=pool) == alone
        lock = threading.Lock()
        with pytest.raises(cq.InputError, match="cannot be sent to another process"):
            cq.spanning_forest(cq.Oracle(lambda members: lock.locked(), GRAPH), executor=pool)
        dying = cq.Oracle(logged_cut(tmp_path / "more calls", die_at=40), GRAPH)
        with pytest.raises(cq.OracleError, match="lost a worker"):
            cq.spanning_forest(dying, rng=1, journal=journal, executor=pool)
    assert cq.spanning_forest(Counted(GRAPH).oracle(), journal=journal).edges == alone.edges


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_workers_do_not_keep_the_journal_locked(journal):
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        first = cq.spanning_forest(cq.Oracle.from_graph(GRAPH), journal=journal, executor=pool)
        assert cq.spanning_forest(cq.Oracle.from_graph(GRAPH), journal=journal).edges == first.edges


def test_a_number_is_no_executor():
    with pytest.raises(cq.InputError, match=r"must be a concurrent\.futures\.Executor, not 4"):
        cq.spanning_forest(Counted(GRAPH).oracle(), executor=4)


def test_a_dask_cluster_that_loses_a_worker(tmp_path):
    from distributed import Client, LocalCluster

    alone = cq.spanning_forest(Counted(GRAPH).oracle(), rng=1)
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster, Client(cluster) as client:
        log = tmp_path / "calls"
        oracle = cq.Oracle(logged_cut(log, die_at=50), GRAPH)
        forest = cq.spanning_forest(oracle, rng=1, executor=client.get_executor())
        assert (forest.edges, forest.rounds, forest.complete) == (alone.edges, alone.rounds, True)
        lost = forest.queries_by_stage["lost"]
        assert 1 <= lost <= 4
        assert alone.queries < log.stat().st_size <= forest.queries == alone.queries + lost

        client.wait_for_workers(2, timeout=120)
        log = tmp_path / "calls within a budget"
        oracle = cq.Oracle(logged_cut(log, die_at=10), GRAPH)
        assert cq.spanning_forest(oracle, rng=1, max_queries=30, executor=client).queries == 30
        assert log.stat().st_size <= 30

        nx.write_edgelist(GRAPH, tmp_path / "graph.txt", data=False)
        command = ["forest", str(tmp_path / "graph.txt"), "--seed", "1", "--json"]
        spread = CliRunner().invoke(main, [*command, "--scheduler", cluster.scheduler_address])
        assert (spread.exit_code, spread.stdout) == (0, CliRunner().invoke(main, command).stdout)


def test_bad_choices_of_workers(monkeypatch):
    monkeypatch.setattr(executors, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        for choice, message in ((2, address), "not both"), ((None, address), "cannot reach a Dask scheduler"):
            with pytest.raises(cq.InputError, match=message), executors.open_executor(*choice):
                pass
