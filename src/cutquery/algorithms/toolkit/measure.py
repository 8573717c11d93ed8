"""Measurements that are made of CUT queries."""

import numpy as np

from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Contradiction, Steps, staged
from cutquery.batches.arrays import Amounts, Flags, Indices
from cutquery.batches.batch import Batch
from cutquery.batches.sets import Sets

# A weight this many times the noise is real, and right to about three digits at the very worst.
_CLEAR_OF_NOISE = 1 << 14


def cuts(problem: Problem, sets: Sets) -> Steps[Amounts]:
    """CUT of each set, with 0 for an answer that may be error alone."""
    answers = yield Batch.of(sets)
    return np.where(answers > problem.noise, answers, 0)


def crosses(
    problem: Problem,
    bases: Sets,
    pools: Sets,
    base: Indices,
    pool: Indices,
    *,
    linked: bool = True,
    raw: bool = False,
) -> Steps[Amounts]:
    """CROSS(bases[base[i]], pools[pool[i]]) for each i.

    Each base and each pool is asked once, so p pools against b bases cost p * b + p + b at most. Pools
    known not to be `linked`, to hold no edge, are not asked. A result that may be error alone is given
    as 0, unless `raw` results are wanted.
    """
    asked = np.full(len(pools), linked)
    base_cuts, pool_cuts, unions = yield from union_cuts(problem, bases, pools, base, pool, asked)
    weights = (base_cuts[base] + pool_cuts[pool] - unions) // 2
    most = np.minimum(base_cuts[base], pool_cuts[pool]) + 2 * problem.cross_noise
    for i in np.flatnonzero((weights < -problem.cross_noise) | (weights > most))[:1]:
        raise impossible_cross(bases[base[i]], pools[pool[i]])
    return weights if raw else np.where(weights > problem.cross_noise, weights, 0)


def union_cuts(
    problem: Problem, bases: Sets, pools: Sets, base: Indices, pool: Indices, ask_pools: Flags | None = None
) -> Steps[tuple[Amounts, Amounts, Amounts]]:
    """In one round, the cuts of the bases used, of the pools used, and of the given unions.

    A single vertex, and a pool that is unused or left out of `ask_pools`, is not asked: it gets the sum of
    its degrees. The figure of an unused base means nothing.
    """
    free = int(problem.has_degrees)
    wanted = pools.sizes > free if ask_pools is None else (pools.sizes > free) & ask_pools
    lone_bases = np.flatnonzero((np.bincount(base, minlength=len(bases)) > 0) & (bases.sizes > free))
    lone_pools = np.flatnonzero((np.bincount(pool, minlength=len(pools)) > 0) & wanted)
    answers = yield Batch(
        bases,
        pools,
        np.concatenate((lone_bases, np.full(len(lone_pools), -1), base)),
        np.concatenate((np.full(len(lone_bases), -1), lone_pools, pool)),
    )
    # Adding up degrees takes a pass over all members, which is spared where every set has been asked.
    base_cuts, pool_cuts = (np.zeros(len(sets), problem.degrees.dtype) for sets in (bases, pools))
    if (bases.sizes <= free).any():
        base_cuts[:] = bases.lasting_sums(problem.degrees)
    if len(lone_pools) < len(pools):
        pool_cuts[:] = pools.sums(problem.degrees)
    lone = len(lone_bases) + len(lone_pools)
    base_cuts[lone_bases], pool_cuts[lone_pools] = answers[: len(lone_bases)], answers[len(lone_bases) : lone]
    return base_cuts, pool_cuts, answers[lone:]


def grid_crosses(problem: Problem, bases: Sets, pools: Sets, *, linked: bool = True) -> Steps[Amounts]:
    """CROSS of every pool (a row) with every base (a column)."""
    base, pool = np.indices((len(bases), len(pools))).reshape(2, -1)
    weights = yield from crosses(problem, bases, pools, base, pool, linked=linked)
    return weights.reshape(len(bases), len(pools)).T


def weights_into(problem: Problem, pools: Sets, base: Indices | Sets) -> Steps[Amounts]:
    """CROSS of each pool with one base. A large one that is used again is best given as a family of one."""
    return (yield from grid_crosses(problem, base if isinstance(base, Sets) else Sets.of([base]), pools))[
        :, 0
    ]


def may_be_linked(problem: Problem, vertices: Indices) -> Steps[bool]:
    """False only if no edge joins two of the vertices, so that any subset's cut is the sum of its degrees."""
    if problem.noise:
        return True
    [cut] = yield Batch.of(Sets.of([vertices]))
    return bool(cut != problem.degrees[vertices].sum())


def pair_weights(problem: Problem, u: Indices, v: Indices) -> Steps[Amounts]:
    """w(u[i], v[i]) for each i, at one query each."""
    each = np.arange(len(u))
    return (yield from crosses(problem, Sets.singletons(u), Sets.singletons(v), each, each))


def accept(problem: Problem, u: Indices, v: Indices, weights: Amounts) -> Steps[Flags]:
    """Record edges that would be certain if answers were exact, and return which of them are real.

    With inexact answers, one that is not far above the noise is first weighed on its own. A weight of
    0 stands for no edge.
    """
    doubtful = np.flatnonzero((weights > 0) & (weights <= _CLEAR_OF_NOISE * problem.noise))
    if len(doubtful):
        weights = weights.copy()
        weights[doubtful] = yield from staged("confirm", pair_weights(problem, u[doubtful], v[doubtful]))
    is_real = weights > 0
    problem.found.add(u[is_real], v[is_real], weights[is_real])
    return is_real


def impossible_cross(a: Indices, b: Indices) -> Contradiction:
    return Contradiction(
        "these answers fit no undirected graph: the cut of two disjoint sets together must lie between "
        "the difference and the sum of their own cuts. If answers are rounded, declare a larger tolerance:",
        [a, b, np.concatenate((a, b))],
    )
