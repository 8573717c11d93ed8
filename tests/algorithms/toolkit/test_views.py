"""Any method runs on a view, and sees the graph that NetworkX makes in the same way."""

import networkx as nx
import numpy as np
import pytest
from support import Counted, make_graph

import cutquery as cq
from cutquery.algorithms.reconstruction.bipartite import Routine
from cutquery.algorithms.reconstruction.general import all_edges
from cutquery.algorithms.toolkit.findings import Edges
from cutquery.algorithms.toolkit.measure import cuts
from cutquery.algorithms.toolkit.steps import Contradiction
from cutquery.algorithms.toolkit.views import contracted, restricted, without
from cutquery.batches.sets import Sets
from cutquery.running.run import Run
from cutquery.running.solving import solve
from cutquery.tasks.methods import METHODS

N = 90
TRIPLES = np.arange(N).reshape(-1, 3)
KEPT = np.arange(5, N, 2)


def every_third_edge(graph):
    return list(graph.edges(data="weight"))[::3]


def contract(problem, graph):
    return contracted(problem, Sets.of(TRIPLES))


def take_out(problem, graph):
    u, v, weights = zip(*every_third_edge(graph), strict=True)
    yield from ()
    return without(problem, Edges(np.array(u), np.array(v), 2 * np.array(weights, problem.degrees.dtype)))


def restrict(problem, graph):
    return restricted(problem, KEPT)


def all_three(problem, graph):
    """Each view runs the making of the next."""
    first = yield from take_out(problem, graph)
    second = yield from first.run(lambda inner: contract(inner, graph))
    third = yield from first.run(lambda _: second.run(lambda inner: restricted(inner, np.arange(20))))
    return Nested(first, second, third)


class Nested:
    def __init__(self, *views):
        self.views, self.problem = views, views[-1].problem

    def run(self, algorithm):
        first, second, third = self.views
        return first.run(lambda _: second.run(lambda _: third.run(algorithm)))


def quotient(graph):
    seen = nx.empty_graph(len(TRIPLES))
    for u, v, weight in graph.edges(data="weight"):
        if u // 3 != v // 3:
            seen.add_edge(
                u // 3, v // 3, weight=weight + seen.get_edge_data(u // 3, v // 3, {"weight": 0})["weight"]
            )
    return seen


def thinned(graph):
    return nx.restricted_view(graph, [], [edge[:2] for edge in every_third_edge(graph)])


VIEWS = {
    "contracted": (contract, quotient),
    "without": (take_out, thinned),
    "restricted": (restrict, lambda graph: nx.relabel_nodes(graph.subgraph(KEPT), lambda v: (v - 5) // 2)),
    "nested": (all_three, lambda graph: quotient(thinned(graph)).subgraph(range(20))),
}


def run_on_view(graph, make_view, algorithm, **promises):
    """The view after the algorithm has run on it, the algorithm's result, and the sets that were asked."""

    def outer(problem):
        view = yield from make_view(problem, graph)
        return view, (yield from view.run(algorithm))

    cut = Counted(graph)
    view, result = solve(Run(cut.oracle(**promises), "test", {"rng": 1}), outer, spanning=False)
    return view, result, cut.asked


def edges_seen(view):
    """An amount is twice a whole weight."""
    return {(min(u, v), max(u, v), w // 2) for u, v, w in zip(*view.problem.found.edges, strict=True)}


def edges_of(graph):
    return {(min(u, v), max(u, v), weight) for u, v, weight in graph.edges(data="weight")}


@pytest.mark.parametrize("law", ["small", "above 2^64"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", VIEWS)
def test_every_method_finds_a_forest_of_the_view(name, method, law):
    graph = make_graph("sparse" if law == "small" else "random", law, N, seed=2)
    make_view, truth = VIEWS[name]
    view, _, asked = run_on_view(graph, make_view, METHODS[method], weights="integer")
    assert edges_seen(view) <= edges_of(truth(graph))
    assert len(edges_seen(view)) == len(truth(graph)) - nx.number_connected_components(truth(graph))
    assert len(set(asked)) == len(asked)


@pytest.mark.parametrize("name", VIEWS)
def test_a_view_is_reconstructed(name):
    graph = make_graph("random", "wide", N, seed=3)
    make_view, truth = VIEWS[name]
    view, _, _ = run_on_view(graph, make_view, lambda problem: all_edges(problem, Routine()))
    assert edges_seen(view) == edges_of(truth(graph))


@pytest.mark.parametrize("name", VIEWS)
def test_a_query_on_a_view_costs_one(name):
    graph = make_graph("random", "small", N, seed=4)
    sets = Sets.of([[0, 3, 7], [1, 2, 9, 11], [4, 19]])
    make_view, truth = VIEWS[name]
    _, answers, asked = run_on_view(graph, make_view, lambda problem: cuts(problem, sets))
    _, _, asked_anyway = run_on_view(graph, make_view, lambda problem: cuts(problem, Sets.of([])))
    assert len(asked) - len(asked_anyway) == 3
    assert answers.tolist() == [
        2 * nx.cut_size(truth(graph), sets[i].tolist(), weight="weight") for i in range(3)
    ]


@pytest.mark.parametrize("method", ["auto", "search"])
def test_rounded_answers_make_no_false_edge_in_a_view(method):
    graph = make_graph("random", "floats", N, seed=5)
    view, _, _ = run_on_view(graph, restrict, METHODS[method])
    truth = VIEWS["restricted"][1](graph)
    u, v, _ = view.problem.found.edges
    assert all(map(truth.has_edge, u, v))
    assert len(u) == len(truth) - nx.number_connected_components(truth)


def test_a_contradiction_in_a_view_shows_the_real_sets():
    def object_to_part_two(problem):
        yield from ()
        raise Contradiction("no", [np.array([2])])

    with pytest.raises(cq.OracleError) as raised:
        run_on_view(make_graph("random", "unit", N, seed=6), contract, object_to_part_two)
    assert [members for members, _ in raised.value.evidence] == [{6, 7, 8}]
