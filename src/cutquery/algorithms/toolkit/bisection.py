"""Many binary searches side by side, one round for each halving."""

import numpy as np

from cutquery.algorithms.toolkit.measure import crosses
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Amounts, Flags, Indices
from cutquery.batches.sets import Sets

# Narrowing a scope costs a query for each later half of it, and saves time. With this many searches for each
# such query, they all narrow.
_SEARCHES_A_HALF = 16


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
    share its halves, so a halving costs little more than one query. Quarters take two queries more than two
    halvings, and one round less, so they are asked while that comes to less than a round's price.
    """
    first, end, weights = first.copy(), end.copy(), weights.copy()
    while len(open_ := np.flatnonzero(end - first > 1)):
        ways = 4 if 2 * len(open_) <= problem.round_price else 2
        bounds = first[open_, None] + (end - first)[open_, None] * np.arange(ways + 1) // ways
        # The last piece is not asked: it has whatever the others have not.
        search, piece = np.nonzero(np.diff(bounds)[:, :-1])
        slices, which = _distinct_slices(order, bounds[search, piece], bounds[search, piece + 1])
        found = np.zeros((len(open_), ways), weights.dtype)
        found[search, piece] = yield from _crosses_either_way(
            problem, anchors, slices, anchor[open_[search]], which
        )
        is_taken = found > problem.cross_noise
        is_taken[:, -1], found[:, -1] = True, weights[open_] - _likely(problem, found).sum(axis=1)
        each, taken = np.arange(len(open_)), is_taken.argmax(axis=1)
        first[open_], end[open_] = bounds[each, taken], bounds[each, taken + 1]
        weights[open_] = found[each, taken]
    return order[first], weights


def _crosses_either_way(
    problem: Problem, left: Sets, right: Sets, of_left: Indices, of_right: Indices
) -> Steps[Amounts]:
    """CROSS(left[of_left[i]], right[of_right[i]]) for each i, with the family of fewer sets as the bases."""
    if len(left) < len(right):
        return (yield from crosses(problem, left, right, of_left, of_right, raw=True))
    by_base = np.argsort(of_right, kind="stable")
    found = yield from crosses(problem, right, left, of_right[by_base], of_left[by_base], raw=True)
    return found[np.argsort(by_base)]


def _distinct_slices(order: Indices, first: Indices, end: Indices) -> tuple[Sets, Indices]:
    """The different sets among `order[first[i]:end[i]]`, and which of them each i has."""
    stride = len(order) + 1
    names, which = np.unique(first * stride + end, return_inverse=True)
    return Sets.slices(order, *np.divmod(names, stride)), which


def _likely(problem: Problem, weights: Amounts) -> Amounts:
    """With 0 for what is likely to be error alone, so that errors do not pile up in a remainder."""
    return np.where(weights > problem.likely_noise, weights, 0)


def find_neighbours(
    problem: Problem, vertices: Indices, candidates: Indices, weights: Amounts, hints: Indices | None = None
) -> Steps[tuple[Indices, Amounts]]:
    """For each vertex, a neighbour among `candidates`, into which it has the given positive weight.

    The neighbour's place in the list is found bit by bit. A vertex's *scope* is the places that it still
    asks about. With all or none of its weight in a half it need not narrow its scope, so even a few
    searches share their halves, and their cuts.

    Where `hints[i, bit]` is 0 or 1, that bit is taken on trust, and the result is then only a guess.
    """
    bits = (len(candidates) - 1).bit_length() if len(vertices) else 0
    places, weights = np.zeros(len(vertices), np.int64), weights.copy()
    scopes, scope = Sets.of([np.arange(len(candidates))]), np.zeros(len(vertices), np.int64)
    pools = Sets.singletons(vertices)
    for bit in range(bits):
        is_one = np.zeros(len(vertices), bool) if hints is None else hints[:, bit] == 1
        may_be_one = places + (1 << bit) < len(candidates)
        asking = np.flatnonzero(may_be_one if hints is None else may_be_one & (hints[:, bit] < 0))
        halves_to_come = len(scopes) * (bits - bit)
        narrows = np.full(len(vertices), len(asking) > _SEARCHES_A_HALF * halves_to_come)
        if len(asking):
            asking = asking[np.argsort(scope[asking], kind="stable")]
            asked, base = np.unique(scope[asking], return_inverse=True)
            halves = _halves(scopes.take(asked), bit, np.ones(len(asked), bool)).renamed(candidates)
            inside = yield from crosses(problem, halves, pools, base, asking, raw=True)
            outside = weights[asking] - _likely(problem, inside)
            is_one[asking] = inside > problem.cross_noise
            weights[asking] = np.where(is_one[asking], inside, outside)
            narrows[asking] |= is_one[asking] & (outside > problem.likely_noise)
        places |= is_one << bit
        if narrows.any():
            scopes, scope = _narrowed(scopes, scope, narrows, bit, is_one)
    return candidates[np.minimum(places, len(candidates) - 1)], weights


def _narrowed(scopes: Sets, scope: Indices, narrows: Flags, bit: int, sides: Flags) -> tuple[Sets, Indices]:
    """The scopes in use, and each search's own, once those that narrow have moved to their side."""
    old = len(scopes)
    half_names = old + 2 * scope + sides
    names, scope = np.unique(np.where(narrows, half_names, scope), return_inverse=True)
    parents, side = np.divmod(names[names >= old] - old, 2)
    halves = _halves(scopes.take(parents), bit, side == 1)
    return Sets.joined([scopes.take(names[names < old]), halves]), scope


def _halves(scopes: Sets, bit: int, sides: Flags) -> Sets:
    """Of each scope, the places in which the bit is as `sides` says."""
    has_bit = scopes.members & 1 << bit != 0
    kept = np.flatnonzero(has_bit == np.repeat(sides, scopes.sizes))
    return Sets(np.searchsorted(kept, scopes.starts), scopes.members.take(kept))


def find_members(
    problem: Problem, groups: Sets, target: Sets, weights: Amounts
) -> Steps[tuple[Indices, Amounts]]:
    """In each group, a member joined to the one set of `target`, into which the group has that weight."""
    anchor = np.zeros(len(groups), np.int64)
    first, end = groups.starts[:-1], groups.starts[1:]
    return (yield from bisect(problem, target, anchor, groups.members, first, end, weights))
