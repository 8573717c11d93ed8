import math

import networkx as nx
import pytest
from support import SHAPES, Counted, assert_real_edges, assert_spanning_forest, make_graph

import cutquery as cq
from cutquery import paper


def unit(graph):
    return cq.Oracle.from_graph(graph, weights="unit")


@pytest.mark.parametrize("promise", [None, "integer"])
def test_it_refuses_other_weights_before_any_query(promise):
    cut = Counted(nx.path_graph(5))
    for task in (paper.discover_components, paper.join_components, paper.deterministic_forest):
        with pytest.raises(cq.InputError, match="weights='unit'"):
            task(cut.oracle(weights=promise))
    with pytest.raises(cq.InputError, match="weights='unit'"):
        cq.spanning_forest(cut.oracle(weights=promise), "deterministic")
    assert not cut.asked


def test_it_uses_no_randomness():
    graph = make_graph("barbell", "unit", 90, seed=1)
    cuts = Counted(graph), Counted(graph)
    for seed, cut in enumerate(cuts):
        cq.spanning_forest(cut.oracle(weights="unit"), "deterministic", rng=seed)
    assert cuts[0].asked == cuts[1].asked


@pytest.mark.parametrize("threshold", [1, 3, 7])
@pytest.mark.parametrize("shape", ["random", "cliques", "dense"])
def test_discovery_leaves_few_edges_between_its_components(shape, threshold):
    graph = make_graph(shape, "unit", 64, seed=2)
    result = paper.discover_components(unit(graph), residual_degree=threshold)
    assert_real_edges(graph, result.edges)
    assert len(result.edges) == len(graph) - len(result.components)
    inside = sum(graph.subgraph(component).number_of_edges() for component in result.components)
    assert graph.number_of_edges() - inside <= (threshold - 1) * len(graph)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("low", "high"), [(2, 0), (4, 2), (6, math.inf)])
def test_any_thresholds_give_a_forest(shape, low, high):
    graph = make_graph(shape, "unit", 48, seed=3)
    forest = paper.deterministic_forest(unit(graph), residual_degree=low, forest_degree=high)
    assert_spanning_forest(graph, forest)


def test_join_takes_both_of_its_branches():
    """A ring of 64 with a triangle on each vertex, and a second triangle on each of those."""
    graph, components = nx.cycle_graph(64), [range(64)]
    for v in range(64):
        inner, outer = ([(name, v, i) for i in range(3)] for name in ("inner", "outer"))
        nx.add_cycle(graph, inner)
        nx.add_cycle(graph, outer)
        graph.add_edges_from([(v * 29 % 64, inner[1]), (inner[2], outer[1])])
        components += [inner, outer]
    pooled, plain = (paper.join_components(unit(graph), components, forest_degree=d) for d in (8, math.inf))
    for result in (pooled, plain):
        assert {frozenset(edge[:2]) for edge in result.edges} == set(map(frozenset, nx.bridges(graph)))
    assert {"pseudo-graph", "high degrees", "bisection"} <= set(pooled.queries_by_stage)
    assert "high degrees" not in plain.queries_by_stage


@pytest.mark.parametrize(("shape", "most"), [("path", 7), ("grid", 10), ("random", 17)])
def test_queries_a_vertex(shape, most):
    forest = cq.spanning_forest(unit(make_graph(shape, "unit", 512, seed=4)), "deterministic")
    assert forest.queries <= most * 512
    assert "other" not in forest.queries_by_stage
