"""The last few components all look for a way out at once, which takes fewer rounds than colouring them."""

import numpy as np

from cutquery.algorithms.auto.joining import join
from cutquery.algorithms.auto.pace import round_price
from cutquery.algorithms.toolkit.bisection import bisect
from cutquery.algorithms.toolkit.measure import crosses
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.sets import Sets

# For each round that it saves, the endgame wastes about a query a component. A run that has waited so many
# rounds for each bit of n grows impatient, by this power, and pays up to this many times a round's price.
_PATIENCE, _IMPATIENCE, _MOST_IMPATIENT = 13, 5, 5
# It spells out every component's complement, which may take this many entries.
_MOST_ENTRIES = 1e7


def is_endgame(problem: Problem, groups: Sets, rounds: int) -> bool:
    impatience = np.clip((rounds / (_PATIENCE * problem.n.bit_length())) ** _IMPATIENCE, 1, _MOST_IMPATIENT)
    fits_in_memory = len(groups) * len(groups.members) < _MOST_ENTRIES
    return bool(len(groups) <= impatience * round_price(problem)) and fits_in_memory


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
    price, rest_end = round_price(problem), first + len(groups.members)
    u, weights = yield from bisect(problem, others, open_, circle, first, end, weights[open_], price)
    v, weights = yield from bisect(problem, Sets.singletons(u), each, circle, end, rest_end, weights, price)
    yield from join(problem, u, v, weights)
