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
from cutquery.sets import Amounts, Indices, Sets
from cutquery.weighing.subset_sums import Reals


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

    def small_pools(weights: Amounts) -> tuple[int, float]:
        return best_pool_size(problem, weights, bases, several) if len(weights) else (1, 0.0)

    plain = Reader((), *small_pools(weights))
    if plain.cost < 0.15 or beliefs.grid_errors.value > P.grid_errors:
        return plain
    known = beliefs.edge_weights[:: len(beliefs.edge_weights) // 100 + 1]
    sample = np.concatenate((weights[:400], known))
    grids, rest, cost = [], weights, 0.0
    while len(rest) and (grid := find_grid(sample, rest[:400], problem.floor, several * len(rest))):
        if (holds := grid.holds(rest)).sum() < P.grid_least * len(weights):
            break
        grids.append(grid)
        cost += grid.cost(rest[holds])
        rest = rest[~holds]
    if len(rest) > (1 - P.grid_part) * len(weights):
        return plain
    size, rest_cost = small_pools(rest)
    mixed = Reader(tuple(grids), size, float(cost + rest_cost * len(rest)) / len(weights))
    # Splits cost small pools dearly, and large pools nothing.
    return mixed if mixed.cost < P.grid_bias * plain.cost + several * P.grid_edge / max(bases, 1) else plain
