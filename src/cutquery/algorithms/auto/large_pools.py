"""Read shares through detecting matrices, for weights that are small multiples of one step."""

from dataclasses import dataclass, replace

import numpy as np

from cutquery.algorithms.auto.leads import Leads, ratio
from cutquery.algorithms.measure import grid_crosses, may_be_linked
from cutquery.algorithms.problem import Problem
from cutquery.algorithms.steps import Steps, together
from cutquery.sets import Amounts, Flags, Indices, Sets
from cutquery.weighing.detecting import DetectingMatrix, coins_that_fit, rows_needed
from cutquery.weighing.subset_sums import Reals

ROWS = 2047
_MATRICES_A_ROUND = 4  # bounds the memory that a round's pools take
_MOST_STEPS = 48
_EXACT, _NEAR = 1e-5, 0.08


@dataclass(frozen=True)
class Grid:
    """The guess that weights are multiples of `anchor * stretch / parts`, to within `slack` of that step."""

    anchor: int
    parts: int = 1
    stretch: float = 1
    slack: float = 0

    def steps(self, amounts: Amounts) -> Reals:
        capped = np.minimum(amounts, self.anchor << 64) if amounts.dtype == object else amounts
        return ratio(capped, self.anchor) * (self.parts / self.stretch)

    def holds(self, weights: Amounts) -> Flags:
        steps = self.steps(weights)
        return (steps > 0.5) & (steps < _MOST_STEPS) & (abs(steps - np.rint(steps)) < self.slack)

    def is_promised(self, problem: Problem) -> bool:
        """Whether the step is the unit of which every weight is promised to be a multiple."""
        return problem.one is not None and self.anchor == problem.one * self.parts and self.stretch == 1

    def cost(self, weights: Amounts) -> float:
        """The queries that one base takes, when all these weights are read together."""
        bounds = np.rint(self.steps(weights[: 8 * ROWS])).astype(np.int64)
        count = coins_that_fit(bounds, ROWS)
        return rows_needed(bounds[:count]) * len(weights) / count


def find_grid(sample: Amounts, weights: Amounts, floor: int, splits: float) -> Grid | None:
    """The step on which `weights` are cheapest to read, of those that are safe from so many `splits`.

    A weight on the grid whose parts are off it spoils a whole matrix. `sample` stands for the parts.
    """
    values, counts = np.unique(weights, return_counts=True)
    anchors = dict.fromkeys(map(int, (values[0], values[counts.argmax()], min(sample))))
    grids = [_fitted(Grid(anchor, parts), weights, floor) for anchor in anchors for parts in range(1, 13)]
    savings = [
        np.maximum(5 - np.log2(grid.steps(weights[grid.holds(weights)]) + 1), 0).sum() for grid in grids
    ]
    for best in np.argsort(-np.round(savings, 3), kind="stable")[:6]:
        grid = grids[best]
        strays = sample[~grid.holds(sample)][:100]
        hiding = grid.holds(np.add.outer(strays, strays).ravel()).mean() if len(strays) else 0
        if savings[best] > 0 and hiding * (~grid.holds(sample)).mean() ** 2 * np.clip(splits, 3, ROWS) < 0.2:
            return grid
    return None


def _fitted(grid: Grid, weights: Amounts, floor: int) -> Grid:
    """Allow for noise, or else for weights that are all near the grid but not on it."""
    exact = replace(grid, slack=min(_EXACT + 4 * grid.parts * min(floor, grid.anchor) / grid.anchor, _NEAR))
    steps = grid.steps(weights)
    steps = steps[(steps > 0.5) & (steps < _MOST_STEPS)]
    # Unrelated weights come near a grid by chance, so nearness counts only when nearly all do.
    least = max(0.95 * len(weights), 8)
    if len(steps) < least:
        return exact
    near = replace(grid, stretch=float(np.median(steps / np.rint(steps))), slack=_NEAR)
    return near if near.holds(weights).sum() >= max(least, 1.1 * exact.holds(weights).sum()) else exact


def read_large_pools(problem: Problem, leads: Leads, bases: Sets, grid: Grid) -> Steps[Reals]:
    """The share of each lead's weight (a row) that goes into each base (a column), if the grid is right.

    Each lead is a coin that can have any number of steps up to its whole weight, so splits do no harm.
    """
    if not len(leads):
        return np.zeros((0, len(bases)))
    steps = grid.steps(leads.weights)
    bounds = np.rint(steps).astype(np.int64)
    # The coins' distances from the grid add up in a pool, and must stay well under half a step.
    rows = int(np.clip(0.03 / (np.mean((steps - bounds) ** 2) + 1e-12), 3, ROWS))
    groups = _groups(bounds, rows)
    shares = []
    for first in range(0, len(groups), _MATRICES_A_ROUND):
        chosen = groups[first : first + _MATRICES_A_ROUND]
        shares += yield from together(_read(problem, leads.take(group), bases, grid) for group in chosen)
    return np.concatenate(shares)


def _groups(bounds: Indices, rows: int) -> list[Indices]:
    """Consecutive groups that each fit one matrix, all of about one size."""
    groups, first = [], 0
    while first < len(bounds):
        left = len(bounds) - first
        size = coins_that_fit(bounds[first:], rows)
        even = coins_that_fit(bounds[first : first - (-left // -(-left // size))], rows)
        groups.append(np.arange(first, first + even))
        first += even
    return groups


def _read(problem: Problem, leads: Leads, bases: Sets, grid: Grid) -> Steps[Reals]:
    steps = grid.steps(leads.weights)
    bounds = np.rint(steps).astype(np.int64)
    matrix = DetectingMatrix(bounds)
    linked = yield from may_be_linked(problem, leads.reds)
    sums = yield from grid_crosses(problem, bases, matrix.pools.renamed(leads.reds), linked=linked)
    drift = matrix.pools.sums(steps - bounds)[:, None] / 2 if grid.slack == _NEAR else 0
    counts = matrix.decode(np.rint(grid.steps(sums) - drift).astype(np.int64))
    return ratio(counts, bounds[:, None])
