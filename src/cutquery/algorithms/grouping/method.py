"""Check the groups, and join some whenever a check fails, until a whole series of checks passes."""

import numpy as np

from cutquery.algorithms.grouping.checks import Check, checks, traced
from cutquery.algorithms.grouping.insertion import insert, largest_first
from cutquery.algorithms.grouping.nearby import join_neighbours
from cutquery.algorithms.grouping.proofs import Prover
from cutquery.algorithms.grouping.screening import open_items
from cutquery.algorithms.toolkit.partition import Partition
from cutquery.algorithms.toolkit.steps import Steps, staged
from cutquery.batches.arrays import Indices, indices
from cutquery.batches.sets import Sets

# The checks asked in one round. All are paid for when the first one fails.
_CHECKS_A_ROUND = 4
# A pass over all groups is made after this many links have been traced one by one, at a higher price.
_MOST_TRACES = 3
# The failed checks in a row that may lead to no link, before the rounding is blamed.
_MOST_LOST_TRACES = 12


class Grouping:
    """Joins in `partition` the variables that interact."""

    def __init__(
        self, partition: Partition, rng: np.random.Generator, check_count: int, is_discrete: bool
    ) -> None:
        self._partition, self._rng = partition, rng
        self._check_count, self._is_discrete = check_count, is_discrete
        self._prover = Prover(is_discrete)

    def steps(self) -> Steps[bool]:
        """Whether the checks pass in the end. They cannot if some links are too faint to trace."""
        partition, traces, lost = self._partition, _MOST_TRACES, 0
        while failed := (yield from staged("check", self._failed_checks())):
            count, check = partition.count, max(failed, key=_strength)
            if not lost and (traces >= _MOST_TRACES or len(failed) == _CHECKS_A_ROUND):
                yield from self._pass_over_groups(check)
                traces = 0
            if partition.count == count:
                if (link := (yield from staged("trace", traced(check, partition.roots())))) is not None:
                    partition.unite(indices(link[:1]), indices(link[1:]))
                traces += 1
            lost = lost + 1 if partition.count == count else 0
            if lost == _MOST_LOST_TRACES:
                return False
        return True

    def _failed_checks(self) -> Steps[list[Check]]:
        """Those of the first round in which any fail."""
        groups = self._partition.parts()
        for done in range(0, self._check_count if len(groups) > 1 else 0, _CHECKS_A_ROUND):
            count = min(_CHECKS_A_ROUND, self._check_count - done)
            if failed := (yield from checks(groups, count, self._rng, self._is_discrete)):
                return failed
        return []

    def _pass_over_groups(self, failed: Check) -> Steps[None]:
        """Look for all links in the frame of a check, since some show there."""
        is_first = self._partition.count == len(failed.is_moved)
        items = self._shuffled(np.flatnonzero(failed.is_moved | is_first))
        variables = items.take((yield from staged("screen", open_items(failed.frame, items)))).members
        if is_first:
            yield from staged("nearby", join_neighbours(failed.frame, variables, self._partition, self._rng))
        yield from insert(
            failed.frame, largest_first(self._shuffled(variables)), self._partition, self._prover
        )

    def _shuffled(self, variables: Indices) -> Sets:
        """The variables by group."""
        items = Sets.by_label(self._partition.roots()[variables], variables)
        return items.take(self._rng.permutation(len(items)))


def _strength(check: Check) -> float:
    return abs(check.reading) / check.reading.noise if check.reading.noise else np.inf
