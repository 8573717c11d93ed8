"""The last few components all look for a way out at once, which takes fewer rounds than colouring them."""

import numpy as np

from cutquery.algorithms.toolkit.bisection import bisect
from cutquery.algorithms.toolkit.measure import accept, crosses
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.sets import Sets


def join_all(problem: Problem, groups: Sets) -> Steps[None]:
    """Search for an edge out of every group but the largest. Two groups may find the same one."""
    seeking = np.delete(np.arange(len(groups)), groups.sizes.argmax())
    # Going twice round the members makes "all the other groups" one range.
    circle = np.tile(groups.members, 2)
    first, end = groups.starts[seeking], groups.starts[seeking + 1]
    others = Sets.slices(circle, end, first + len(groups.members))
    weights = yield from crosses(problem, others, groups, np.arange(len(seeking)), seeking)
    open_ = np.flatnonzero(weights > 0)
    first, end, each = first[open_], end[open_], np.arange(len(open_))
    u, weights = yield from bisect(problem, others, open_, circle, first, end, weights[open_])
    v, weights = yield from bisect(
        problem, Sets.singletons(u), each, circle, end, first + len(groups.members), weights
    )
    is_new = problem.found.partition.would_join(u, v)
    yield from accept(problem, u[is_new], v[is_new], weights[is_new])
