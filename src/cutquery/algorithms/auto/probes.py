"""The weight from each of many vertices into one cell, in fewer queries than one each."""

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs, kind_of
from cutquery.algorithms.auto.leads import Cell, Leads
from cutquery.algorithms.auto.pace import round_price
from cutquery.algorithms.auto.readers import Reader, choose_reader
from cutquery.algorithms.toolkit.measure import union_cuts, weights_into
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps, together
from cutquery.batches.arrays import Amounts, Indices, Reals
from cutquery.batches.sets import Sets

# A probe alone costs 1, and in a pair about 0.9 up to this chance of a hit. Pools must beat both.
_LONG_SHOT, _POOLED_AT_MOST = 0.65, 0.8
# What pairs save for each seeker, which must be worth their second round.
_SAVED_BY_PAIRS = 0.12
# A seeker joined to more than this share of all vertices is too often joined to its partner.
_DENSE = 1 / 20
# A cell this small is searched, which needs a measured weight.
_SEARCHED_CELL = 4
# Pools are tried for seekers with less than this chance of a partial hit, if there are more than so many.
_RARELY_PARTIAL, _FEWEST_POOLED = 0.35, 8
# The queries that a partial hit costs a large pool, and a small one.
_PARTIAL_ON_A_GRID, _PARTIAL = 1, 3


def probe(problem: Problem, beliefs: Beliefs, seekers: Indices, cell: Cell, chances: Reals) -> Steps[Amounts]:
    """For each seeker, 0 if it seems to have no weight into the cell, else an upper bound on that weight.

    The bound is nearly always the weight itself. `chances` are those of a hit.
    """
    if len(cell) <= _SEARCHED_CELL:
        return (yield from _alone(problem, seekers, cell))
    leads = Leads(seekers, problem.found.unexplained[seekers], cell)
    edges = beliefs.degrees.edges(leads.weights)
    kinds = kind_of(edges)
    partial_chances = np.array([rate.value for rate in beliefs.partial_hits])[kinds]
    pooled, reader = _worth_pooling(problem, beliefs, leads.weights, partial_chances)
    rest = np.flatnonzero(np.bincount(pooled, minlength=len(leads)) == 0)
    is_paired = (chances[rest] < _LONG_SHOT) & (edges[rest] < _DENSE * problem.n)
    pairs = is_paired.sum() // 2 if _SAVED_BY_PAIRS * is_paired.sum() > round_price(problem) else 0
    is_paired &= is_paired.cumsum() <= 2 * pairs
    paired, alone = rest[is_paired], rest[~is_paired]

    ways = _all_or_nothing(problem, leads.take(pooled), reader), _in_pairs(problem, seekers[paired], cell)
    weights = leads.weights.copy()
    weights[pooled], weights[paired], weights[alone] = yield from together(
        [*ways, _alone(problem, seekers[alone], cell)]
    )
    is_partial = (weights > 0) & (leads.weights - weights > 4 * problem.cross_noise)
    for kind, rate in enumerate(beliefs.partial_hits):
        rate.note(is_partial[kinds == kind].sum(), (kinds == kind).sum())
    return weights


def _worth_pooling(
    problem: Problem, beliefs: Beliefs, weights: Amounts, partial_chances: Reals
) -> tuple[Indices, Reader]:
    """The seekers to pool, in the order to read them. A pool is used once here, so it costs two queries."""
    likely = np.flatnonzero(partial_chances < _RARELY_PARTIAL)
    if len(likely) <= _FEWEST_POOLED:
        return likely[:0], Reader((), 1, 1.0)
    reader = choose_reader(problem, beliefs, weights[likely], bases=1, several=partial_chances[likely].mean())
    costs = 2 * reader.cost + partial_chances[likely] * (_PARTIAL_ON_A_GRID if reader.grids else _PARTIAL)
    pooled = likely[costs < _POOLED_AT_MOST]
    if (_POOLED_AT_MOST - costs).clip(0).sum() < round_price(problem):
        pooled = pooled[:0]
    return pooled[reader.arrange(problem, weights[pooled])], reader


def _alone(problem: Problem, seekers: Indices, cell: Cell) -> Steps[Amounts]:
    return weights_into(problem, Sets.singletons(seekers), cell.whole)


def _in_pairs(problem: Problem, seekers: Indices, cell: Cell) -> Steps[Amounts]:
    """One query clears two seekers that both miss.

    A pair's own cut is not asked. If the two are joined, that edge only raises the second one's bound.
    """
    each = np.arange(len(seekers) // 2)
    pairs, none = Sets(np.arange(0, len(seekers) + 1, 2), seekers), np.zeros(len(each), bool)
    [cell_cut], degrees, unions = yield from union_cuts(problem, cell.whole, pairs, 0 * each, each, none)
    totals = (cell_cut + degrees - unions) // 2
    hit = np.flatnonzero(totals > problem.cross_noise)
    weights = np.zeros(len(seekers), totals.dtype)
    weights[2 * hit] = yield from _alone(problem, seekers[2 * hit], cell)
    rest = totals[hit] - weights[2 * hit]
    weights[2 * hit + 1] = np.where(rest > 2 * problem.cross_noise, rest, 0)
    return weights


def _all_or_nothing(problem: Problem, leads: Leads, reader: Reader) -> Steps[Amounts]:
    """A vertex with one edge left has all of its weight in the cell or none: a bit that pools can read."""
    shares = (yield from reader.read(problem, leads, leads.cell.whole))[:, 0]
    weights = np.where(shares > 0, leads.weights, 0)
    partial = np.flatnonzero((shares > 0) & (shares < 1))
    weights[partial] = yield from _alone(problem, leads.reds[partial], leads.cell)
    return weights
