"""Keys are salted, so a set that collides under the public words of version 1 does no harm."""

import networkx as nx
import numpy as np
import pytest
from support import Counted, assert_spanning_forest, make_graph

import cutquery as cq
from cutquery.batches.batch import Batch
from cutquery.batches.sets import Sets
from cutquery.querying.journal import Journal
from cutquery.querying.keys import TRIVIAL, Keys

N = 2176
# A bit for each vertex of a set whose unsalted words add up to zero, from a generalised birthday search.
BITMAP = (
    "5e803758ba8b9a1f77568383fb2588d18addd445c8f00ccf534d1ac2f9c77e5def74304866fccbcc110417616154b939"
    "89ea36cf1c0b0b38cd4a10b74c633f2d8199467a36401bbe1290d9ed5a30033b2ec8989f7f24581464b52c0f3274b5e7"
    "4cf38428025727206d4598be1391664fe15a51cc39936b02b4202dd78b9d821f4ac76226a5004ff0882028cffca8901e"
    "f7a647f8e7255489ea5480313b20d002011e7ec0f92046ad466d8358133d22515713aa63c159cab6dc363d8c0c485ab7"
    "5947abb886c71ea7e35c0b82aa901dc9572055cbc36e6340bff9c47d7c42e06af931d65c8ed325e3b8e725a8a00beb68"
    "7d6f9b084e55d2b2a74b494f9c498cded0140e4ad985a305dc207f34aea058ef"
)
IS_INSIDE = np.unpackbits(np.frombuffer(bytes.fromhex(BITMAP), np.uint8)).astype(bool)
INSIDE, OUTSIDE = np.flatnonzero(IS_INSIDE).tolist(), np.flatnonzero(~IS_INSIDE).tolist()


@pytest.fixture(scope="module")
def bridged():
    """Two wheels, on the set and on its complement, with one edge between their rims."""
    graph = nx.empty_graph(N)
    graph.add_edges_from([*nx.wheel_graph(INSIDE).edges, *nx.wheel_graph(OUTSIDE).edges])
    graph.add_edge(INSIDE[5], OUTSIDE[5])
    return graph


def test_the_set_has_the_empty_sets_key_only_without_a_salt():
    batch = Batch.of(Sets.of([INSIDE]))
    assert Keys(N, b"").of(batch) == [TRIVIAL] != Keys(N, b"salt").of(batch)


@pytest.mark.parametrize("method", ["auto", "search"])
def test_a_bridge_out_of_the_set_is_found(bridged, method):
    assert_spanning_forest(bridged, cq.spanning_forest(cq.Oracle.from_graph(bridged), method, rng=1))


def test_the_set_is_asked_and_not_taken_for_empty(bridged, journal):
    oracle = cq.Oracle.from_graph(bridged)
    assert cq.paper.cross(oracle, INSIDE, OUTSIDE).values == (1,)
    assert cq.paper.cross(oracle, INSIDE, OUTSIDE, journal=journal).values == (1,)
    assert cq.is_connected(oracle, rng=1)


def test_the_salt_differs_between_runs_and_changes_no_query(tmp_path):
    graph = make_graph("sparse", "small", 60, seed=1)
    salts, asked = set(), []
    for journal in tmp_path / "one", tmp_path / "two":
        cut = Counted(graph)
        for budget in 100, None:
            cq.spanning_forest(cut.oracle(), rng=1, journal=journal, max_queries=budget)
        asked.append(cut.asked)
        with Journal(journal) as stored:
            salts.add(stored.salt)
    assert len(salts) == 2
    assert asked[0] == asked[1]
