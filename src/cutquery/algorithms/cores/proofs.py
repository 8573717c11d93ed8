"""Two ways to prove that vertices are connected to a core, which is a family of one set."""

import numpy as np

from cutquery.algorithms.toolkit.bisection import find_members
from cutquery.algorithms.toolkit.measure import impossible_cross, union_cuts, weights_into
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Amounts, Indices
from cutquery.batches.sets import Sets


def search_pools(problem: Problem, core: Sets, pools: Sets) -> Steps[tuple[Indices, Amounts]]:
    """For when few are joined to the core: one such member of each pool that has any, with its weight."""
    weights = yield from weights_into(problem, pools, core)
    touching = np.flatnonzero(weights)
    members, weights = yield from find_members(problem, pools.take(touching), core, weights[touching])
    if problem.noise:
        weights = yield from weights_into(problem, Sets.singletons(members), core)
    return members[weights > 0], weights[weights > 0]


def absorb_pools(problem: Problem, core: Sets, pools: Sets) -> Steps[Indices]:
    """For when most are: the members that one query for their whole pool proves connected to the core.

    The query gives the pool's *loose* weight: that of its edges which do not end in the core. If no path
    within the pool leads from a member to the core, all of its edges are loose. So a member whose degree is
    above the loose weight is connected.
    """
    each, unasked = np.arange(len(pools)), np.zeros(len(pools), bool)
    [core_cut], degrees, unions = yield from union_cuts(problem, core, pools, 0 * each, each, unasked)
    # Joining the core takes off twice the weight into it, and twice that inside the pool.
    loose = (degrees - core_cut + unions) // 2
    error = (pools.sizes + 2).astype(loose.dtype) * problem.noise // 2
    for i in np.flatnonzero((loose < -error) | (loose > degrees + 3 * error))[:1]:
        raise impossible_cross(core[0], pools[i])
    most_loose = (loose + error)[pools.owners]
    return pools.members.compress(problem.degrees[pools.members] - problem.noise > most_loose)
