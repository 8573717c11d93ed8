"""Choose how to read the shares of many leads' weights that go into some bases."""

from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.large_pools import Grid, find_grid, read_large_pools
from cutquery.algorithms.auto.leads import Leads
from cutquery.algorithms.auto.small_pools import best_pool_size, deal, read_small_pools
from cutquery.algorithms.auto.tune import P
from cutquery.algorithms.problem import Problem
from cutquery.algorithms.steps import Steps, together
from cutquery.sets import Amounts, Flags, Indices, Sets
from cutquery.weighing.subset_sums import Reals


@dataclass(frozen=True)
class Reader:
    """Weights on the grid are read through large pools, and the others through small ones."""

    grid: Grid | None
    pool_size: int
    #: The expected queries for one lead and one base.
    cost: float

    def on_grid(self, weights: Amounts) -> Flags:
        return self.grid.holds(weights) if self.grid else np.zeros(len(weights), bool)

    def arrange(self, problem: Problem, weights: Amounts) -> Indices:
        """The order in which to read leads. Each pool is a run of it, so wrong guesses lie together."""
        is_large = self.on_grid(weights)
        small = np.flatnonzero(~is_large)
        if len(small):
            seats = deal(problem.rng, weights[small], self.pool_size)
            small = small[seats[seats >= 0]]
        return np.concatenate((np.flatnonzero(is_large), small))

    def read(self, problem: Problem, leads: Leads, bases: Sets) -> Steps[Reals]:
        """Guess the share of each lead's weight (a row) that goes into each base (a column)."""
        is_large = self.on_grid(leads.weights)
        readings = {}
        if self.grid and is_large.any():
            readings[True] = read_large_pools(problem, leads.take(is_large), bases, self.grid)
        if not is_large.all():
            readings[False] = read_small_pools(problem, leads.take(~is_large), bases, self.pool_size)
        shares = np.empty((len(leads), len(bases)))
        for kind, read in zip(readings, (yield from together(readings.values())), strict=True):
            shares[is_large == kind] = read
        return shares


def choose_reader(problem: Problem, beliefs: Beliefs, weights: Amounts, bases: int, several: float) -> Reader:
    """The cheaper way to read `weights`, of which the share `several` are more than one edge."""

    def small_pools(weights: Amounts) -> tuple[int, float]:
        return best_pool_size(problem, weights, bases, several) if len(weights) else (1, 0.0)

    plain = Reader(None, *small_pools(weights))
    if plain.cost < 0.15 or beliefs.grid_errors.value > P.grid_errors:
        return plain
    known = beliefs.edge_weights[:: len(beliefs.edge_weights) // 100 + 1]
    grid = find_grid(np.concatenate((weights[:400], known)), problem.floor)
    if grid is None or (holds := grid.holds(weights)).mean() < P.grid_part:
        return plain
    size, cost = small_pools(weights[~holds])
    mixed = Reader(grid, size, float(grid.cost(weights[holds]).sum() + cost * (~holds).sum()) / len(weights))
    # Splits cost small pools dearly, and large pools nothing.
    return mixed if mixed.cost < P.grid_bias * plain.cost else plain
