"""`async def` functions as oracles: alone, inside a running loop, and in a real Jupyter kernel."""

import asyncio
import multiprocessing
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from oracles.boxes import energy_of
from support import Counted, assert_spanning_forest, make_graph

import cutquery as cq
from cutquery.oracles import event_loop
from cutquery.querying.spot_check import SPOT_CHECKS

GRAPH = make_graph("random", "unit", 30, seed=1)


class Slow(Counted):
    """Answers out of order, and records the most calls that were under way."""

    under_way = most = 0

    async def __call__(self, members):
        self.under_way += 1
        self.most = max(self.most, self.under_way)
        await asyncio.sleep(hash(members) % 3 / 4000)
        self.under_way -= 1
        return super().__call__(members)


def plain(task=cq.spanning_forest, **options):
    return task(Counted(GRAPH).oracle(weights="unit"), rng=1, **options)


@pytest.mark.parametrize("budget", [None, 70])
def test_the_result_and_the_cost_are_those_of_a_plain_function(task, budget):
    cut = Slow(GRAPH)
    result = task(cut.oracle(weights="unit", concurrency=5), rng=1, max_queries=budget)
    assert result == plain(task, max_queries=budget)
    assert len(cut.asked) == result.queries
    assert cut.most <= 5


@pytest.mark.parametrize(("concurrency", "at_once"), [(None, 8), (1, 1), (12, 12)])
def test_the_limit_is_reached_and_kept(concurrency, at_once):
    meeting, under_way = asyncio.Barrier(at_once), []

    async def waits_for_the_others(members):
        under_way.append(members)
        assert len(under_way) <= at_once
        if len(members) == 1:
            await asyncio.wait_for(meeting.wait(), 30)
        await asyncio.sleep(0.001)
        under_way.remove(members)
        return 0

    oracle = cq.Oracle(waits_for_the_others, range(24), concurrency=concurrency)
    assert cq.spanning_forest(oracle).queries_by_stage["degrees"] == 24


def test_every_form_of_function():
    cut = Slow(GRAPH)

    async def by_mask(mask):
        return await cut(frozenset(np.flatnonzero(mask).tolist()))

    async def by_batch(sets):
        assert len(sets) <= 4
        return await asyncio.gather(*map(cut, sets))

    async def energy(spins):
        return energy_of(GRAPH)(spins)

    for oracle in (
        cq.Oracle.from_mask(by_mask, len(GRAPH)),
        cq.Oracle.from_batch(by_batch, GRAPH, batch_size=4, concurrency=2),
        cq.Oracle(partial(cut), GRAPH, concurrency=2),
        cq.Oracle(lambda members: cut(members), GRAPH),
        cq.Oracle.from_ising(energy, len(GRAPH)),
    ):
        assert_spanning_forest(GRAPH, cq.spanning_forest(oracle, rng=0))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_on_workers_the_limit_still_holds():
    cut, edges = Slow(GRAPH), list(GRAPH.edges)

    async def for_processes(members):
        return sum((u in members) != (v in members) for u, v in edges)

    async def made_in_a_loop():
        return cq.Oracle(for_processes, GRAPH, weights="unit")

    with ThreadPoolExecutor(16) as threads:
        assert (
            cq.spanning_forest(cut.oracle(weights="unit", concurrency=2), rng=1, executor=threads) == plain()
        )
    assert cut.most <= 2
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        assert cq.spanning_forest(asyncio.run(made_in_a_loop()), rng=1, executor=pool) == plain()


@pytest.mark.parametrize(
    ("raised", "seen"),
    [(ConnectionError, ConnectionError), (SystemExit, SystemExit), (asyncio.CancelledError, cq.OracleError)],
)
def test_a_failure_reaches_the_caller_and_no_answer_is_paid_for_twice(journal, raised, seen):
    cut = Slow(GRAPH)

    async def failing(members):
        if members == {20}:
            raise raised
        return await cut(members)

    with pytest.raises(seen):
        cq.spanning_forest(cq.Oracle(failing, GRAPH, weights="unit"), rng=1, journal=journal)
    assert cut.under_way == 0
    left = 50 - len(cut.asked) - 1  # the call that failed counts too
    assert cq.spanning_forest(cut.oracle(weights="unit"), journal=journal, max_queries=50).queries == left
    cq.spanning_forest(cut.oracle(weights="unit"), journal=journal)
    assert len(cut.asked) == plain().queries + 2 * SPOT_CHECKS


def test_a_second_ctrl_c_cancels_the_calls():
    cancelled, main = threading.Event(), threading.get_ident()

    async def stuck(members):
        try:
            for _ in range(2):
                await asyncio.sleep(0.2)
                signal.pthread_kill(main, signal.SIGINT)
            await asyncio.sleep(60)
        except asyncio.CancelledError:
            cancelled.set()

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            cq.spanning_forest(cq.Oracle(stuck, GRAPH, concurrency=1))
    finally:
        signal.signal(signal.SIGINT, before)
    assert cancelled.wait(30)


def test_a_loop_that_waits_for_the_tasks_thread_is_not_waited_for(monkeypatch):
    monkeypatch.setattr(event_loop, "_SECONDS_TO_TURN", 0.05)

    async def main():
        with ThreadPoolExecutor(1) as thread:
            return thread.submit(cq.spanning_forest, Slow(GRAPH).oracle(weights="unit"), rng=1).result(60)

    assert asyncio.run(main()) == plain()


def test_mistakes_are_named():
    async def nested(members):
        return cq.spanning_forest(Slow(GRAPH).oracle())

    with pytest.raises(cq.InputError, match="give the task an executor"):
        cq.Oracle(len, "ab", concurrency=2)
    with pytest.raises(cq.InputError, match="concurrency must be"):
        cq.Oracle(nested, "ab", concurrency=0)
    with pytest.raises(cq.InputError, match="to_thread"):
        cq.spanning_forest(cq.Oracle(nested, "ab"))


CELLS = """
import asyncio, time, cutquery as cq
notebook = asyncio.get_running_loop()
def ring(S):
    return sum((v in S) != ((v + 1) % 20 in S) for v in range(20))
async def cut(S):
    await asyncio.sleep(0)
    return ring(S)
async def bound_to_the_notebook(S):
    await notebook.run_in_executor(None, time.sleep, 0.002)
    return ring(S)
plain = cq.spanning_forest(cq.Oracle(ring, range(20)), rng=1)
---
print(cq.spanning_forest(cq.Oracle(cut, range(20)), rng=1) == plain)
---
oracle = cq.Oracle(bound_to_the_notebook, range(20))
---
print(await asyncio.to_thread(cq.spanning_forest, oracle, rng=1) == plain)
---
try:
    cq.spanning_forest(oracle)
except RuntimeError as error:
    print("asyncio.to_thread" in error.__notes__[0])
"""


def test_in_a_jupyter_kernel(notebook):
    messages = [message for cell in CELLS.split("---") for message in notebook(cell)]
    assert "".join(message["content"].get("text", "") for message in messages).split() == ["True"] * 3
