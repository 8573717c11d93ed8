"""From a run's vertex numbers and amounts to the fields of a result, in the user's labels and weights."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import numpy as np

from cutquery.batches.sets import Sets
from cutquery.errors import PrecisionError
from cutquery.numbers.answers import Number
from cutquery.results import Cost, Tally
from cutquery.running.run import Run


def cost_of(run: Run) -> dict[str, Any]:
    """The fields of `results.Cost`."""
    return {
        "queries": run.gate.queries,
        "rounds": run.gate.rounds,
        "complete": run.complete,
        "method": run.method,
        "seed": run.seed,
        "queries_by_stage": Tally(run.gate.queries_by_stage),
        "resolution": run.scale.resolution,
    }


def subgraph_of(run: Run, missing_below: float = 0.0) -> dict[str, Any]:
    """The fields of `results.Subgraph`."""
    label_of, (u, v, _) = run.oracle.vertices.__getitem__, run.found.edges
    edges = zip(map(label_of, u.tolist()), map(label_of, v.tolist()), _weights(run), strict=True)
    last = (run.gate.queries, run.found.partition.count)
    return cost_of(run) | {
        "vertices": run.oracle.vertices,
        "edges": tuple(edges),
        "components": _components(run),
        "history": tuple(run.history if run.history[-1] == last else [*run.history, last]),
    }


@contextmanager
def keeping_partial(run: Run, result: Callable[[], Cost]) -> Iterator[None]:
    """Hand what was proved to a `PrecisionError`, since its queries are paid for."""
    try:
        yield
    except PrecisionError as error:
        run.complete = False
        error.partial = result()
        raise


def _components(run: Run) -> tuple[frozenset[Hashable], ...]:
    parts = run.found.partition.parts()
    members, starts = (
        list(map(run.oracle.vertices.__getitem__, parts.members.tolist())),
        parts.starts.tolist(),
    )
    return tuple(frozenset(members[part]) for part in map(slice, starts, starts[1:]))


def _weights(run: Run) -> list[Number]:
    """An inexact weight is most precise when it comes from the query for its two ends."""
    edges = run.found.edges
    amounts: list[int | Fraction] = edges.weights.tolist()
    if run.scale.noise:
        degrees = run.gate.recall(Sets.singletons(np.arange(run.n)))
        for i, pair in enumerate(run.gate.recall(Sets.pairs(edges.u, edges.v))):
            u, v = degrees[edges.u[i]], degrees[edges.v[i]]
            if pair is not None and u is not None and v is not None:
                weight = run.scale.cross(u, v, pair)
                amounts[i] = weight if weight > 0 else amounts[i]
    return run.scale.weights(amounts)
