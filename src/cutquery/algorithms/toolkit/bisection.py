"""Many binary searches side by side, one round for each halving."""

import numpy as np

from cutquery.algorithms.toolkit.measure import crosses
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Amounts, Flags, Indices
from cutquery.batches.sets import Sets


def bisect(
    problem: Problem,
    anchors: Sets,
    anchor: Indices,
    order: Indices,
    first: Indices,
    end: Indices,
    weights: Amounts,
) -> Steps[tuple[Indices, Amounts]]:
    """For each i, a vertex of `order[first[i]:end[i]]` joined to `anchors[anchor[i]]`, and by what weight.

    `weights[i]` is the positive weight between the anchor and the whole range. Searches of one range
    share its halves, so a halving costs little more than one query.
    """
    first, end, weights = first.copy(), end.copy(), weights.copy()
    while len(open_ := np.flatnonzero(end - first > 1)):
        middle = (first[open_] + end[open_]) // 2
        ranges, half = np.unique(first[open_] * (len(order) + 1) + middle, return_inverse=True)
        halves = Sets.slices(order, *np.divmod(ranges, len(order) + 1))
        if len(anchors) < len(halves):
            left = yield from crosses(problem, anchors, halves, anchor[open_], half, raw=True)
        else:
            by_half = np.argsort(half, kind="stable")
            open_, middle = open_[by_half], middle[by_half]
            left = yield from crosses(problem, halves, anchors, half[by_half], anchor[open_], raw=True)
        goes_left = left > problem.cross_noise
        weights[open_] = np.where(
            goes_left, left, weights[open_] - np.where(left > problem.likely_noise, left, 0)
        )
        end[open_[goes_left]] = middle[goes_left]
        first[open_[~goes_left]] = middle[~goes_left]
    return order[first], weights


def find_neighbours(
    problem: Problem, vertices: Indices, candidates: Indices, weights: Amounts, hints: Indices | None = None
) -> Steps[tuple[Indices, Amounts]]:
    """For each vertex, a neighbour among `candidates`, into which it has the given positive weight.

    The neighbour's place in the list is found bit by bit. A vertex with all or none of its weight in a
    half need not narrow its cell, so even a few searches share their halves, and their cuts.

    Where `hints[i, bit]` is 0 or 1, that bit is taken on trust, and the result is then only a guess.
    """
    bits = (len(candidates) - 1).bit_length() if len(vertices) else 0
    places, weights = np.zeros(len(vertices), np.int64), weights.copy()
    cells, cell = Sets.of([np.arange(len(candidates))]), np.zeros(len(vertices), np.int64)
    pools = Sets.singletons(vertices)
    for bit in range(bits):
        is_one = np.zeros(len(vertices), bool) if hints is None else hints[:, bit] == 1
        may_be_one = places + (1 << bit) < len(candidates)
        asking = np.flatnonzero(may_be_one if hints is None else may_be_one & (hints[:, bit] < 0))
        # While searches far outnumber cells, all narrow: that keeps the cells disjoint and small.
        narrows = np.full(len(vertices), 16 * len(cells) * (bits - bit) < len(asking))
        if len(asking):
            asking = asking[np.argsort(cell[asking], kind="stable")]
            asked, base = np.unique(cell[asking], return_inverse=True)
            halves = _halves(cells.take(asked), bit, np.ones(len(asked), bool)).renamed(candidates)
            inside = yield from crosses(problem, halves, pools, base, asking, raw=True)
            outside = weights[asking] - np.where(inside > problem.likely_noise, inside, 0)
            is_one[asking] = inside > problem.cross_noise
            weights[asking] = np.where(is_one[asking], inside, outside)
            narrows[asking] |= is_one[asking] & (outside > problem.likely_noise)
        places |= is_one << bit
        if narrows.any():
            kept, cell = np.unique(
                np.where(narrows, len(cells) + 2 * cell + is_one, cell), return_inverse=True
            )
            parents, sides = np.divmod(kept[kept >= len(cells)] - len(cells), 2)
            cells = Sets.joined(
                [cells.take(kept[kept < len(cells)]), _halves(cells.take(parents), bit, sides == 1)]
            )
    return candidates[np.minimum(places, len(candidates) - 1)], weights


def _halves(cells: Sets, bit: int, sides: Flags) -> Sets:
    """Of each cell, the places in which the bit is as `sides` says."""
    kept = np.flatnonzero((cells.members >> bit & 1 == 1) == np.repeat(sides, cells.sizes))
    return Sets(np.searchsorted(kept, cells.starts), cells.members[kept])


def find_members(
    problem: Problem, groups: Sets, target: Sets, weights: Amounts
) -> Steps[tuple[Indices, Amounts]]:
    """In each group, a member joined to the one set of `target`, into which the group has that weight."""
    anchor = np.zeros(len(groups), np.int64)
    first, end = groups.starts[:-1], groups.starts[1:]
    return (yield from bisect(problem, target, anchor, groups.members, first, end, weights))
