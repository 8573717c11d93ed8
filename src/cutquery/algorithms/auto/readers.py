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
from cutquery.batches.arrays import Amounts, Flags, Indices, Reals
from cutquery.batches.sets import Sets

# Grids are given up once this share of the addresses read on them have proved wrong.
_MOST_GRID_ERRORS = 0.2
# The weights of leads, and of proved edges, to which grids are fitted. More take time, and tell little more.
_SAMPLED_LEADS, _SAMPLED_EDGES = 400, 100
# A grid must hold this share of the leads, and be safe even if this share of them split.
_LEAST_HELD, _LEAST_SEVERAL = 1 / 7, 0.2
# The queries that a split costs small pools beyond what it costs large ones.
_SPLIT = 8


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

    def is_promised(self, problem: Problem, weights: Amounts) -> Flags:
        """Which weights are read on the promised grid, where a reading is no guess."""
        promised = [kind for kind, grid in enumerate(self.grids) if grid.is_promised(problem)]
        return np.isin(self.grid_of(weights), promised)

    def steps_of(self, weights: Amounts) -> Indices:
        """Each weight in steps of the first grid, or 0 if it is off that."""
        if not self.grids:
            return np.zeros(len(weights), np.int64)
        return np.rint(self.grids[0].steps(weights) * self.grids[0].holds(weights)).astype(np.int64)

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
    known = beliefs.edge_weights[:: len(beliefs.edge_weights) // _SAMPLED_EDGES + 1]
    plain = Reader((), *best_pool_size(problem, weights, known, bases, several))
    if beliefs.grid_errors.value > _MOST_GRID_ERRORS:
        return plain
    sample = np.concatenate((weights[:_SAMPLED_LEADS], known))
    grids, rest, cost = [], weights, 0.0
    while len(rest):
        splits = max(several, _LEAST_SEVERAL) * len(rest)
        grid = find_grid(sample, rest[:_SAMPLED_LEADS], problem.cross_noise, splits)
        if grid is None or (holds := grid.holds(rest)).sum() < _LEAST_HELD * len(weights):
            break
        grids.append(grid)
        cost += grid_cost(grid, rest[holds])
        rest = rest[~holds]
    if not grids:
        return plain
    size, rest_cost = best_pool_size(problem, rest, known, bases, several)
    mixed = Reader(tuple(grids), size, float(cost + rest_cost * len(rest)) / len(weights))
    return mixed if mixed.cost < plain.cost + _SPLIT * several / max(bases, 1) else plain
