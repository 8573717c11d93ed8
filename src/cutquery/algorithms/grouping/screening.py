"""Set aside, many at a time, the items that interact with nothing else."""

from operator import add

import numpy as np

from cutquery.algorithms.grouping.readings import Gauge, Lineup, Reading, divided, values
from cutquery.algorithms.toolkit.steps import Steps, together
from cutquery.batches.arrays import Indices, indices
from cutquery.batches.points import NO_VARIABLES, framed
from cutquery.batches.sets import Sets

# The variables that are screened at once. More save rounds, and take memory with the square of their number.
_BLOCK = 2048
# Items are tested singly, this many in a round, to learn whether halving pays.
_SAMPLE_ROUND, _SAMPLE = 8, 24
# With this many open items in the sample, finding all costs more than inserting the others too.
_TOO_MANY = 7
# The stretches that halving starts from. A group that lies within one of them is overlooked.
_FIRST_STRETCHES = 16


def open_items(frame: int, items: Sets) -> Steps[Indices]:
    """The places of the items that may interact with another. They must come in random order."""
    kept, first = [], 0
    block = max(2 * _SAMPLE, _BLOCK * len(items) // len(items.members))
    while len(items) - first >= 2 * _SAMPLE:
        end = min(first + block, len(items))
        found = yield from _screened(_Cut(frame, items, first, end), end - first)
        if found is None:
            break
        kept.append(first + indices(found))
        first = end
    return np.concatenate([*kept, np.arange(first, len(items))])


def _screened(cut: Gauge, count: int) -> Steps[list[int] | None]:
    """The open items of a block, or None if they are too many to look for."""
    found: list[int] = []
    for first in range(0, _SAMPLE, _SAMPLE_ROUND):
        found += yield from cut.clear_items(divided(first, first + _SAMPLE_ROUND, _SAMPLE_ROUND))
        if len(found) >= _TOO_MANY:
            return None
    return [*found, *(yield from cut.clear_items(divided(_SAMPLE, count, _FIRST_STRETCHES)))]


class _Cut(Gauge):
    """The interaction of a block's earlier items with all other items, up to a constant.

    An item that interacts with nothing leaves it as it is.
    """

    def __init__(self, frame: int, items: Sets, first: int, end: int) -> None:
        super().__init__(Lineup(frame, items.take(np.arange(first, end))))
        outside = np.delete(items.members, slice(items.starts[first], items.starts[end]))
        self._nothing, self._outside = framed(frame, NO_VARIABLES), framed(frame, outside)

    def _figures_at(self, places: list[int]) -> Steps[list[Reading]]:
        earlier, later = self._lineup.before(places), self._lineup.after(places)
        [of_earlier], [of_others] = yield from together(
            [values(self._nothing, earlier), values(self._outside, later)]
        )
        return list(map(add, of_earlier, of_others))
