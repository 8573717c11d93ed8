"""The public `Oracle`: a black box, its vertices, and what its owner promises about it."""

import math
import numbers
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from typing import Any, Literal, Self

import numpy as np

from cutquery.errors import InputError
from cutquery.oracles.functions import BatchFunction, MaskFunction, SetFunction
from cutquery.oracles.source import Source
from cutquery.sets import Flags

Promise = Literal["unit", "integer"] | None


class Oracle:
    """A hidden undirected graph that can only be asked for cuts.

    `cut(S)` gets a frozenset of labels, and returns the total weight of the edges with exactly one end
    in S: an int of any size, a Fraction, a Decimal, a float or a NumPy scalar.

    `weights` promises that every edge weighs 1 (`"unit"`) or a whole number (`"integer"`). With None,
    any weights that are not negative will do. `tolerance` bounds the absolute error of one answer.

    An oracle that holds a process or a connection releases it on `close()`, or after a `with` block.

    >>> wires = [("a", "b", 2), ("b", "c", 1)]
    >>> Oracle(lambda S: sum(w for u, v, w in wires if (u in S) != (v in S)), "abc")
    Oracle(3 vertices)
    """

    def __init__(
        self,
        cut: Callable[[frozenset[Any]], object],
        vertices: Iterable[Hashable],
        *,
        weights: Promise = None,
        tolerance: float = 0,
    ) -> None:
        labels = checked_labels(vertices)
        self._adopt(SetFunction(_callable(cut), labels), labels, weights, tolerance)

    @classmethod
    def from_mask(
        cls, cut: Callable[[Flags], object], n: int, *, weights: Promise = None, tolerance: float = 0
    ) -> Self:
        """`cut` gets a bool array of length n, which it may keep or change. The labels are 0..n-1."""
        labels = range(checked_count("n", n, least=0))
        return cls._from_source(MaskFunction(_callable(cut), len(labels)), labels, weights, tolerance)

    @classmethod
    def from_batch(
        cls,
        cuts: Callable[[list[frozenset[Any]]], Iterable[object]],
        vertices: Iterable[Hashable],
        *,
        weights: Promise = None,
        tolerance: float = 0,
        batch_size: int | None = None,
    ) -> Self:
        """`cuts` gets a list of frozensets, and returns their cuts in the same order.

        The list is a whole round's queries, unless `batch_size` limits its length. A round can hold
        several sets for each vertex, so set a limit beyond a few thousand vertices.
        """
        labels = checked_labels(vertices)
        size = None if batch_size is None else checked_count("batch_size", batch_size, least=1)
        return cls._from_source(BatchFunction(_callable(cuts), labels, size), labels, weights, tolerance)

    @classmethod
    def from_graph(
        cls, graph: Any, *, weights: Promise = None, tolerance: float = 0, weight: str | None = "weight"
    ) -> Self:
        """Hide a NetworkX graph, a symmetric SciPy or NumPy matrix, or the result of `read_graph`.

        Answers are exact, whatever the weights' range. Parallel edges add up; loops and zeros are no
        edges. `weight` names the NetworkX edge attribute, and an edge without it weighs 1.
        """
        from cutquery.oracles.graph import GraphSource
        from cutquery.oracles.graph_input import edges_of

        edges = edges_of(graph, weight)
        source = GraphSource(edges)
        oracle = cls._from_source(source, edges.vertices, weights, tolerance)
        if weights is not None:
            u, v, counts = source.merged_edges()
            one = source.unit.denominator
            counts = counts if one == 1 else counts.astype(object)
            for i in np.flatnonzero(counts != one if weights == "unit" else counts % one != 0)[:1]:
                ends = edges.vertices[u[i]], edges.vertices[v[i]]
                raise InputError(
                    f"weights={weights!r} was promised, but edge {ends!r} "
                    f"weighs {int(counts[i]) * source.unit}: leave the promise out"
                )
        return oracle

    @classmethod
    def _from_source(
        cls, source: Source, labels: Sequence[Hashable], weights: Promise, tolerance: float
    ) -> Self:
        oracle = cls.__new__(cls)
        oracle._adopt(source, labels, weights, tolerance)
        return oracle

    def _adopt(self, source: Source, labels: Sequence[Hashable], weights: Promise, tolerance: float) -> None:
        if not (weights is None or (isinstance(weights, str) and weights in ("unit", "integer"))):
            raise InputError(f"weights must be 'unit', 'integer' or None, not {weights!r}")
        if not isinstance(tolerance, numbers.Real | Decimal) or not 0 <= float(tolerance) < math.inf:
            raise InputError(f"tolerance must be a finite number that is not negative, not {tolerance!r}")
        self._source: Source = source
        self.vertices: Sequence[Hashable] = labels
        self.weights: Promise = weights
        self.tolerance: float = float(tolerance)

    def close(self) -> None:
        self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        promise = f", weights={self.weights!r}" if self.weights else ""
        tolerance = f", tolerance={self.tolerance:g}" if self.tolerance else ""
        return f"Oracle({len(self.vertices):,} vertices{promise}{tolerance})"


def checked_labels(vertices: Iterable[Hashable]) -> Sequence[Hashable]:
    """The labels in a fixed order, each once."""
    if isinstance(vertices, range):
        return vertices
    if not isinstance(vertices, Iterable):
        raise InputError(f"vertices must list the labels, not be {vertices!r}: for 0..n-1 pass range(n)")
    if isinstance(vertices, set | frozenset):
        # A set's order changes from one process to the next, and a seed must fix the run.
        vertices = sorted(vertices, key=_sort_key)
    labels = tuple(vertices.tolist() if isinstance(vertices, np.ndarray) else vertices)
    try:
        counts = Counter(labels)
    except TypeError as error:
        raise InputError(f"vertex labels must be hashable: {error}") from None
    if len(counts) < len(labels):
        raise InputError(f"vertex {counts.most_common(1)[0][0]!r} is listed more than once")
    return labels


def checked_count(name: str, value: object, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def _sort_key(label: Hashable) -> tuple[str, Any]:
    if isinstance(label, tuple):
        return "tuple", [_sort_key(part) for part in label]
    if isinstance(label, frozenset):
        return "frozenset", sorted(map(_sort_key, label))
    return type(label).__name__, label if isinstance(label, int | float | str) else repr(label)


def _callable(function: Any) -> Any:
    if not callable(function):
        raise InputError(
            f"the first argument must be a function, not a {type(function).__name__}: "
            "to hide a graph that you have, use Oracle.from_graph"
        )
    return function
