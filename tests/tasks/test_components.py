"""`components` gives NetworkX's partition, for far fewer queries than a forest where cores grow."""

from statistics import geometric_mean

import networkx as nx
import numpy as np
import pytest
from support import SHAPES, WEIGHTS, Counted, make_graph

import cutquery as cq
from cutquery.benchmark import graphs
from cutquery.tasks.methods import METHODS


def assert_components(graph, result):
    assert result.complete
    assert set(result.components) == set(map(frozenset, nx.connected_components(graph)))


def with_strays(graph, law, seed):
    """Beside a graph in which a core grows, small components that a pool must not sweep into it."""
    strays = make_graph("tiny components", law, 30, seed)
    return nx.disjoint_union(graph, strays)


@pytest.mark.parametrize("law", WEIGHTS)
def test_components_match_networkx(law):
    for seed, shape in enumerate(["random", "dense", "cliques", "star"], start=len(law)):
        graph = with_strays(make_graph(shape, law, 140, seed), law, seed)
        cut = Counted(graph)
        result = cq.components(cut.oracle(), rng=seed)
        assert_components(graph, result)
        assert result.queries == len(cut.asked) == sum(result.queries_by_stage.values())


@pytest.mark.parametrize("method", METHODS)
def test_every_method_and_shape(method):
    for seed, shape in enumerate(SHAPES):
        graph = make_graph(shape, "unit", [5, 30, 70][seed % 3], seed)
        assert_components(graph, cq.components(cq.Oracle.from_graph(graph, weights="unit"), method, rng=seed))


@pytest.mark.parametrize("n", [0, 1, 2])
def test_the_smallest_graphs(n):
    assert len(cq.components(cq.Oracle.from_graph(nx.empty_graph(n))).components) == n


def test_a_pair_whose_loose_weight_equals_its_degrees_stays_apart():
    """A pool of leaves and one lone edge has just that edge's weight loose."""
    graph = nx.disjoint_union(nx.star_graph(200), nx.path_graph(2))
    assert_components(graph, cq.components(cq.Oracle.from_graph(graph), rng=0))


@pytest.mark.parametrize("error", [-1, 1, "by size"])
def test_errors_at_the_tolerance_join_nothing_falsely(error):
    graph = with_strays(make_graph("dense", "small", 100, seed=1), "small", seed=1)
    cut = Counted(graph)

    def measured(members):
        true = cut(members)
        sign = (1 if len(members) == 1 else -1) if error == "by size" else error
        return true and true + sign / 32

    assert_components(graph, cq.components(cq.Oracle(measured, graph, tolerance=1 / 32), rng=1))


def test_several_cores_grow():
    graph = nx.disjoint_union_all(nx.gnp_random_graph(225, 0.3, seed=seed) for seed in range(2))
    labels = np.random.default_rng(1).permutation(450).tolist()
    graph = nx.compose(nx.empty_graph(450), nx.relabel_nodes(graph, dict(enumerate(labels))))
    result = cq.components(cq.Oracle.from_graph(graph), rng=1)
    assert_components(graph, result)
    assert result.queries < 3 * 450


def test_a_stopped_run_has_joined_only_what_is_connected():
    graph = with_strays(make_graph("random", "small", 300, seed=2), "small", seed=2)
    result = cq.components(cq.Oracle.from_graph(graph), rng=1, max_queries=650)
    assert not result.complete
    assert max(map(len, result.components)) > 50
    assert all(part <= nx.node_connected_component(graph, min(part)) for part in result.components)


def oracle_of(shape, law, n, shuffle=True):
    graph = graphs.make_graph(shape, law, n, seed=1, shuffle=shuffle)
    return cq.Oracle.from_graph(graph, weights="unit" if law == "unit" else None)


def test_queries_a_vertex_where_cores_grow():
    cases = [(shape, law) for shape in ("random10", "random100", "powerlaw") for law in ("unit", "wide")]
    assert geometric_mean(cq.components(oracle_of(*case, 2000), rng=1).queries / 2000 for case in cases) < 2.1


@pytest.mark.parametrize(
    ("shape", "law", "shuffle"),
    [
        ("tree", "wide", True),
        ("grid", "small", True),
        ("geometric", "wide", True),
        ("cliques", "unit", False),
        ("path", "unit", False),
    ],
)
def test_little_more_than_a_forest_where_none_grows(shape, law, shuffle):
    oracle = oracle_of(shape, law, 1000, shuffle)
    assert cq.components(oracle, rng=1).queries <= 1.05 * cq.spanning_forest(oracle, rng=1).queries


def test_is_connected_grows_cores_too():
    answer = cq.is_connected(oracle_of("random100", "wide", 1000), rng=1)
    assert answer
    assert answer.queries < 2000
