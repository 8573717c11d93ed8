"""The weight from each of many vertices into one cell, in fewer queries than one each."""

import numpy as np

from cutquery.algorithms.auto.beliefs import KINDS, Beliefs
from cutquery.algorithms.auto.leads import Cell, Leads
from cutquery.algorithms.auto.readers import Reader, choose_reader
from cutquery.algorithms.auto.tune import P
from cutquery.algorithms.measure import union_cuts, weights_into
from cutquery.algorithms.problem import Problem
from cutquery.algorithms.steps import Steps, together
from cutquery.sets import Amounts, Flags, Indices, Sets


def probe(
    problem: Problem, beliefs: Beliefs, seekers: Indices, cell: Cell, is_long_shot: Flags
) -> Steps[Amounts]:
    """For each seeker, 0 if it seems to have no weight into the cell, else an upper bound on that weight.

    The bound is nearly always the weight itself.
    """
    bounds = problem.found.unexplained[seekers]
    edges = beliefs.degrees.edges(bounds)
    kinds = np.minimum(2.5 * np.log2(edges), KINDS - 1).astype(np.int64)
    partial = np.array([rate.value for rate in beliefs.partial_hits])[kinds]
    is_pooled = (partial < 0.35) & (len(cell) > 4)
    probes = {}
    if is_pooled.sum() > 8:
        reader = choose_reader(
            problem, beliefs, bounds[is_pooled], bases=1, several=partial[is_pooled].mean()
        )
        is_pooled &= 2 * reader.cost + partial * (1 if reader.grids else P.leaf_risk) < P.leaf
        pooled = np.flatnonzero(is_pooled)[reader.arrange(problem, bounds[is_pooled])]
        probes["pooled"] = (
            pooled,
            _all_or_nothing(problem, Leads(seekers[pooled], bounds[pooled], cell), reader),
        )
    else:
        is_pooled[:] = False
    paired = np.flatnonzero(
        ~is_pooled & is_long_shot & (edges < P.pair_density * problem.n) & (len(cell) > 4)
    )
    paired = paired[: len(paired) // 2 * 2]
    probes["paired"] = paired, _in_pairs(problem, seekers[paired], cell)
    alone = np.setdiff1d(np.flatnonzero(~is_pooled), paired, assume_unique=True)
    probes["alone"] = alone, _alone(problem, seekers[alone], cell)

    weights = bounds.copy()
    results = yield from together(steps for _, steps in probes.values())
    for (chosen, _), result in zip(probes.values(), results, strict=True):
        weights[chosen] = result
    is_partial = (weights > 0) & (bounds - weights > 4 * problem.floor)
    for kind, rate in enumerate(beliefs.partial_hits):
        rate.note(is_partial[kinds == kind].sum(), (kinds == kind).sum())
    return weights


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
    hit = np.flatnonzero(totals > problem.floor)
    weights = np.zeros(len(seekers), totals.dtype)
    weights[2 * hit] = yield from _alone(problem, seekers[2 * hit], cell)
    rest = totals[hit] - weights[2 * hit]
    weights[2 * hit + 1] = np.where(rest > 2 * problem.floor, rest, 0)
    return weights


def _all_or_nothing(problem: Problem, leads: Leads, reader: Reader) -> Steps[Amounts]:
    """A vertex with one edge left has all of its weight in the cell or none: one bit, which pools can read."""
    shares = (yield from reader.read(problem, leads, leads.cell.whole))[:, 0]
    weights = np.where(shares > 0, leads.weights, 0)
    partial = np.flatnonzero((shares > 0) & (shares < 1))
    weights[partial] = yield from _alone(problem, leads.reds[partial], leads.cell)
    return weights
