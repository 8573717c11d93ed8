"""`is_connected` stops at the first proof of disconnection."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
from support import Counted, make_graph

import cutquery as cq
from cutquery.tasks.methods import METHODS


def with_isolated(*vertices):
    graph = nx.complete_graph(100)
    graph.remove_edges_from(list(graph.edges(vertices)))
    return graph


@pytest.mark.parametrize("workers", [1, 3, 8])
def test_workers_find_the_same_witness(workers):
    graph = with_isolated(20, 21, 22)
    alone, cut = cq.is_connected(Counted(graph).oracle()), Counted(graph)
    with ThreadPoolExecutor(workers) as threads:
        answer = cq.is_connected(cut.oracle(), executor=threads)
    assert answer.witness == alone.witness == {20}
    assert alone.queries <= answer.queries == len(cut.asked) < 100


def test_a_batch_function_is_not_called_after_a_zero():
    cut, calls = Counted(with_isolated(20)), []

    def cuts(sets):
        calls.append(list(map(cut, sets)))
        return calls[-1]

    assert cq.is_connected(cq.Oracle.from_batch(cuts, cut.vertices, batch_size=8)).witness == {20}
    assert [0 in answers for answers in calls].index(True) == len(calls) - 1


@pytest.mark.parametrize("method", [method for method in METHODS if method != "fit"])
def test_a_component_whose_weight_is_explained_is_asked_next(method):
    graph = nx.disjoint_union(make_graph("tree", "unit", 300, seed=1), nx.Graph([(0, 1), (2, 3), (4, 5)]))
    oracle = cq.Oracle.from_graph(graph, weights="unit")
    answer = cq.is_connected(oracle, method, rng=1)
    assert nx.cut_size(graph, answer.witness) == 0
    assert answer.queries < cq.spanning_forest(oracle, method, rng=1).queries
