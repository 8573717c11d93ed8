"""The end of a spanning run: prove that nothing leaves any component."""

import numpy as np

from cutquery.algorithms.checks.closing import closing_sets
from cutquery.algorithms.checks.light_edges import Precision, TooLight, join_by_light_edges
from cutquery.algorithms.checks.sanity import is_nearly_empty
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Contradiction, Steps, staged
from cutquery.batches.batch import Batch
from cutquery.batches.sets import Sets
from cutquery.errors import PrecisionError
from cutquery.numbers.answers import Answer
from cutquery.running.driver import amounts_of, ask, drive
from cutquery.running.run import Run

# Where an edge is within this many times the noise, unseen ones may have added to the weights of those found.
# Every edge is then weighed on its own, for one more query each.
_NEAR_NOISE = 64

_LEAKS = (
    "these answers fit no undirected graph: by the earlier answers no edge leaves this set, so its cut "
    "should be 0:"
)
_TOO_LIGHT = (
    "the precision ran out: some weight leaves this set, but too little to tell which edge carries it. "
    "Answer in integers or Fractions to find the edge, or declare a tolerance if this is only rounding:"
)


def ask_closing_sets(run: Run, problem: Problem) -> Steps[None]:
    """What `close` will need, so that it can share a round with other checks."""
    yield Batch.of(_unions(run, problem))


def close(run: Run, problem: Problem, degrees: list[Answer]) -> None:
    """A cut that is not zero contradicts exact answers. With inexact ones, it is an edge that noise hid."""
    found, scale = problem.found, run.scale
    alone = np.flatnonzero(np.bincount(found.partition.roots(), minlength=1) == 1)
    unions = _unions(run, problem)
    closed = Sets.joined([Sets.singletons(alone), unions])
    answers = [*map(degrees.__getitem__, alone.tolist()), *ask(run, "closure", unions)]
    amounts = amounts_of(run, Batch.of(closed), answers)
    if not scale.noise:
        for leaking in np.flatnonzero(amounts)[:1]:
            raise Contradiction(_LEAKS, [closed[leaking]])
        return
    if not all(map(scale.is_zero, answers)):
        _find_light_edges(run)
    if (found.edges.weights <= _NEAR_NOISE * scale.noise).any():
        ask(run, "confirm", Sets.pairs(found.edges.u, found.edges.v))


def _unions(run: Run, problem: Problem) -> Sets:
    trust_degrees = is_nearly_empty(problem) and not run.scale.may_hide_weight
    return closing_sets(problem.found, trust_degrees)


def _find_light_edges(run: Run) -> None:
    steps = join_by_light_edges(run.found, Precision(run.scale.error_of, run.scale.is_zero))
    try:
        drive(run, staged("light edges", steps), as_fractions=True)
    except TooLight as light:
        error = run.gate.error_showing(_TOO_LIGHT, [light.members])
        raise PrecisionError(str(error), error.evidence) from None
