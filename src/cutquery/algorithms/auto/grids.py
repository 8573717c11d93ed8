"""Find a step of which most weights are small multiples, or nearly so."""

from dataclasses import dataclass, replace

import numpy as np

from cutquery.algorithms.auto.leads import ratio
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.batches.arrays import Amounts, Flags, Reals

_MOST_STEPS = 48
# How far from a grid, in steps, a weight may be that is on it, and one that is near it.
_EXACT, NEAR = 1e-5, 0.08


@dataclass(frozen=True)
class Grid:
    """The guess that weights are multiples of `anchor * stretch / parts`, to within `slack` of that step."""

    anchor: int
    parts: int = 1
    stretch: float = 1
    slack: float = 0

    def steps(self, amounts: Amounts) -> Reals:
        return ratio(amounts, self.anchor) * (self.parts / self.stretch)

    def holds(self, weights: Amounts) -> Flags:
        steps = self.steps(weights)
        return (steps > 0.5) & (steps < _MOST_STEPS) & (abs(steps - np.rint(steps)) < self.slack)

    def is_promised(self, problem: Problem) -> bool:
        """Whether the step is the unit of which every weight is promised to be a multiple."""
        return (
            problem.quantum is not None and self.anchor == problem.quantum * self.parts and self.stretch == 1
        )


def find_grid(sample: Amounts, weights: Amounts, floor: int, splits: float) -> Grid | None:
    """The step on which `weights` are cheapest to read, of those that are safe from so many `splits`.

    A weight on the grid whose parts are off it spoils a whole matrix. `sample` stands for the parts.
    """
    values, counts = np.unique(weights, return_counts=True)
    anchors = dict.fromkeys(map(int, (values[0], values[counts.argmax()], min(sample))))
    grids = [_fitted(Grid(anchor, parts), weights, floor) for anchor in anchors for parts in range(1, 13)]
    # In bits of a matrix. A weight that takes five gains nothing by it.
    savings = [
        np.maximum(5 - np.log2(grid.steps(weights[grid.holds(weights)]) + 1), 0).sum() for grid in grids
    ]
    for best in np.argsort(-np.round(savings, 3), kind="stable")[:6]:
        grid: Grid = grids[best]
        if savings[best] > 0 and _hiding(grid, sample) * np.clip(splits, 3, 2000) < 0.2:
            return grid
    return None


def _hiding(grid: Grid, sample: Amounts) -> float:
    """About how many splits are on the grid though their parts are not: two of any, or several alike."""
    is_stray = ~grid.holds(sample)
    strays = sample[is_stray][:100]
    if not len(strays):
        return 0
    pairs, alike = np.add.outer(strays, strays), np.multiply.outer(strays, np.arange(2, 9))
    return float(
        (grid.holds(pairs).mean() * is_stray.mean() + grid.holds(alike).mean() / 2) * is_stray.mean()
    )


def _fitted(grid: Grid, weights: Amounts, floor: int) -> Grid:
    """Allow for noise, or else for weights that are all near the grid but not on it."""
    exact = replace(grid, slack=min(_EXACT + 4 * grid.parts * min(floor, grid.anchor) / grid.anchor, NEAR))
    steps = grid.steps(weights)
    steps = steps[(steps > 0.5) & (steps < _MOST_STEPS)]
    # Unrelated weights come near a grid by chance, so nearness counts only when nearly all do.
    least = max(0.95 * len(weights), 8)
    if len(steps) < least:
        return exact
    near = replace(grid, stretch=float(np.median(steps / np.rint(steps))), slack=NEAR)
    return near if near.holds(weights).sum() >= max(least, 1.1 * exact.holds(weights).sum()) else exact
