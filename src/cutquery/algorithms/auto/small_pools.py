"""Read shares through small pools, for weights diverse enough that a sum shows which of them it holds."""

import itertools

import numpy as np

from cutquery.algorithms.auto.leads import Leads, ratio
from cutquery.algorithms.auto.pool_sizes import seating
from cutquery.algorithms.toolkit.measure import union_cuts
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps, staged
from cutquery.batches.arrays import Amounts, Flags, Indices, Reals, offsets
from cutquery.batches.sets import Sets
from cutquery.weighing.subset_sums import MAX_COINS, match_subsets


def read_small_pools(problem: Problem, leads: Leads, bases: Sets, pool_size: int) -> Steps[Reals]:
    """Guess the share of each lead's weight (a row) that goes into each base (a column).

    A red with one neighbour in the cell has all or none of its weight in a base, so a pool's sum is a
    subset sum of its weights. A sum that matches several subsets is halved. So is one that matches
    none, down to the red whose weight splits; its two parts then explain the pool's other sums.
    """
    seats = seating(len(leads), pool_size)
    pools = _Pools(problem, leads, seats)
    sums = yield from pools.weigh_all(bases)
    shares = np.zeros((len(leads) + 1, len(bases)))
    # Halving one sum of a pool at a time saves queries and takes rounds, which only many leads are worth.
    patient_rounds = min(len(leads).bit_length(), 12)
    for rounds in itertools.count():
        pools.match(sums)
        is_open = np.bincount(sums["pool"][sums["matches"] != 1], minlength=len(seats)) > 0
        pools.write_shares(sums[~is_open[sums["pool"]]], shares)
        sums = sums[is_open[sums["pool"]]]
        if not len(sums):
            break
        sums = yield from staged("repair", pools.divide(sums, bases, rounds < patient_rounds))
    return shares[:-1]


class _Pools:
    """Pools of leads, and the two parts into which each lead's weight is known to split.

    A measured sum is a record: the weight `total` from the `seats` (a bit mask) of a `pool` into a `base`,
    the number of `matches` (-1 until they are counted), and the `parts` that make one of them.
    """

    def __init__(self, problem: Problem, leads: Leads, seats: Indices) -> None:
        self._problem, self._leads, self._seats = problem, leads, seats
        self._bits = 1 << np.arange(seats.shape[1])
        self._weights = np.where(seats >= 0, leads.weights[seats], 0)
        self._parts = np.stack((self._weights, 0 * self._weights), axis=2)
        self._tangled = np.zeros(len(seats), np.int64)  # the seats with more than two parts
        self._has_inner_edge = np.ones(len(seats), bool)

    def weigh_all(self, bases: Sets) -> Steps[np.ndarray]:
        count = len(self._seats)
        fields = [(name, np.int64) for name in ("pool", "base", "seats", "matches", "parts")]
        sums = np.zeros(count * len(bases), [*fields, ("total", self._weights.dtype)])
        sums["base"], sums["pool"] = np.divmod(np.arange(len(sums)), count)
        sums["seats"], sums["matches"] = ((self._seats >= 0) @ self._bits)[sums["pool"]], -1
        pools = self._members(np.arange(count), sums["seats"][:count])
        base_cuts, cuts, unions = yield from union_cuts(
            self._problem, bases, pools, sums["base"], sums["pool"]
        )
        self._has_inner_edge = pools.sums(self._problem.degrees) - cuts > self._problem.cross_noise
        sums["total"] = (base_cuts[sums["base"]] + cuts[sums["pool"]] - unions) // 2
        return sums

    def match(self, sums: np.ndarray) -> None:
        """Count the matches of new sums. A lone red's sum that has none shows how its weight splits."""
        self._count_matches(sums)
        is_lone = np.bitwise_count(sums["seats"]) == 1
        for _ in range(2):
            odd = sums[is_lone & (sums["matches"] == 0)]
            pool, seat = odd["pool"], np.bitwise_count(odd["seats"] - 1)
            is_new = self._parts[pool, seat, 1] == 0
            np.bitwise_or.at(self._tangled, pool[~is_new], odd["seats"][~is_new])
            if not is_new.any():
                break
            pool, seat, part = pool[is_new], seat[is_new], odd["total"][is_new]
            whole = self._weights[pool, seat]
            # Equal parts would match every sum twice. One part and the whole reach the same sums.
            rest = np.where(abs(whole - 2 * part) > self._problem.cross_noise, whole - part, whole)
            self._parts[pool, seat] = np.stack((part, rest), axis=1).clip(1, whole[:, None])
            split_seats = np.zeros(len(self._seats), np.int64)
            np.bitwise_or.at(split_seats, pool, odd["seats"][is_new])
            sums["matches"][sums["seats"] & split_seats[sums["pool"]] != 0] = -1
            self._count_matches(sums)
        sums["matches"][is_lone] = 1

    def divide(self, sums: np.ndarray, bases: Sets, is_patient: bool) -> Steps[np.ndarray]:
        """Weigh a part of some open sums, and return all sums with those replaced by their two parts."""
        tangled = sums["seats"] & self._tangled[sums["pool"]]
        is_chosen = sums["matches"] != 1
        if is_patient:
            # Follow one unmatched base for each pool: the split that it finds may settle the others.
            is_unmatched = sums["matches"] == 0
            rank = np.bitwise_count(sums["seats"]).astype(np.int64) * len(bases) + sums["base"]
            best = np.full(len(self._seats), np.iinfo(np.int64).max)
            np.minimum.at(best, sums["pool"][is_unmatched], rank[is_unmatched])
            is_followed = (sums["base"] == (best % len(bases))[sums["pool"]]) | (tangled != 0)
            has_unmatched = (best < np.iinfo(np.int64).max)[sums["pool"]]
            is_chosen = np.where(has_unmatched, is_unmatched & is_followed, is_chosen)
        left, right, tangled = sums[is_chosen], sums[is_chosen], tangled[is_chosen]
        is_seated = self._flags(left["seats"])
        lower_half = (
            is_seated & (2 * is_seated.cumsum(axis=1) <= is_seated.sum(axis=1)[:, None] + 1)
        ) @ self._bits
        left["seats"] = np.where(tangled != 0, tangled & -tangled, lower_half)
        left["total"] = yield from self._weigh(left, bases)
        right["seats"] ^= left["seats"]
        right["total"] -= left["total"]
        left["matches"] = right["matches"] = -1
        return np.concatenate((sums[~is_chosen], left, right))

    def write_shares(self, sums: np.ndarray, shares: Reals) -> None:
        """An empty seat writes to the last row."""
        whole = np.maximum(self._weights, 1)
        first, second = (ratio(self._parts[:, :, part], whole) for part in (0, 1))
        is_lone = np.bitwise_count(sums["seats"]) == 1
        for seat in range(len(self._bits)):
            here = np.flatnonzero(sums["seats"] >> seat & 1)
            pool, parts = sums["pool"][here], sums["parts"][here] >> 2 * seat
            share = (parts & 1) * first[pool, seat] + (parts >> 1 & 1) * second[pool, seat]
            lone = np.flatnonzero(is_lone[here] & (self._tangled[pool] >> seat & 1 == 1))
            share[lone] = ratio(sums["total"][here[lone]], whole[pool[lone], seat])
            shares[self._seats[pool, seat], sums["base"][here]] = share

    def _weigh(self, sums: np.ndarray, bases: Sets) -> Steps[Amounts]:
        distinct, which = np.unique(sums["pool"] << len(self._bits) | sums["seats"], return_inverse=True)
        pool, seats = np.divmod(distinct, 1 << len(self._bits))
        members, asked = self._members(pool, seats), self._has_inner_edge[pool]
        by_base = np.argsort(sums["base"], kind="stable")
        base, which = sums["base"][by_base], which[by_base]
        base_cuts, cuts, unions = yield from union_cuts(self._problem, bases, members, base, which, asked)
        totals: Amounts = np.empty_like(unions)
        totals[by_base] = (base_cuts[base] + cuts[which] - unions) // 2
        return totals

    def _count_matches(self, sums: np.ndarray) -> None:
        new = np.flatnonzero(sums["matches"] < 0)
        names = sums["pool"][new] << len(self._bits) | sums["seats"][new]
        by_name = np.argsort(names, kind="stable")
        new, (distinct, row) = new[by_name], np.unique(names[by_name], return_inverse=True)
        pool, seats = np.divmod(distinct, 1 << len(self._bits))
        coins = (self._parts[pool] * self._flags(seats)[:, :, None]).reshape(len(pool), 2 * len(self._bits))
        counts, wholes = (coins > 0).sum(axis=1), coins.sum(axis=1)
        sums["matches"][new] = 2
        for count in np.unique(counts[counts <= MAX_COINS]).tolist():
            alike, is_case = np.flatnonzero(counts == count), counts[row] == count
            cases, own = new[is_case], np.searchsorted(alike, row[is_case])
            places = np.nonzero(coins[alike] > 0)[1].reshape(-1, count)
            whole = wholes[alike]
            matches, subsets = match_subsets(
                ratio(np.take_along_axis(coins[alike], places, axis=1), whole[:, None]),
                own,
                ratio(sums["total"][cases].clip(0, whole[own]), whole[own]),
                ratio(2 * self._problem.cross_noise, whole)[own],
            )
            sums["matches"][cases] = matches
            sums["parts"][cases] = ((subsets[:, None] >> np.arange(count) & 1) << places[own]).sum(axis=1)

    def _flags(self, seats: Indices) -> Flags:
        return np.asarray(seats[:, None] & self._bits != 0)

    def _members(self, pool: Indices, seats: Indices) -> Sets:
        is_seated = self._flags(seats)
        return Sets(offsets(is_seated.sum(axis=1)), self._leads.reds[self._seats[pool][is_seated]])
