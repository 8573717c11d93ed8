"""Set aside, many at a time, the items that interact with nothing else."""

from itertools import pairwise

import numpy as np

from cutquery.algorithms.grouping.readings import Lineup, Reading, values
from cutquery.algorithms.toolkit.steps import Steps, together
from cutquery.batches.arrays import Indices, indices
from cutquery.batches.points import NO_VARIABLES, framed
from cutquery.batches.sets import Sets

# The items screened at once. More save rounds, and take memory with the square of their number.
_BLOCK = 1024
# The items that are tested singly, to learn whether halving pays.
_SAMPLE = 24
# Where a larger share of the items interact, finding them costs more than inserting all.
_MOST_OPEN = 0.3
# The stretches that halving starts from. A group that lies within one of them is overlooked.
_FIRST_STRETCHES = 16


def open_items(frame: int, items: Sets) -> Steps[Indices]:
    """The places of the items that may interact with another. They must come in random order."""
    kept, first = [], 0
    while len(items) - first > 2 * _SAMPLE:
        end = min(first + _BLOCK, len(items))
        found = yield from _Block(frame, items, first, end).screened()
        if found is None:
            break
        kept.append(first + found)
        first = end
    return np.concatenate([*kept, np.arange(first, len(items))])


class _Block:
    """The *cut* at a place is the interaction of the block's earlier items with all other items.

    An item that interacts with nothing leaves the cut as it is, so halving looks for where it changes.
    """

    def __init__(self, frame: int, items: Sets, first: int, end: int) -> None:
        self._lineup = Lineup(frame, items.take(np.arange(first, end)))
        outside = np.delete(items.members, slice(items.starts[first], items.starts[end]))
        self._nothing, self._outside = framed(frame, NO_VARIABLES), framed(frame, outside)
        self._cuts: dict[int, Reading] = {}

    def screened(self) -> Steps[Indices | None]:
        """The places of the open items, or None if they are too many to look for."""
        found = yield from self._changing(list(pairwise(range(_SAMPLE + 1))))
        if len(found) > _MOST_OPEN * _SAMPLE:
            return None
        borders = np.linspace(_SAMPLE, len(self._lineup.items), _FIRST_STRETCHES + 1).astype(int)
        stretches = list(pairwise(borders.tolist()))
        while stretches:
            changing = yield from self._changing(stretches)
            found += [(first, end) for first, end in changing if end - first == 1]
            halved = ((first, (first + end) // 2, end) for first, end in changing if end - first > 1)
            stretches = [half for three in halved for half in pairwise(three)]
        return indices(sorted(first for first, _ in found))

    def _changing(self, stretches: list[tuple[int, int]]) -> Steps[list[tuple[int, int]]]:
        places = sorted({place for stretch in stretches for place in stretch} - self._cuts.keys())
        items = self._lineup.items
        starts = items.starts[indices(places)]
        later = Sets.slices(items.members, starts, np.full_like(starts, len(items.members)))
        [of_earlier], [of_others] = yield from together(
            [values(self._nothing, self._lineup.before(places)), values(self._outside, later)]
        )
        # The cut also has the terms g(nothing) and g(all), which are the same at every place.
        self._cuts |= {place: a + b for place, a, b in zip(places, of_earlier, of_others, strict=True)}
        return [(first, end) for first, end in stretches if (self._cuts[end] - self._cuts[first]).is_clear]
