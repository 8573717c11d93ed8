"""What the answers so far suggest about the graph. Beliefs steer the cost of a run, never its result."""

from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.degrees import DegreeModel
from cutquery.algorithms.auto.tune import P
from cutquery.algorithms.problem import Problem
from cutquery.sets import Indices

#: Vertices are told apart by their likely edges: about 1, 1.5, 2, and more.
KINDS = 4


@dataclass
class Rate:
    """How often something has happened lately. It starts as a guess worth `trials` trials."""

    value: float
    trials: float

    def note(self, events: float, trials: float) -> None:
        if trials:
            self.value = (self.value * self.trials + events) / (self.trials + trials)
            self.trials = min(self.trials + trials, P.memory)


class Beliefs:
    def __init__(self, problem: Problem, live: Indices) -> None:
        self._problem = problem
        self.degrees = DegreeModel(problem.degrees[live])
        #: A sorted sample of the proved edges' weights.
        self.edge_weights = problem.degrees[:0]
        #: How many neighbours each vertex was expected to have in the cells that it missed.
        self.missed = np.zeros(problem.n)
        #: By kind, the probes that found some of a vertex's weight in the cell, but not all.
        self.partial_hits = [Rate(0.5, 1) for _ in range(KINDS)]
        #: The queries that a lead read in pools takes beyond its reading: for splits, failed proofs and losses.
        self.mending = Rate(P.mending, P.mend_prior)
        self.uses_pools = True
        #: The addresses that were read on a grid of weights and proved wrong.
        self.grid_errors = Rate(0, 20)
        self._sample = problem.rng.permutation(live)[:300]
        self.hub_pull = 0.0
        self.looks = []
        self.has_read = False
        #: How many phases in a row were dropped because their first probes were far from expected.
        self.surprises = 0

    def note_new_edges(self) -> None:
        if weights := self._problem.found.weights:
            sample = weights[:: len(weights) // 500 + 1]
            self.edge_weights = np.sort(np.array(sample, self._problem.degrees.dtype))
            self.degrees.note_edges(self.edge_weights)
            found, degrees, step = self._problem.found, self._problem.degrees, len(weights) // 500 + 1
            u, v = (np.log(self.degrees.edges(degrees[ends[::step]])) for ends in (found.u, found.v))
            anyone = self.degrees.edges(degrees[self._sample])
            by_chance = np.average(abs(u[:, None] - np.log(anyone)).mean(axis=0), weights=anyone)
            self.hub_pull = P.tau * float(
                np.clip((abs(u - v).mean() / (by_chance + 1e-9) - P.pull0) / P.pull1, 0, 1)
            )
