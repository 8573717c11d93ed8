"""One property suite, run over every method."""

import networkx as nx
import pytest
from support import SHAPES, WEIGHTS, Counted, assert_spanning_forest, make_graph

import cutquery as cq
from cutquery.oracles.functions import label_sets
from cutquery.oracles.graph.source import GraphSource
from cutquery.tasks.methods import METHODS

every_method = pytest.mark.parametrize("method", METHODS)


def cases(laws):
    """The deterministic method takes unit weights only."""
    return [(method, law) for method in METHODS for law in laws if method != "deterministic" or law == "unit"]


def size(n, method):
    """A fit takes seconds on a hundred vertices."""
    return min(n, 32) if method == "fit" else n


def promise(method):
    return "unit" if method == "deterministic" else None


@pytest.mark.parametrize(("method", "law"), cases(WEIGHTS))
def test_forest_matches_networkx(method, law):
    for seed, shape in enumerate(SHAPES, start=len(law)):
        graph = make_graph(shape, law, size([9, 40, 130][seed % 3], method), seed)
        cut = Counted(graph)
        forest = cq.spanning_forest(cut.oracle(weights=promise(method)), method, rng=seed)
        assert_spanning_forest(graph, forest)
        assert forest.queries == len(cut.asked) == sum(forest.queries_by_stage.values())


@pytest.mark.parametrize(("method", "law"), [case for case in cases(WEIGHTS) if case[0] != "fit"])
def test_forest_of_a_graph_large_enough_for_pools(method, law):
    graph = make_graph(["random", "tree", "grid"][len(law) % 3], law, 600, seed=1)
    forest = cq.spanning_forest(cq.Oracle.from_graph(graph, weights=promise(method)), method, rng=2)
    assert_spanning_forest(graph, forest)


@pytest.mark.parametrize(("method", "law"), cases(["unit", "small", "wide", "above 2^64"]))
def test_forest_under_a_promise(method, law):
    for seed, shape in enumerate(SHAPES):
        graph = make_graph(shape, law, size(90, method), seed)
        oracle = cq.Oracle.from_graph(graph, weights="unit" if law == "unit" else "integer")
        assert_spanning_forest(graph, cq.spanning_forest(oracle, method, rng=seed))


@every_method
def test_every_graph_of_up_to_five_vertices(method):
    for seed, graph in enumerate(nx.graph_atlas_g()[:53]):
        oracle = Counted(graph).oracle(weights=promise(method))
        assert_spanning_forest(graph, cq.spanning_forest(oracle, method, rng=seed))


@every_method
@pytest.mark.parametrize("shape", ["sparse", "cliques"])
def test_no_set_is_paid_for_twice(method, shape):
    graph = make_graph(shape, "unit", size(100, method), seed=3)
    cut = Counted(graph)
    cq.spanning_forest(cut.oracle(weights=promise(method)), method, rng=3)
    sides = [members if 0 in members else frozenset(graph) - members for members in cut.asked]
    assert len(set(sides)) == len(sides)
    assert frozenset(graph) not in sides


@pytest.mark.parametrize(
    ("method", "law"), cases(["unit", "small", "wide", "halves", "decimals", "any size"])
)
def test_a_function_and_a_graph_are_asked_the_same_sets(method, law, monkeypatch):
    graph = make_graph("random", law, size(200, method), seed=4)
    cut, asked, answers = Counted(graph), [], GraphSource.answers

    def recorded(source, batch):
        asked.extend(label_sets(batch, cut.vertices))
        return answers(source, batch)

    monkeypatch.setattr(GraphSource, "answers", recorded)
    hidden = cq.spanning_forest(cq.Oracle.from_graph(graph, weights=promise(method)), method, rng=5)
    plain = cq.spanning_forest(cut.oracle(weights=promise(method)), method, rng=5)
    assert asked == cut.asked
    assert hidden == plain


@every_method
@pytest.mark.parametrize("shape", SHAPES)
def test_is_connected_matches_networkx(method, shape):
    graph = make_graph(shape, "unit", size(60, method), seed=6)
    cut = Counted(graph)
    answer = cq.is_connected(cut.oracle(weights=promise(method)), method, rng=6)
    assert bool(answer) == answer.connected == nx.is_connected(graph)
    assert answer.queries == len(cut.asked)
    if not answer:
        assert 0 < len(answer.witness) < len(graph)
        first_zero = [nx.cut_size(graph, members) == 0 for members in cut.asked].index(True)
        assert len(cut.asked) == max(first_zero + 1, 7)  # seven queries check the function first
        assert nx.cut_size(graph, answer.witness) == 0
