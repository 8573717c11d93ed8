"""Read shares through detecting matrices, for weights that are small multiples of one step."""

from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.leads import Leads, ratio
from cutquery.algorithms.measure import grid_crosses, may_be_linked
from cutquery.algorithms.problem import Problem
from cutquery.algorithms.steps import Steps, together
from cutquery.sets import Amounts, Flags, Indices, Sets
from cutquery.weighing.detecting import DetectingMatrix, coins_that_fit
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

    def cost(self, weights: Amounts) -> Reals:
        """About how many queries each weight takes for one base, when all are read together."""
        bits = np.log2(np.rint(self.steps(weights)) + 1)
        return np.minimum(bits / (0.42 * np.log2(min(len(weights), 4 * ROWS) + 1) + 0.7 * bits.mean() - 0.7), 1)


def find_grid(weights: Amounts, floor: int) -> Grid | None:
    """The step on which most of a sample of weights are small whole numbers."""
    values, counts = np.unique(weights, return_counts=True)
    best, best_saving = None, 0.0
    for anchor in dict.fromkeys(map(int, (values[0], values[counts.argmax()]))):
        steps = Grid(anchor).steps(weights) * np.arange(1, 13)[:, None]
        nearest = np.rint(steps)
        for parts, (measured, whole) in enumerate(zip(steps, nearest, strict=True), 1):
            in_range = (whole > 0) & (whole < _MOST_STEPS)
            slack = min(_EXACT + 4 * parts * min(floor, anchor) / anchor, _NEAR)
            fits, factor = in_range & (abs(measured - whole) < slack), 1.0
            if fits.sum() < in_range.sum():
                # Unrelated weights come near a grid by chance, so nearness counts only when nearly all do.
                stretch = float(np.median(measured[in_range] / whole[in_range]))
                near = in_range & (abs(measured / stretch - whole) < _NEAR)
                spread = np.std(measured[near] / stretch - whole[near]) if near.any() else 0
                if near.sum() >= max(0.95 * len(weights), 8) and spread > slack / 4:
                    fits, factor, slack = near, stretch, _NEAR
            saving = np.maximum(5.0 - np.log2(whole[fits] + 1), 0).sum()
            if saving > best_saving and fits.sum() > 2:
                best, best_saving = Grid(anchor, parts, factor, slack), saving
    return best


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
