"""`method="search"`: Borůvka phases in which every edge is found by plain binary search."""

import numpy as np

from cutquery.algorithms.toolkit.bisection import find_members, find_neighbours
from cutquery.algorithms.toolkit.frontier import Frontier
from cutquery.algorithms.toolkit.measure import accept, weights_into
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps, staged
from cutquery.batches.sets import Sets


def search(problem: Problem) -> Steps[None]:
    """O(n log n) queries in expectation: about log2(n) + 2 for each edge of the forest."""
    frontier = Frontier(problem)
    while (groups := frontier.next_phase()) is not None:
        yield from search_phase(problem, frontier, groups)


def search_phase(problem: Problem, frontier: Frontier, groups: Sets) -> Steps[None]:
    """Colour the components at random, and join each red one that has a blue neighbour."""
    is_blue = problem.rng.random(len(groups)) < 0.5
    is_blue[groups.sizes.argmax()] = True
    blues, reds = groups.take(np.flatnonzero(is_blue)).members, groups.take(np.flatnonzero(~is_blue))

    seekers = reds.members[reds.starts[:-1] + problem.rng.integers(reds.sizes)]
    weights = yield from staged("probe", weights_into(problem, Sets.singletons(seekers), blues))

    # Where one member has no blue neighbour, another may.
    missed = np.flatnonzero((weights == 0) & (reds.sizes > 1))
    totals = yield from staged("members", weights_into(problem, reds.take(missed), blues))
    yield from staged("closure", frontier.retire_closed(reds.take(missed[totals == 0])))
    touching = missed[totals > 0]
    members = find_members(problem, reds.take(touching), Sets.of([blues]), totals[totals > 0])
    seekers[touching], weights[touching] = yield from staged("members", members)

    seekers, weights = seekers[weights > 0], weights[weights > 0]
    neighbours, weights = yield from staged("address", find_neighbours(problem, seekers, blues, weights))
    yield from accept(problem, seekers, neighbours, weights)
