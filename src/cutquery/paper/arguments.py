"""From the user's labels and options to what the algorithms take."""

import numbers
from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np

from cutquery.algorithms.reconstruction.bipartite import Routine
from cutquery.batches.sets import Sets
from cutquery.errors import InputError
from cutquery.running.run import Run

T = TypeVar("T")
Labels = Iterable[Hashable]


def vertex_sets(run: Run, sets: Iterable[Labels], *, disjoint: bool = True) -> Sets:
    """Sets of labels as sets of numbers, each in the oracle's order so that a seed fixes the run."""
    index = {label: i for i, label in enumerate(run.oracle.vertices)}
    numbered = []
    for labels in _collection(sets):
        try:
            numbered.append(sorted({index[label] for label in _collection(labels)}))
        except KeyError as error:
            raise InputError(f"{error.args[0]!r} is not one of the oracle's vertices") from None
        except TypeError as error:
            raise InputError(f"vertex labels must be hashable: {error}") from None
    result = Sets.of(numbered)
    if disjoint and len(shared := np.flatnonzero(np.bincount(result.members) > 1)):
        raise InputError(f"the sets must be disjoint, but two hold {run.oracle.vertices[shared[0]]!r}")
    return result


def routine_named(name: str, run: Run) -> Routine:
    if name not in ("GR1", "GR2"):
        raise InputError(f"routine must be 'GR1' (deterministic) or 'GR2' (randomized), not {name!r}")
    return Routine(shuffles=name == "GR2", counts_edges=name == "GR1" and run.oracle.weights == "unit")


def check_number(name: str, value: object, least: int) -> None:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if value is not None and not (is_number and value >= least):  # type: ignore[operator]
        raise InputError(f"{name} must be a number of at least {least}, not {value!r}")


def _collection(items: Iterable[T]) -> Iterable[T]:
    if not isinstance(items, Iterable):
        raise InputError(f"expected a set of vertices, not {items!r}: for one vertex pass [{items!r}]")
    return items
