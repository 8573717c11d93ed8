"""Read shares through detecting matrices, for weights that are small multiples of one step."""

import math

import numpy as np

from cutquery.algorithms.auto.grids import NEAR, Grid
from cutquery.algorithms.auto.leads import Leads, ratio
from cutquery.algorithms.auto.pace import may_pools_be_linked
from cutquery.algorithms.toolkit.measure import grid_crosses
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Amounts, Indices, Reals
from cutquery.batches.sets import Sets
from cutquery.weighing.detecting import DetectingMatrix, coins_that_fit, rows_needed

# Twice the rows would read half a bit more from each query, in twice the time.
_ROWS = 2047
# So many leads for each row stand for all in the cost of a matrix: more than one holds.
_SAMPLED_A_ROW = 8
# The coins' distances from the grid add up in a pool, and must stay well under half a step. A matrix may have
# this much of their mean square, in steps, for all its rows. Three rows are the fewest that gain anything.
_DRIFT, _FEWEST_ROWS = 0.03, 3


def grid_cost(grid: Grid, weights: Amounts) -> float:
    """The queries that one base takes, when all these weights are read together."""
    bounds = np.rint(grid.steps(weights[: _SAMPLED_A_ROW * _ROWS])).astype(np.int64)
    count = coins_that_fit(bounds, _ROWS)
    return rows_needed(bounds[:count]) * len(weights) / count


def read_large_pools(problem: Problem, leads: Leads, bases: Sets, grid: Grid) -> Steps[Reals]:
    """The share of each lead's weight (a row) that goes into each base (a column), if the grid is right.

    Each lead is a coin that can have any number of steps up to its whole weight, so splits do no harm.
    """
    steps = grid.steps(leads.weights)
    bounds = np.rint(steps).astype(np.int64)
    off_the_grid = max(float(np.mean((steps - bounds) ** 2)), _DRIFT / _ROWS)
    rows = max(round(_DRIFT / off_the_grid), _FEWEST_ROWS)
    shares = []
    for group in _groups(bounds, rows):  # one after another, to bound the memory that their pools take
        shares.append((yield from _read(problem, leads.take(group), bases, grid)))
    return np.concatenate(shares)


def _groups(bounds: Indices, rows: int) -> list[Indices]:
    """Consecutive groups that each fit one matrix, all of about one size."""
    groups, first = [], 0
    while first < len(bounds):
        left = len(bounds) - first
        most = coins_that_fit(bounds[first:], rows)
        size = math.ceil(left / math.ceil(left / most))
        groups.append(np.arange(first, first + size))
        first += size
    return groups


def _read(problem: Problem, leads: Leads, bases: Sets, grid: Grid) -> Steps[Reals]:
    steps = grid.steps(leads.weights)
    bounds = np.rint(steps).astype(np.int64)
    matrix = DetectingMatrix(bounds)
    linked = yield from may_pools_be_linked(problem, leads.reds, len(matrix.pools))
    sums = yield from grid_crosses(problem, bases, matrix.pools.renamed(leads.reds), linked=linked)
    # About half of a pool's coins are in a base, and bring their distances from the grid with them.
    drift = matrix.pools.sums(steps - bounds)[:, None] / 2 if grid.slack == NEAR else 0
    counts = matrix.decode(np.rint(grid.steps(sums) - drift).astype(np.int64))
    return ratio(counts, bounds[:, None])
