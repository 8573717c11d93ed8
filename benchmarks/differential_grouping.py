"""The baseline for `variable_groups`: this project's own version of differential grouping.

It follows the outline of merged differential grouping: set aside the variables that interact with no other,
group each half of the rest, and match the halves by binary search. It is not its authors' code.
"""

import numpy as np


class DifferentialGrouping:
    """`groups()` runs it. `calls` counts distinct points."""

    def __init__(self, f, bounds):
        low, high = np.array(bounds, float).T
        self._f, self._rest, self._moved = f, 0.7 * low + 0.3 * high, 0.15 * low + 0.85 * high
        self._values, self._largest = {}, 0

    @property
    def calls(self):
        return len(self._values)

    def groups(self):
        alone = np.eye(len(self._rest), dtype=bool)
        is_linked = np.array([self._interact(mask, ~mask) for mask in alone])
        masks = [*alone[~is_linked], *self._merged(list(alone[is_linked]))]
        return {frozenset(np.flatnonzero(mask).tolist()) for mask in masks}

    def _merged(self, groups):
        if len(groups) <= 1:
            return groups
        left, right = (self._merged(half) for half in _halves(groups))
        # Each entry is a group of the result, with the places of the right groups that it has taken in.
        joined = [(group, {place}) for place, group in enumerate(right)]
        reaching = self._touched(_union(right), left)
        for place, group in enumerate(left):
            touched = self._touched(group, right, is_known=True) if place in reaching else set()
            taken = [entry for entry in joined if entry[1] & touched]
            joined = [entry for entry in joined if not entry[1] & touched]
            joined.append(
                (_union([group, *(mask for mask, _ in taken)]), set().union(*(p for _, p in taken)))
            )
        return [mask for mask, _ in joined]

    def _touched(self, mask, groups, context=False, is_known=False):
        """The places of the groups that interact with `mask`. A right half is tested with the left moved."""
        if not is_known and not self._interact(mask, _union(groups), context):
            return set()
        if len(groups) == 1:
            return {0}
        left, right = _halves(groups)
        on_right = self._touched(mask, right, context | _union(left))
        return self._touched(mask, left, context) | {len(left) + place for place in on_right}

    def _interact(self, a, b, context=False):
        corners = np.array([self._value(context | moved) for moved in (a & b, a, b, a | b)])
        rounding = (np.sqrt(len(a)) + 2) * 2**-53 * 4 * self._largest
        return abs(corners @ [1, -1, -1, 1]) > rounding

    def _value(self, is_moved):
        key = np.packbits(is_moved).tobytes()
        if key not in self._values:
            self._values[key] = self._f(np.where(is_moved, self._moved, self._rest))
            self._largest = max(self._largest, abs(self._values[key]))
        return self._values[key]


def _halves(groups):
    return groups[: len(groups) // 2], groups[len(groups) // 2 :]


def _union(masks):
    return np.any(masks, axis=0)
