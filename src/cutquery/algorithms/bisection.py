"""Many binary searches side by side, one round for each halving."""

import numpy as np

from cutquery.algorithms.measure import crosses
from cutquery.algorithms.problem import Problem
from cutquery.algorithms.steps import Steps
from cutquery.sets import Amounts, Indices, Sets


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
            left = yield from crosses(problem, anchors, halves, anchor[open_], half, faint=True)
        else:
            by_half = np.argsort(half, kind="stable")
            open_, middle = open_[by_half], middle[by_half]
            left = yield from crosses(problem, halves, anchors, half[by_half], anchor[open_], faint=True)
        goes_left = left > problem.floor
        weights[open_] = np.where(goes_left, left, weights[open_] - np.where(left > problem.faint, left, 0))
        end[open_[goes_left]] = middle[goes_left]
        first[open_[~goes_left]] = middle[~goes_left]
    return order[first], weights


def find_neighbours(
    problem: Problem, vertices: Indices, candidates: Indices, weights: Amounts
) -> Steps[tuple[Indices, Amounts]]:
    """For each vertex, a neighbour among `candidates`, into which it has the given positive weight."""
    each = np.arange(len(vertices))
    first, end = np.zeros_like(each), np.full_like(each, len(candidates))
    return (yield from bisect(problem, Sets.singletons(vertices), each, candidates, first, end, weights))


def find_members(
    problem: Problem, groups: Sets, target: Indices, weights: Amounts
) -> Steps[tuple[Indices, Amounts]]:
    """In each group, a member joined to `target`, into which the group has the given positive weight."""
    anchor = np.zeros(len(groups), np.int64)
    first, end = groups.starts[:-1], groups.starts[1:]
    return (yield from bisect(problem, Sets.of([target]), anchor, groups.members, first, end, weights))
