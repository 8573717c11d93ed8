"""Choose how to read the shares of many leads' weights that go into some bases."""

from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.grids import Grid, find_grid
from cutquery.algorithms.auto.large_pools import grid_cost, read_large_pools
from cutquery.algorithms.auto.leads import Leads
from cutquery.algorithms.auto.pool_sizes import best_pool_size, deal
from cutquery.algorithms.auto.small_pools import read_small_pools
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps, together
from cutquery.batches.arrays import Amounts, Indices, Reals
from cutquery.batches.sets import Sets

# No grid reads a lead in fewer queries a base than this.
_BEST_GRID_COST = 0.15


@dataclass(frozen=True)
class Reader:
    """Weights on a grid are read through large pools, and the others through small ones."""

    grids: tuple[Grid, ...]
    pool_size: int
    #: The expected queries for one lead and one base.
    cost: float

    def grid_of(self, weights: Amounts) -> Indices:
        """The first grid that holds each weight, or -1."""
        kinds = np.full(len(weights), -1)
        for kind, grid in enumerate(self.grids):
            kinds[(kinds < 0) & grid.holds(weights)] = kind
        return kinds

    def arrange(self, problem: Problem, weights: Amounts) -> Indices:
        """The order in which to read leads. Each pool is a run of it, so wrong guesses lie together."""
        kinds = self.grid_of(weights)
        order = np.argsort(kinds, kind="stable")
        if small := (kinds < 0).sum():
            seats = deal(problem.rng, weights[order[:small]], self.pool_size)
            order[:small] = order[seats[seats >= 0]]
        return order

    def read(self, problem: Problem, leads: Leads, bases: Sets) -> Steps[Reals]:
        """Guess the share of each lead's weight (a row) that goes into each base (a column)."""
        kinds = self.grid_of(leads.weights)
        readings = {
            kind: read_large_pools(problem, leads.take(kinds == kind), bases, self.grids[kind])
            if kind >= 0
            else read_small_pools(problem, leads.take(kinds == kind), bases, self.pool_size)
            for kind in np.unique(kinds).tolist()
        }
        shares = np.empty((len(leads), len(bases)))
        for kind, read in zip(readings, (yield from together(readings.values())), strict=True):
            shares[kinds == kind] = read
        return shares


def choose_reader(problem: Problem, beliefs: Beliefs, weights: Amounts, bases: int, several: float) -> Reader:
    """The cheaper way to read `weights`, of which the share `several` are more than one edge."""
    plain = Reader((), *best_pool_size(problem, weights, bases, several))
    if plain.cost < _BEST_GRID_COST or beliefs.grid_errors.value > 0.2:
        return plain
    known = beliefs.edge_weights[:: len(beliefs.edge_weights) // 100 + 1]
    sample = np.concatenate((weights[:400], known))
    grids, rest, cost = [], weights, 0.0
    while len(rest) and (
        grid := find_grid(sample, rest[:400], problem.cross_noise, max(several, 0.2) * len(rest))
    ):
        if (holds := grid.holds(rest)).sum() < len(weights) / 7:
            break
        grids.append(grid)
        cost += grid_cost(grid, rest[holds])
        rest = rest[~holds]
    if len(rest) > 0.4 * len(weights):
        return plain
    size, rest_cost = best_pool_size(problem, rest, bases, several)
    mixed = Reader(tuple(grids), size, float(cost + rest_cost * len(rest)) / len(weights))
    # A split costs small pools about four queries, and large pools none.
    return mixed if mixed.cost < plain.cost + 4 * several / max(bases, 1) else plain
