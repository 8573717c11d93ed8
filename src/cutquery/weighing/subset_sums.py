"""Which coins of known weight add up to a given sum? Many small cases at once, by meeting in the middle."""

import numpy as np

from cutquery.batches.arrays import Indices, Reals

#: The most coins in one case. The work doubles with every second coin.
MAX_COINS = 23

# The bits of a sum in a table's entry. The others of its 63 are left for its row and its subset.
_VALUE_BITS = 38
# Tables this small stay in the processor's cache.
_TABLE_ENTRIES = 1 << 16
_MOST_ROWS = 1 << 10


def match_subsets(coins: Reals, row: Indices, sums: Reals, slack: Reals) -> tuple[Indices, Indices]:
    """For each i, the subsets of `coins[row[i]]` that add up to `sums[i]`, give or take `slack[i]`.

    Each row of `coins` adds up to at most 1, and `row` ascends. Returns how many subsets match, where
    2 stands for any more, and one of them as a bit mask.

    >>> coins, sums = np.array([[0.1, 0.2, 0.3]]), np.array([0.4, 0.3, 0.45])
    >>> match_subsets(coins, np.zeros(3, int), sums, np.zeros(3))[0]
    array([1, 2, 0])
    """
    count = coins.shape[1]
    # A row's table serves all of its sums, so the more sums it has, the more of its coins are tabled.
    sums_a_row = max(1, len(sums) // len(coins))
    walked = max(0, (count - sums_a_row.bit_length() - 1) // 2)
    tabled = count - walked
    whole_coins, targets = _fixed_point(coins), _fixed_point(sums.clip(0, 1))
    margins = _fixed_point(slack.clip(0, 0.25)) + count  # each coin is rounded by less than 1
    matches, subsets = np.empty(len(sums), np.int64), np.empty(len(sums), np.int64)
    step = int(np.clip(_TABLE_ENTRIES >> tabled, 1, _MOST_ROWS))
    for first in range(0, len(coins), step):
        cases = slice(*np.searchsorted(row, [first, first + step]))
        matches[cases], subsets[cases] = _match(
            whole_coins[first : first + step], tabled, row[cases] - first, targets[cases], margins[cases]
        )
    return np.minimum(matches, 2), subsets


def _match(
    coins: Indices, tabled: int, row: Indices, targets: Indices, margins: Indices
) -> tuple[Indices, Indices]:
    """Take each subset of the later coins off the target, and look the rest up among the first coins' sums.

    One sorted table serves all rows. From its top bits down, an entry holds its row, its sum and its subset.
    """
    # Rows lie four units apart, since what is looked up runs from below -1 to above 1.
    bands = (4 * np.arange(len(coins)) + 2) << _VALUE_BITS
    marked_coins = (coins[:, :tabled] << tabled) + (1 << np.arange(tabled))
    table = _all_sums(marked_coins, bands << tabled)
    table.sort(axis=1)
    entries = np.append(table.ravel(), [np.iinfo(np.int64).max] * 2)

    rests = (targets + bands[row])[:, None] - _all_sums(coins[:, tabled:], 0 * bands)[row]
    lows, ends = (rests - margins[:, None]) << tabled, (rests + margins[:, None] + 1) << tabled
    places = np.searchsorted(entries, lows)
    is_hit = entries[places] < ends
    walked_subset = is_hit.argmax(axis=1)
    hit = np.arange(len(row)), walked_subset
    is_hit_twice = entries[places[hit] + 1] < ends[hit]
    tabled_subset = entries[places[hit]] & ((1 << tabled) - 1)
    return is_hit.sum(axis=1) + is_hit_twice, tabled_subset | (walked_subset << tabled)


def _fixed_point(values: Reals) -> Indices:
    return np.rint(values * (1 << _VALUE_BITS)).astype(np.int64)


def _all_sums(coins: Indices, start: Indices) -> Indices:
    """For each row, `start` plus the sum of every subset, in the order of the subsets' bit masks."""
    sums = np.empty((len(coins), 1 << coins.shape[1]), np.int64)
    sums[:, 0] = start
    for i in range(coins.shape[1]):
        np.add(sums[:, : 1 << i], coins[:, i : i + 1], out=sums[:, 1 << i : 2 << i])
    return sums
