"""Answers from JAX and PyTorch. The real ones are tested where they are installed, and a stand-in always."""

import pickle

import numpy as np
import pytest
from oracles.boxes import random_batch
from support import Counted, assert_spanning_forest, make_graph

import cutquery as cq
from cutquery.numbers.answers import bfloat16, checked
from cutquery.querying.shipping import Shipment, answer_part

TYPES = {"int32": int, "float32": np.float32, "float16": np.float16, "bfloat16": bfloat16}


class Tensor:
    """Like PyTorch's, it refuses NumPy and pickle while it needs gradients, and NumPy in bfloat16."""

    def __init__(self, values, dtype, requires_grad=True):
        self._values, self.dtype, self._requires_grad = np.array(values), f"torch.{dtype}", requires_grad
        if dtype == "bfloat16":
            mantissas, exponents = np.frexp(self._values)
            self._values = np.ldexp(np.rint(mantissas * 256) / 256, exponents)

    def detach(self):
        return Tensor(self._values, self.dtype.removeprefix("torch."), requires_grad=False)

    def cpu(self):
        return self

    def float(self):
        return Tensor(self._values, "float32", self._requires_grad)

    def __array__(self, dtype=None, copy=None):
        assert not self._requires_grad and self.dtype != "torch.bfloat16"
        return np.asarray(self._values, self.dtype.removeprefix("torch."))

    def __reduce__(self):
        raise RuntimeError("refusing to serialize a tensor that requires grad")


@pytest.fixture(params=["stand-in", "torch", "jax"])
def array(request):
    """Makes an array from values and the name of a type."""
    if request.param == "jax":
        return pytest.importorskip("jax.numpy").asarray
    if request.param == "torch":
        torch = pytest.importorskip("torch")
        return lambda values, name: (
            1 * torch.tensor(values, dtype=getattr(torch, name), requires_grad="float" in name)
        )
    return Tensor


@pytest.mark.parametrize("dtype", TYPES)
def test_a_scalar_keeps_its_precision(array, dtype):
    for value in 3, [3], [[3]]:
        answer = checked(array(value, dtype), 0, 0)
        assert (type(answer), answer) == (TYPES[dtype], 3)


@pytest.mark.parametrize("dtype", TYPES)
def test_scalars_and_batches_with_a_journal(array, dtype, journal):
    graph = make_graph("tree", "unit", 12, seed=0)
    cut = Counted(graph)
    one = cq.Oracle(lambda inside: array(cut(inside), dtype), graph)
    many = cq.Oracle.from_batch(lambda sets: array(list(map(cut, sets)), dtype), graph)
    assert not cq.spanning_forest(one, rng=0, max_queries=15, journal=journal).complete
    assert_spanning_forest(graph, cq.spanning_forest(many, journal=journal))
    assert f" {TYPES[dtype].__name__} " in journal.read_text()


@pytest.mark.parametrize("dtype", ["float32", "float16", "bfloat16"])
def test_rounding_makes_no_false_edge(array, dtype):
    graph = make_graph("path", "tenths", 5, seed=0)
    for *_, data in graph.edges(data=True):
        data["weight"] += 1
    cut = Counted(graph)
    found = cq.reconstruct(cq.Oracle(lambda inside: array(float(cut(inside)), dtype), graph), rng=0)
    assert {frozenset(edge[:2]) for edge in found.edges} == set(map(frozenset, graph.edges))
    assert all(abs(weight - graph[u][v]["weight"]) <= 2 * found.resolution for u, v, weight in found.edges)


def test_a_worker_sends_back_numbers(array):
    source = cq.Oracle(lambda inside: array(2.0, "bfloat16"), range(4))._source
    answers = answer_part(Shipment(source, is_on_dask=False), random_batch(4, 0, size=1), 0, 0)
    assert [(type(x), x) for x in pickle.loads(pickle.dumps(answers))] == [(bfloat16, 2)]


def test_a_matrix_is_a_graph(array):
    for dtype in TYPES:
        assert cq.spanning_forest(cq.Oracle.from_graph(array([[0, 3], [3, 0]], dtype))).edges[0][2] == 3


@pytest.mark.parametrize(
    ("values", "dtype", "message"),
    [([1, 2], "float32", "must return a number"), (np.nan, "bfloat16", "finite")],
)
def test_what_is_no_cut_is_refused(array, values, dtype, message):
    with pytest.raises(cq.OracleError, match=message):
        cq.spanning_forest(cq.Oracle(lambda inside: array(values, dtype), "abc"))
