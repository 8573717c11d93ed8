"""Record proved edges, of which some may have been found from their other end too."""

from cutquery.algorithms.toolkit.measure import accept
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Amounts, Indices


def join(problem: Problem, u: Indices, v: Indices, weights: Amounts) -> Steps[None]:
    """An edge recorded twice would explain its weight twice. So only those that join something are."""
    u, v, weights = u[weights > 0], v[weights > 0], weights[weights > 0]
    is_new = problem.found.partition.would_join(u, v)
    yield from accept(problem, u[is_new], v[is_new], weights[is_new])
