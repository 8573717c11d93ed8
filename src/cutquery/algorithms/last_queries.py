"""What to do with the end of a budget that is too small for the method's next batch."""

import math
from collections.abc import Callable

import numpy as np

from cutquery.algorithms.toolkit.bisection import find_neighbours
from cutquery.algorithms.toolkit.frontier import Frontier
from cutquery.algorithms.toolkit.measure import accept, grid_crosses
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.sets import Sets


def affordable_searches(
    problem: Problem, room: Callable[[], int], wanted: Callable[[], float] = lambda: math.inf
) -> Steps[None]:
    """Binary searches while edges are `wanted()`, no more at a time than `room()` is sure to finish."""
    frontier = Frontier(problem)
    rng = np.random.default_rng(0)  # the deterministic method ends here too, and must ignore the seed
    while wanted() > 0 and (groups := frontier.next_phase()) is not None:
        cost_of_one = 2 * len(groups.members).bit_length() + 2
        count = int(min(max(1, room() // cost_of_one), len(groups) // 2, wanted()))
        # Small components first: an edge from one of their vertices most likely leaves them.
        order = np.argsort(groups.sizes + rng.random(len(groups)) * 2)
        reds, blues = groups.take(order[:count]), groups.take(np.sort(order[count:])).members
        seekers = reds.members[reds.starts[:-1] + rng.integers(reds.sizes)]
        weights = (yield from grid_crosses(problem, Sets.of([blues]), Sets.singletons(seekers)))[:, 0]
        seekers, weights = seekers[weights > 0], weights[weights > 0]
        neighbours, weights = yield from find_neighbours(problem, seekers, blues, weights)
        yield from accept(problem, seekers, neighbours, weights)
