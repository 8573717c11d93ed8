"""The end of a reconstruction from inexact answers: look for weight that its edges leave unexplained."""

from fractions import Fraction

import numpy as np

from cutquery.batches.arrays import indices
from cutquery.batches.sets import Sets
from cutquery.errors import PrecisionError
from cutquery.numbers.answers import exact
from cutquery.running.run import Run


def check_degrees(run: Run) -> None:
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
