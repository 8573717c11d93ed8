"""Which coins of known weight add up to a given sum? Many small cases at once, by meeting in the middle."""

import numpy as np

from cutquery.batches.arrays import Indices, Reals

#: The most coins in one case. The work doubles with every second coin.
MAX_COINS = 23

_VALUE_BITS = 38
_TABLE_ENTRIES = 1 << 16  # tables this small stay in the processor's cache


def match_subsets(coins: Reals, purse: Indices, sums: Reals, slack: Reals) -> tuple[Indices, Indices]:
    """For each i, the subsets of `coins[purse[i]]` that add up to `sums[i]`, give or take `slack[i]`.

    Each row of `coins` adds up to at most 1, and `purse` ascends. Returns how many subsets match, where
    2 stands for any more, and one of them as a bit mask.

    >>> coins, sums = np.array([[0.1, 0.2, 0.3]]), np.array([0.4, 0.3, 0.45])
    >>> match_subsets(coins, np.zeros(3, int), sums, np.zeros(3))[0]
    array([1, 2, 0])
    """
    count = coins.shape[1]
    sums_a_purse = max(1, len(sums) // len(coins))
    walked = max(0, (count - sums_a_purse.bit_length() - 1) // 2)
    tabled = count - walked
    whole_coins, targets = _fixed_point(coins), _fixed_point(sums.clip(0, 1))
    margins = _fixed_point(slack.clip(0, 0.25)) + count
    matches, subsets = np.empty(len(sums), np.int64), np.empty(len(sums), np.int64)
    step = max(1, _TABLE_ENTRIES >> max(tabled, 6))
    for first in range(0, len(coins), step):
        chunk = whole_coins[first : first + step]
        cases = slice(*np.searchsorted(purse, [first, first + step]))
        own = purse[cases] - first
        # One sorted table serves the chunk. An entry holds its purse, then its sum, then its subset.
        bands = (4 * np.arange(len(chunk)) + 2) << _VALUE_BITS
        table = _all_sums((chunk[:, :tabled] << tabled) + (1 << np.arange(tabled)), bands << tabled)
        table.sort(axis=1)
        entries = np.append(table.ravel(), [np.iinfo(np.int64).max] * 2)
        rests = (targets[cases] + bands[own])[:, None] - _all_sums(chunk[:, tabled:], 0 * bands)[own]
        places = np.searchsorted(entries, (rests - margins[cases, None]) << tabled)
        ends = (rests + margins[cases, None] + 1) << tabled
        is_hit = entries[places] < ends
        hit = np.arange(len(own)), is_hit.argmax(axis=1)
        matches[cases] = is_hit.sum(axis=1) + (entries[places[hit] + 1] < ends[hit])
        subsets[cases] = (entries[places[hit]] & ((1 << tabled) - 1)) | (hit[1] << tabled)
    return np.minimum(matches, 2), subsets


def _fixed_point(values: Reals) -> Indices:
    return np.rint(values * (1 << _VALUE_BITS)).astype(np.int64)


def _all_sums(coins: Indices, start: Indices) -> Indices:
    """For each row, `start` plus the sum of every subset, in the order of the subsets' bit masks."""
    sums = np.empty((len(coins), 1 << coins.shape[1]), np.int64)
    sums[:, 0] = start
    for i in range(coins.shape[1]):
        np.add(sums[:, : 1 << i], coins[:, i : i + 1], out=sums[:, 1 << i : 2 << i])
    return sums
