"""The weight from each of many vertices into one cell, in fewer queries than one each."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs, kind_of
from cutquery.algorithms.auto.grids import promised_grid
from cutquery.algorithms.auto.large_pools import grid_cost
from cutquery.algorithms.auto.leads import Cell, Leads
from cutquery.algorithms.auto.readers import Reader, choose_reader
from cutquery.algorithms.toolkit.measure import union_cuts, weights_into
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps, together
from cutquery.batches.arrays import Amounts, Indices, Reals, indices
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
_PARTIAL_ON_A_GRID, _PARTIAL = 1, 4
# The queries for each pool, large and small. A small one's own cut is seldom asked.
_QUERIES_A_LARGE_POOL, _QUERIES_A_SMALL_POOL = 2, 1.3
# On the promised grid a pool reads any share for certain. That pays for seekers of up to so many quanta, if
# it costs less than this.
_MOST_QUANTA, _COUNTED_AT_MOST = 4, 0.92


class _Pooling(NamedTuple):
    #: Places among the seekers, in the order to read them.
    pooled: Indices
    reader: Reader
    #: In queries.
    saving: float


_NO_POOLING = _Pooling(indices([]), Reader((), 1, 1.0), 0)


def probe(problem: Problem, beliefs: Beliefs, seekers: Indices, cell: Cell, chances: Reals) -> Steps[Amounts]:
    """For each seeker, 0 if it seems to have no weight into the cell, else an upper bound on that weight.

    The bound is nearly always the weight itself. `chances` are those of a hit.
    """
    if len(cell) <= _SEARCHED_CELL:
        return (yield from _alone(problem, seekers, cell))
    leads = Leads(seekers, problem.found.unexplained[seekers], cell)
    edges = beliefs.edges_left(seekers)
    kinds = kind_of(edges)
    partial_chances = np.array([rate.value for rate in beliefs.partial_hits])[kinds]
    offers = _guessing(problem, beliefs, leads.weights, partial_chances), _counting(problem, leads.weights)
    pooled, reader, saving = max(offers, key=attrgetter("saving"))
    if saving <= problem.round_price:
        pooled = pooled[:0]
    rest = np.flatnonzero(np.bincount(pooled, minlength=len(leads)) == 0)
    is_paired = (chances[rest] < _LONG_SHOT) & (edges[rest] < _DENSE * problem.n)
    pairs = is_paired.sum() // 2 if _SAVED_BY_PAIRS * is_paired.sum() > problem.round_price else 0
    is_paired &= is_paired.cumsum() <= 2 * pairs
    paired, alone = rest[is_paired], rest[~is_paired]

    ways = _in_pools(problem, leads.take(pooled), reader), _in_pairs(problem, seekers[paired], cell)
    weights = leads.weights.copy()
    weights[pooled], weights[paired], weights[alone] = yield from together(
        [*ways, _alone(problem, seekers[alone], cell)]
    )
    is_partial = (weights > 0) & (leads.weights - weights > 4 * problem.cross_noise)
    for kind, rate in enumerate(beliefs.partial_hits):
        rate.note(is_partial[kinds == kind].sum(), (kinds == kind).sum())
    return weights


def _guessing(problem: Problem, beliefs: Beliefs, weights: Amounts, partial_chances: Reals) -> _Pooling:
    """A vertex with one edge left has all of its weight in the cell or none: a bit that pools can read."""
    likely = np.flatnonzero(partial_chances < _RARELY_PARTIAL)
    if len(likely) <= _FEWEST_POOLED:
        return _NO_POOLING
    reader = choose_reader(problem, beliefs, weights[likely], bases=1, several=partial_chances[likely].mean())
    if reader.grids:
        costs = _QUERIES_A_LARGE_POOL * reader.cost + _PARTIAL_ON_A_GRID * partial_chances[likely]
    else:
        costs = _QUERIES_A_SMALL_POOL * reader.cost + _PARTIAL * partial_chances[likely]
    pooled = likely[costs < _POOLED_AT_MOST]
    saving = float((_POOLED_AT_MOST - costs).clip(0).sum())
    return _Pooling(pooled[reader.arrange(problem, weights[pooled])], reader, saving)


def _counting(problem: Problem, weights: Amounts) -> _Pooling:
    light = np.flatnonzero(weights <= _MOST_QUANTA * (problem.quantum or 0))
    if problem.quantum is None or len(light) <= _FEWEST_POOLED:
        return _NO_POOLING
    grid = promised_grid(problem.quantum)
    cost = grid_cost(grid, weights[light]) / len(light)
    saving = (_COUNTED_AT_MOST - _QUERIES_A_LARGE_POOL * cost) * len(light)
    return _Pooling(light, Reader((grid,), 1, cost), saving)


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


def _in_pools(problem: Problem, leads: Leads, reader: Reader) -> Steps[Amounts]:
    """The whole weight is a bound whatever is read. A part of it is one only if it is certain, or asked."""
    shares = (yield from reader.read(problem, leads, leads.cell.whole))[:, 0]
    weights = np.where(shares > 0, leads.weights, 0)
    is_partial, is_certain = (shares > 0) & (shares < 1), reader.is_promised(problem, leads.weights)
    if problem.quantum is not None:
        quanta = (leads.weights[is_certain] // problem.quantum).astype(np.int64)
        read = np.rint(shares[is_certain] * quanta).astype(np.int64)
        weights[is_certain] = read.astype(weights.dtype) * problem.quantum
    asked = np.flatnonzero(is_partial & ~is_certain)
    weights[asked] = yield from _alone(problem, leads.reds[asked], leads.cell)
    return weights
