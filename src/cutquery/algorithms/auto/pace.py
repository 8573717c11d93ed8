"""Many steps can save queries by waiting for one more round of answers. One price says when they do."""

from cutquery.algorithms.toolkit.measure import may_be_linked
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Indices

# A round is worth one query for so many vertices. Fewer vertices would mean fewer rounds, and more queries.
_VERTICES_A_QUERY = 400
# In a huge graph, whose rounds are few for its size, a round is still worth no more than this.
_HIGHEST_PRICE = 250
# About how often no edge joins two reds of a reading.
_UNLINKED = 0.25


def round_price(problem: Problem) -> float:
    """The queries that a step must save to be worth a round of its own."""
    return min(problem.n / _VERTICES_A_QUERY, _HIGHEST_PRICE)


def may_pools_be_linked(problem: Problem, reds: Indices, pools: int) -> Steps[bool]:
    """False only if no edge joins two reds, so that their pools' own cuts need not be asked.

    That takes a round to find out, so few pools are simply asked.
    """
    if _UNLINKED * pools < round_price(problem):
        return True
    return (yield from may_be_linked(problem, reds))
