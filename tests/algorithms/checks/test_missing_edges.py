"""No edge is lost in silence: a reconstruction finds it, raises an error, or says that it may be missing."""

import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from support import Counted, make_graph

import cutquery as cq

CONVERSIONS = pytest.mark.parametrize("convert", [np.float32, float], ids=["as it is", "as a Python float"])


def summing(edges, dtype, convert=float):
    u, v, weights = map(np.array, zip(*edges, strict=True))
    weights = weights.astype(dtype)
    return cq.Oracle.from_mask(lambda mask: convert(weights[mask[u] != mask[v]].sum()), max(*u, *v) + 1)


def outcome_of(oracle, edges, seed=0):
    """Check a reconstruction against the true edges, and say how it ended."""
    true = {frozenset((u, v)): float(weight) for u, v, weight in edges}
    try:
        result = cq.reconstruct(oracle, rng=seed)
    except cq.PrecisionError as error:
        result = error.partial
    for (u, v, weight), bound in zip(result.edges, result.weight_errors, strict=True):
        assert abs(weight - true.pop(frozenset((u, v)))) <= bound
    if not result.complete:
        assert true, "an error, though no edge was missing"
        return "raised"
    if true:
        assert max(true.values()) < result.missing_below
        assert "may be missing" in repr(result)
    return "said" if true else "whole"


@pytest.mark.parametrize("last", [(0, 2), (2, 3)], ids=["triangle", "path"])
@pytest.mark.parametrize("scale", [1, 2**-20, 2**40])
def test_exact_doubles_that_look_like_single_precision(last, scale):
    edges = [(0, 1, 1e9 * scale), (1, 2, 1e9 * scale), (*last, 1024.0 * scale)]
    for task in [cq.reconstruct, cq.spanning_forest][: last[1] - 1]:
        found = task(summing(edges, float), rng=0).edges
        assert {(min(u, v), max(u, v), weight) for u, v, weight in found} == set(edges)


@pytest.mark.parametrize("heavy", [1e9, 1e15])
def test_a_triangle_of_exact_doubles_never_loses_its_light_edge(heavy):
    for power in range(20):
        edges = [(0, 1, heavy), (1, 2, heavy), (0, 2, 2.0**power)]
        assert outcome_of(summing(edges, float), edges) != "said"


@CONVERSIONS
@pytest.mark.parametrize(("light", "outcome"), [(1e-3, "whole"), (5e-4, "raised"), (1e-5, "said")])
def test_a_light_edge_in_single_precision(convert, light, outcome):
    edges = [(0, 1, np.float32(3000.1)), (1, 2, np.float32(2000.3)), (0, 2, np.float32(light))]
    assert outcome_of(summing(edges, np.float32, convert), edges) == outcome


@CONVERSIONS
def test_floats_that_look_exact_may_have_lost_an_edge(convert):
    edges = [(0, 1, 4096), (1, 2, 2048), (0, 2, 1e-5)]
    assert outcome_of(summing(edges, np.float32, convert), edges) == "said"


def test_exact_answers_hide_nothing():
    graph = make_graph("random", "floats", 12, seed=0)
    for oracle in cq.Oracle.from_graph(graph), Counted(nx.cycle_graph(5)).oracle():
        result = cq.reconstruct(oracle, rng=0)
        assert (result.missing_below, set(result.weight_errors)) == (0, {0})


def test_an_edge_far_below_the_resolution_is_found():
    graph = make_graph("random", "floats", 200, seed=4)
    graph.add_edge(*next(nx.non_edges(graph)), weight=3e-11)
    assert outcome_of(Counted(graph).oracle(), graph.edges(data="weight"), seed=4) == "whole"


def test_one_pair_shows_an_edge_that_the_errors_of_many_would_hide():
    rng = random.Random(0)
    edges = [(u, v, np.float32(rng.uniform(1, 2))) for u, v in nx.complete_graph(16).edges]
    edges[0] = (0, 1, np.float32(4e-4))
    assert outcome_of(summing(edges, np.float32), edges) == "whole"


@CONVERSIONS
def test_light_edges_at_random(convert):
    outcomes = Counter()
    for seed in range(80):
        rng = random.Random(seed)
        graph = nx.gnm_random_graph(rng.choice([3, 4, 6, 10]), rng.randint(2, 20), seed=seed)
        weights = (
            10 ** rng.uniform(-7.5, -4) if rng.random() < 0.2 else rng.uniform(1, 3) for _ in graph.edges
        )
        edges = [(u, v, np.float32(weight)) for (u, v), weight in zip(graph.edges, weights, strict=True)]
        outcomes[outcome_of(summing(edges, np.float32, convert), edges, seed)] += 1
    assert outcomes["whole"] > 40
    assert outcomes["raised"] and outcomes["said"]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_rounding_alone_is_never_taken_for_an_edge(dtype):
    for seed in range(30):
        rng = random.Random(seed)
        graph = nx.random_labeled_tree(rng.choice([3, 4, 6, 12]), seed=seed)
        edges = [(u, v, dtype(rng.uniform(0.1, 3))) for u, v in graph.edges]
        laplacian = nx.laplacian_matrix(nx.Graph((u, v, {"weight": w}) for u, v, w in edges), sorted(graph))
        assert outcome_of(summing(edges, dtype), edges, seed) == "whole"
        if dtype is np.float64:
            quadratic = cq.Oracle.from_mask(lambda x, matrix=laplacian: x @ matrix @ x, len(graph))
            assert outcome_of(quadratic, edges, seed) == "whole"


def test_a_hubs_rounding_sends_few_of_its_leaves_looking():
    rng = random.Random(0)
    edges = [(0, leaf, np.float32(rng.uniform(0.5, 1))) for leaf in range(1, 100)]
    assert cq.reconstruct(summing(edges, np.float32), rng=0).queries_by_stage.get("light edges", 0) < 30


def test_a_tolerance_is_owned_up_to():
    edges = [(0, 1, 5), (1, 2, 5), (0, 2, 0.05), (2, 3, 0.04)]
    oracle = Counted(nx.Graph((u, v, {"weight": w}) for u, v, w in edges)).oracle(tolerance=0.1)
    assert outcome_of(oracle, edges) == "said"
    forest = cq.spanning_forest(oracle, rng=0)
    assert (len(forest.components), forest.missing_below) == (2, pytest.approx(0.2))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", ["tree", "path", "star", "grid"])
def test_errors_that_follow_the_whole_graph_are_no_missing_edges(dtype, shape):
    for n, seed in (10, 0), (24, 0), (24, 1), (60, 0), (150, 1):
        graph = make_graph(shape, "floats" if dtype is np.float64 else "tenths", n, seed)
        laplacian = nx.laplacian_matrix(graph, range(len(graph))).toarray().astype(dtype)

        def cut(mask, laplacian=laplacian):
            signs = (2 * mask - 1).astype(dtype)
            return signs @ laplacian @ signs / 4

        found = cq.reconstruct(cq.Oracle.from_mask(cut, len(graph)), rng=0)
        assert nx.utils.edges_equal(found.to_networkx().edges, graph.edges)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("last_digits", [4, 16, 40, 100])
@pytest.mark.parametrize("leaf", [0.011, 0.0011])
def test_an_offset_in_every_answer_joins_no_two_leaves(dtype, last_digits, leaf):
    edges = [(v, v + 1, leaf * (0.27 / leaf) ** (min(v, 10 - v) / 5)) for v in range(11)]
    oracle = summing(edges, dtype, lambda answer: answer + last_digits * np.spacing(dtype(0.1)))
    try:
        found = cq.reconstruct(oracle, rng=0)
    except cq.PrecisionError as error:
        found = error.partial
    assert {frozenset(edge[:2]) for edge in found.edges} == {frozenset(edge[:2]) for edge in edges}


def test_edges_that_weigh_more_than_their_vertex():
    cut = Counted(nx.cycle_graph(80))

    def misread(members):
        return 100 * cut(members) - 10 * (members == {39, 40})

    with pytest.raises(cq.PrecisionError, match="do not add up") as caught:
        cq.reconstruct(cq.Oracle(misread, range(80), tolerance=1), rng=0)
    assert caught.value.evidence == (({39}, 200),)
