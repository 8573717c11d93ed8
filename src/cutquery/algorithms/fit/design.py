"""Which sets to ask: those that hold many doubtful pairs, but few edges."""

import math

import numpy as np

from cutquery.batches.arrays import Flags, Indices, Reals

# The edges that a set is expected to hold. More give an answer more values, but make the fit slower and no
# surer, since fewer sets come out empty.
_EDGES_A_SET = 3.0
# At this many, whether a set is empty says most about the number of edges.
_EDGES_A_BLIND_SET = 1.5
# Each set that holds a pair leaves this share of the worth of asking about it again.
_WORTH_LEFT = 0.6
# Sets grown side by side do not see each other's pairs, but take less of our own time.
_SETS_AT_ONCE = 6
# Chance moves each score by about this share, so that sets differ.
_JITTER = 0.3
# No pair is taken for less likely than this share of the mean, since the fit may be wrong about it.
_DISTRUST = 1.0


def worth_of(times_asked: Indices | Reals) -> Reals:
    return np.asarray(_WORTH_LEFT**times_asked)


def grown_sets(rng: np.random.Generator, chances: Reals, worth: Reals, count: int) -> Flags:
    """`count` masks. The tables give each pair's chance to be an edge, and the worth of asking about it."""
    groups = []
    for first in range(0, count, _SETS_AT_ONCE):
        masks = _grow(rng, chances, worth, min(_SETS_AT_ONCE, count - first))
        worth = worth * worth_of(masks.T.astype(float) @ masks)
        groups.append(masks)
    return np.concatenate(groups)


def runs(vertices: Indices, n: int, count: int) -> Flags:
    """Masks that cut `vertices` into `count` stretches."""
    masks = np.zeros((count, n), bool)
    masks[np.arange(len(vertices)) * count // len(vertices), vertices] = True
    return masks


def blind_sets(rng: np.random.Generator, vertices: Indices, n: int, edges: float, count: int) -> Flags:
    """`count` random masks, sized for a graph of so many `edges`."""
    size = max(round(len(vertices) * math.sqrt(_EDGES_A_BLIND_SET / edges)), 2)
    masks = np.zeros((count, n), bool)
    for mask in masks:
        mask[rng.permutation(vertices)[:size]] = True
    return masks


def _grow(rng: np.random.Generator, chances: Reals, worth: Reals, count: int) -> Flags:
    """Each set starts at a vertex with much to learn, and adds those of most worth for their risk."""
    n, each = len(chances), np.arange(count)
    newest = (worth.sum(axis=1) / rng.exponential(size=(count, n))).argmax(axis=1)
    masks = np.zeros((count, n), bool)
    masks[each, newest] = True
    risks, gains = np.zeros((2, count, n))
    room, is_growing = _EDGES_A_SET * rng.uniform(0.9, 1.1, count), np.ones(count, bool)
    least_risk = _DISTRUST * chances.sum() / np.count_nonzero(worth)
    jitter = rng.lognormal(0, _JITTER, (count, n))
    for size in range(1, n):
        risks += chances[newest]
        gains += worth[newest]
        scores = gains / (risks + size * least_risk) * jitter * ~masks
        newest = scores.argmax(axis=1)
        added = risks[each, newest]
        is_growing &= (scores[each, newest] > 0) & (added < 2 * room)
        if not is_growing.any():
            break
        masks[each, newest] |= is_growing
        room -= added
    return masks
