"""Guess how a lead's weight is divided among several neighbours, from its shares in the cell's halves."""

from typing import NamedTuple

import numpy as np

from cutquery.batches.arrays import Flags, Indices, Reals, indices

#: Shares that differ by less than this are taken to be equal.
SAME_SHARE = 1e-9
#: In place of an address bit that the shares do not tell.
UNKNOWN = -1

# The odds of three parts against two, before any share is seen.
_THIRD_PART = 0.4
# Where no parts fit, a neighbour is still guessed if every bit has this share of the weight on one side.
_DOMINANT = 0.58
_SUBSETS = np.arange(8)[:, None] >> np.arange(3) & 1


class Part(NamedTuple):
    """For each lead, one edge that it seems to have."""

    #: Its share of the lead's weight, or 0 where there is no guess.
    share: Reals
    #: The neighbour's address bits, a row for each lead.
    bits: Indices

    def take(self, chosen: Indices | Flags) -> "Part":
        return Part(self.share[chosen], self.bits[chosen])


def agreed_bits(shares: Reals) -> Indices:
    """The address bits that a lead's neighbours have in common: it has all its weight there, or none."""
    has_none, has_all = abs(shares) < SAME_SHARE, abs(shares - 1) < SAME_SHARE
    return indices(has_all + np.int8(UNKNOWN) * ~(has_none | has_all))


def clearest_part(shares: Reals, largest: Reals) -> Part:
    """The largest part whose whole address the shares tell, or else the smallest, which a half holds alone.

    Among more than three parts, one that outweighs the others is on the heavier side of every bit. No edge
    is taken to have more than the `largest` share of its lead.
    """
    parts, fits = _likeliest_parts(shares, largest)
    may_hold, may_lack = fits @ (_SUBSETS == 1), fits @ (_SUBSETS == 0)
    bits = np.where(may_hold != may_lack, may_hold, UNKNOWN)
    is_told = (bits != UNKNOWN).all(axis=1) & (parts > SAME_SHARE)
    each, chosen = np.arange(len(shares)), (parts * is_told).argmax(axis=1)
    share, bits = parts[each, chosen], bits[each, :, chosen]

    rest = np.flatnonzero(share == 0)
    least_majority = np.maximum(shares[rest], 1 - shares[rest]).min(axis=1, initial=1)
    # An unnoticed edge inside a pool can make a share of more than 1. A part must leave a rest.
    is_part = (least_majority > _DOMINANT) & (least_majority < np.minimum(largest[rest], 1))
    share[rest] = least_majority * is_part
    bits[rest] = shares[rest] > 0.5
    return Part(share, bits)


def _likeliest_parts(shares: Reals, largest: Reals) -> tuple[Reals, Flags]:
    """Three parts, the smallest first and one of them perhaps 0, and which of their subsets fit each share.

    The smallest share seen is taken for one part. The second is nothing, the same, or the next smallest.
    All three are 0 where none of that fits.
    """
    smaller = np.minimum(shares, 1 - shares)
    first = _least_above(smaller, np.zeros(len(shares)))
    best = np.zeros(len(shares))
    best_parts, best_fits = np.zeros((len(shares), 3)), np.zeros((*shares.shape, len(_SUBSETS)), bool)
    for second, prior in (0 * first, 1), (first, _THIRD_PART), (_least_above(smaller, first), _THIRD_PART):
        parts = np.stack((first, second, 1 - first - second), axis=1)
        fits = abs(shares[:, :, None] - (parts @ _SUBSETS.T)[:, None, :]) < SAME_SHARE
        likelihood = prior * fits.mean(axis=2).prod(axis=1) * (parts.max(axis=1) < largest)
        is_better = likelihood > best
        best[is_better] = likelihood[is_better]
        best_parts[is_better], best_fits[is_better] = parts[is_better], fits[is_better]
    return best_parts, best_fits


def _least_above(values: Reals, floor: Reals) -> Reals:
    """For each row, its least value above its floor, or 0 if there is none."""
    least = np.where(values > floor[:, None] + SAME_SHARE, values, np.inf).min(axis=1)
    return np.where(least < np.inf, least, 0)
