"""Oracle, from_mask and from_batch."""

import os
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from oracles.boxes import answers, assert_exact_cuts, random_batch
from support import Counted, assert_spanning_forest, make_graph

import cutquery as cq

MIXED_LABELS = [0, "0", -1, -2, 1.5, None, (1, "a"), (), frozenset({2}), b"x", "", Fraction(1, 3), int, 2**70]


def from_mask(graph):
    cut = Counted(graph)
    return cq.Oracle.from_mask(lambda mask: cut(np.flatnonzero(mask).tolist()), len(graph))


def from_batch(graph, **options):
    cut = Counted(graph)
    return cq.Oracle.from_batch(lambda sets: map(cut, sets), graph, **options)


FORMS = {
    "sets": lambda graph: Counted(graph).oracle(),
    "mask": from_mask,
    "batch": from_batch,
    "small batches": lambda graph: from_batch(graph, batch_size=7),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("n", [1, 2, 9, 40])
def test_each_query_of_a_structured_batch_is_spelled_out(form, n):
    graph = make_graph("random", "wide", n, seed=n)
    for seed in range(5):
        assert_exact_cuts(graph, FORMS[form](graph), seed)


@pytest.mark.parametrize("make", [FORMS["sets"], from_batch, cq.Oracle.from_graph])
def test_labels_of_mixed_types_come_back_as_given(make):
    graph = nx.path_graph([label for label in MIXED_LABELS if label is not None])
    forest = cq.spanning_forest(make(graph), rng=0)
    assert_spanning_forest(graph, forest)
    assert list(map(type, forest.vertices)) == list(map(type, graph))


def test_none_is_a_label_like_any_other():
    forest = cq.spanning_forest(cq.Oracle(lambda s: 3 * ((None in s) != ("" in s)), MIXED_LABELS), rng=0)
    assert [({u, v}, w) for u, v, w in forest.edges] == [({None, ""}, 3)]


@pytest.mark.parametrize(
    ("vertices", "labels"),
    [
        ("ba", ["b", "a"]),
        (iter([3, 1]), [3, 1]),
        ({"y": 1, "x": 2}, ["y", "x"]),
        (np.array([5, 4]), [5, 4]),
        (np.array(["q", "p"]), ["q", "p"]),
        (range(9, 0, -4), [9, 5, 1]),
        ({10, 9, 100}, [9, 10, 100]),
        ([], []),
    ],
)
def test_vertices_may_be_any_iterable(vertices, labels):
    kept = list(cq.Oracle(len, vertices).vertices)
    assert (kept, list(map(type, kept))) == (labels, list(map(type, labels)))


def test_a_set_of_labels_has_the_same_order_in_every_process():
    code = "import cutquery; print(cutquery.Oracle(len, {*'abcdef', 1, None, ('x', 2), (3, 'y')}).vertices)"
    printed = {
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    }
    assert len(printed) == 1


@pytest.mark.parametrize(
    ("convert", "weight_type"),
    [
        (int, int),
        (lambda cut: cut * 10**400, int),
        (lambda cut: Fraction(cut, 7), int | Fraction),
        (lambda cut: Decimal(cut) / 100, Decimal),
        (lambda cut: cut / 4, float),
        (np.uint16, int),
        (np.int64, int),
        (np.float32, float),
        (np.float64, float),
        (np.array, int),
    ],
)
def test_answers_of_every_number_type_give_true_weights(convert, weight_type):
    graph = make_graph("sparse", "small", 30, seed=1)
    cut = Counted(graph)
    forest = cq.spanning_forest(cq.Oracle(lambda s: convert(int(cut(s))), graph), rng=0)
    assert set(forest.components) == set(map(frozenset, nx.connected_components(graph)))
    for u, v, weight in forest.edges:
        assert isinstance(weight, weight_type)
        assert weight == convert(graph[u][v]["weight"])


def test_a_mask_may_be_changed_and_kept():
    graph, kept = make_graph("random", "small", 20, seed=0), []

    def cut(mask):
        assert (mask.dtype, mask.shape) == (bool, (20,))
        total = nx.cut_size(graph, np.flatnonzero(mask).tolist(), weight="weight")
        mask[:] = True
        kept.append(mask)
        return total

    assert_spanning_forest(graph, cq.spanning_forest(cq.Oracle.from_mask(cut, 20), rng=0))
    assert all(mask.all() for mask in kept)


@pytest.mark.parametrize(("batch_size", "sizes"), [(None, [40]), (16, [16, 16, 8]), (np.int64(40), [40])])
def test_batches_are_limited_and_may_be_used_up(batch_size, sizes):
    seen = []

    def cuts(sets):
        seen.append(len(sets))
        return np.array([len(sets.pop(0)) for _ in range(len(sets))])

    batch = random_batch(10, seed=0)
    got = answers(cq.Oracle.from_batch(cuts, range(10), batch_size=batch_size), batch)
    assert (seen, got) == (sizes, [len(batch.members(i)) for i in range(40)])


@pytest.mark.parametrize(
    ("cuts", "message"),
    [
        (lambda sets: [1] * (len(sets) - 1), r"given \d+ sets and returned \d+ answers"),
        (lambda sets: iter(int, 1), "returned more"),
        (lambda sets: None, "returned None"),
        (lambda sets: 3, "returned 3"),
        (lambda sets: np.array(3), "one number for each set"),
        (lambda sets: dict.fromkeys(range(len(sets)), 1), "in order"),
        (lambda sets: set(range(len(sets))), "in order"),
        (lambda sets: b"1" * len(sets), "one number for each set"),
    ],
)
def test_a_batch_function_must_return_one_answer_for_each_set(cuts, message):
    with pytest.raises(cq.OracleError, match=message):
        cq.spanning_forest(cq.Oracle.from_batch(cuts, range(5)), rng=0)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: cq.Oracle(nx.Graph(), "ab"), "use Oracle.from_graph"),
        (lambda: cq.Oracle.from_mask(None, 3), "must be a function"),
        (lambda: cq.Oracle.from_batch([], "ab"), "must be a function"),
        (lambda: cq.Oracle(len, 5), r"range\(n\)"),
        (lambda: cq.Oracle(len, np.array(5)), r"range\(n\)"),
        (lambda: cq.Oracle(len, "aba"), "'a' is listed more than once"),
        (lambda: cq.Oracle(len, [1, 1.0]), "1 is listed more than once"),
        (lambda: cq.Oracle(len, [[1], [2]]), "hashable"),
        (lambda: cq.Oracle(len, [1.0, float("nan")]), "nan cannot be a label"),
        (lambda: cq.Oracle.from_mask(len, -1), "n must be a whole number"),
        (lambda: cq.Oracle.from_mask(len, 2.0), "n must be a whole number"),
        (lambda: cq.Oracle.from_mask(len, True), "n must be a whole number"),
        (lambda: cq.Oracle.from_batch(len, "ab", batch_size=0), "batch_size must be"),
        (lambda: cq.Oracle(len, "ab", weights="float"), "'unit', 'integer' or None"),
        (lambda: cq.Oracle(len, "ab", weights=np.ones(2)), "'unit', 'integer' or None"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(cq.InputError, match=message):
        make()


@pytest.mark.parametrize("tolerance", [-1, np.inf, np.nan, "0.1", None, 1j, True, 10**400, Decimal("sNaN")])
def test_bad_tolerances_are_refused(tolerance):
    with pytest.raises(cq.InputError, match="tolerance must be"):
        cq.Oracle(len, "ab", tolerance=tolerance)


def test_an_oracle_shows_its_promises():
    with cq.Oracle.from_mask(len, 1200, weights="unit", tolerance=Decimal("0.25")) as oracle:
        assert repr(oracle) == "Oracle(1,200 vertices, weights='unit', tolerance=0.25)"
