"""`reconstruct`: every edge of the hidden graph."""

from fractions import Fraction
from functools import partial
from typing import Unpack

import numpy as np

from cutquery.algorithms.reconstruction.bipartite import Routine
from cutquery.algorithms.reconstruction.general import all_edges
from cutquery.batches.arrays import indices
from cutquery.batches.sets import Sets
from cutquery.errors import InputError, PrecisionError
from cutquery.numbers.answers import exact
from cutquery.oracles.oracle import Oracle
from cutquery.results import Subgraph
from cutquery.running.options import Options, takes_options
from cutquery.running.outcome import keeping_partial, subgraph_of
from cutquery.running.run import Run
from cutquery.running.solving import solve

_METHODS = ("auto", "randomized", "deterministic")


@takes_options
def reconstruct(oracle: Oracle, method: str = "auto", **options: Unpack[Options]) -> Subgraph:
    """Every edge of the hidden graph, with its weight. The number of edges need not be known.

    A sparse graph costs about 6 queries an edge, and a dense one about one for each pair of vertices.
    `method` is `"randomized"`, which `"auto"` stands for, or `"deterministic"`; both take any weights.
    The other options are those of `spanning_forest`.

    With inexact answers, every edge of four times the result's `resolution` is found. Where a vertex's own
    cut shows lighter ones, it raises `PrecisionError`.

    >>> import networkx as nx
    >>> graph = reconstruct(Oracle.from_graph(nx.cycle_graph("abc")), rng=0)
    >>> sorted(graph.edges)
    [('a', 'b', 1), ('a', 'c', 1), ('b', 'c', 1)]
    """
    if not isinstance(method, str) or method not in _METHODS:
        raise InputError(f"reconstruct has no method {method!r}: choose one of {', '.join(_METHODS)}")
    run = Run(oracle, method, options)
    routine = Routine(shuffles=method != "deterministic", counts_edges=oracle.weights == "unit")
    with keeping_partial(run, lambda: Subgraph(**subgraph_of(run))):
        solve(run, partial(all_edges, routine=routine, only_rounds=not oracle.tolerance))
        if run.complete and run.scale.noise:
            _check_degrees(run)
    return Subgraph(**subgraph_of(run))


def _check_degrees(run: Run) -> None:
    """The edges found at a vertex must add up to its cut, within the errors of the answers that they rest on.

    Those are the answers for single vertices and pairs, whose errors are far below the bound on any answer's.
    """
    edges = run.found.edges
    degrees, degree_errors = _answers(run, Sets.singletons(np.arange(run.n)))
    pairs, pair_errors = _answers(run, Sets.pairs(edges.u, edges.v))
    unexplained, errors = degrees.copy(), degree_errors.copy()
    for u, v, pair, pair_error in zip(edges.u.tolist(), edges.v.tolist(), pairs, pair_errors, strict=True):
        weight = (degrees[u] + degrees[v] - pair) / 2
        error = (degree_errors[u] + degree_errors[v] + pair_error) / 2
        for end in (u, v):
            unexplained[end] -= weight
            errors[end] += error
    for vertex in range(run.n):
        if abs(unexplained[vertex]) > errors[vertex]:
            shown = run.gate.error_showing(
                "the precision ran out: the edges found at this vertex do not add up to its cut, and the "
                "rest is too light to locate. Answer in integers or Fractions, or declare a tolerance if "
                "this is only rounding:",
                [indices([vertex])],
            )
            raise PrecisionError(str(shown), shown.evidence)


def _answers(run: Run, sets: Sets) -> tuple[list[Fraction], list[Fraction]]:
    """The answers for sets that the run has asked, and the bounds on their errors."""
    answers = [exact(answer) for answer in run.gate.recall(sets) if answer is not None]
    return answers, [
        run.scale.error_of(a, size) for a, size in zip(answers, sets.sizes.tolist(), strict=True)
    ]
