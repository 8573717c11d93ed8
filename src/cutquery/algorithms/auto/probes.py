"""The weight from each of many vertices into one cell, in fewer queries than one each."""

import numpy as np

from cutquery.algorithms.auto.beliefs import KINDS, Beliefs
from cutquery.algorithms.auto.leads import Cell, Leads
from cutquery.algorithms.auto.readers import Reader, choose_reader
from cutquery.algorithms.toolkit.measure import union_cuts, weights_into
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps, together
from cutquery.batches.arrays import Amounts, Indices, Reals
from cutquery.batches.sets import Sets

# A probe alone costs 1, and in a pair about 0.9 up to this chance of a hit. Pools must beat both.
_LONG_SHOT, _POOLED_AT_MOST = 0.65, 0.8


def probe(problem: Problem, beliefs: Beliefs, seekers: Indices, cell: Cell, chances: Reals) -> Steps[Amounts]:
    """For each seeker, 0 if it seems to have no weight into the cell, else an upper bound on that weight.

    The bound is nearly always the weight itself. `chances` are those of a hit.
    """
    if len(cell) <= 4:  # so short an address is searched, from a measured weight
        return (yield from _alone(problem, seekers, cell))
    leads = Leads(seekers, problem.found.unexplained[seekers], cell)
    edges = beliefs.degrees.edges(leads.weights)
    kinds = np.minimum(2.5 * np.log2(edges), KINDS - 1).astype(np.int64)
    partial_chances = np.array([rate.value for rate in beliefs.partial_hits])[kinds]
    pooled, reader = _worth_pooling(problem, beliefs, leads.weights, partial_chances)
    rest = np.flatnonzero(np.bincount(pooled, minlength=len(leads)) == 0)
    # In a dense graph two seekers are too often joined.
    is_paired = (chances[rest] < _LONG_SHOT) & (edges[rest] < problem.n / 20)
    is_paired &= is_paired.cumsum() <= is_paired.sum() // 2 * 2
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
    likely = np.flatnonzero(partial_chances < 0.35)
    if len(likely) <= 8:
        return likely[:0], Reader((), 1, 1.0)
    reader = choose_reader(problem, beliefs, weights[likely], bases=1, several=partial_chances[likely].mean())
    costs = 2 * reader.cost + partial_chances[likely] * (1 if reader.grids else 3)
    pooled = likely[costs < _POOLED_AT_MOST]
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
