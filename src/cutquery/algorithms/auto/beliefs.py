"""What the answers so far suggest about the graph. Beliefs steer the cost of a run, never its result."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.census import Census, take_census
from cutquery.algorithms.auto.degrees import DegreeModel
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.batches.arrays import Amounts, Indices, Reals

# Vertices are told apart by their likely edges. Each kind after the first begins at one of these.
_KINDS_FROM = [1.32, 1.74, 2.3]
# The proved edges, and the vertices, that stand for all. More take time, and tell little more.
_SAMPLED_EDGES, _SAMPLED_VERTICES = 500, 300
# Degrees whose logarithms differ by less than this are alike anyway, and tell nothing of who joins whom.
_ALIKE = 0.15
# The ends of an edge differ by some share of what chance would give. Between these shares, hubs gain this
# pull.
_LIKE_JOINS_LIKE, _HUB_PULLS = [0.55, 0.85], [0, 2]
# More would steady a rate, but those left to join differ from phase to phase.
_REMEMBERED_TRIALS, _REMEMBERED_CELLS = 30, 7
# A phase that was to have so many hits mostly missed with less than the first share of them, and hit well
# with more than the second.
_ENOUGH_TO_TELL, MOSTLY_MISSED, _HIT_WELL = 5, 0.3, 0.7
# So many proved edges, or so many for each weight among them, stand for all. Else so many leads help out.
_ENOUGH_EDGES, _ENOUGH_A_WEIGHT, _SAMPLED_LEADS = 150, 15, 400


def kind_of(edges: Reals) -> Indices:
    return np.searchsorted(_KINDS_FROM, edges)


@dataclass
class Rate:
    """How often something has happened lately. It starts as a guess worth `trials` trials."""

    value: float
    trials: float

    def note(self, events: float, trials: float) -> None:
        if trials:
            self.value = (self.value * self.trials + events) / (self.trials + trials)
            self.trials = min(self.trials + trials, _REMEMBERED_TRIALS)


class Beliefs:
    def __init__(self, problem: Problem, live: Indices) -> None:
        self._problem = problem
        self._sample = problem.rng.permutation(live)[:_SAMPLED_VERTICES]
        self.degrees = DegreeModel(problem.degrees[live])
        #: A sample of the proved edges' weights.
        self.edge_weights = problem.degrees[:0]
        self.census: Census | None = None
        #: About the queries that the next phase will take for one address bit of one lead.
        self.bit_cost = 0.0
        #: The power of its edges by which a vertex is favoured as a blue: 0 where like joins like, up to 2.
        self.hub_pull = 0.0
        #: How many neighbours each vertex was expected to have in the cells that it missed.
        self.missed = np.zeros(problem.n)
        #: The latest cells, each with the vertices that were probed against it.
        self.looks: deque[tuple[Indices, Indices]] = deque(maxlen=_REMEMBERED_CELLS)
        #: By kind, the probes that found some of a vertex's weight in the cell, but not all.
        self.partial_hits = [Rate(0.5, 1) for _ in range(len(_KINDS_FROM) + 1)]
        #: What pools have cost, lost leads included, over what was foreseen.
        self.overrun = Rate(1, 15)
        #: The addresses that were read on a grid of weights and proved wrong.
        self.grid_errors = Rate(0, 20)
        #: Whether those left seem to be joined to each other, and not to the largest component.
        self.are_apart = False
        self._hits = self._expected_hits = 0.0
        #: How many hunts in a row were called off because their first probes were far from expected.
        self.surprises = 0

    def edges_left(self, vertices: Indices) -> Reals:
        """About how many edges make up each vertex's unexplained weight."""
        if self.census is not None:
            return self.census.edges_left[vertices]
        return self.degrees.edges(self._problem.found.unexplained[vertices])

    def likely_singles(self, leads: Amounts) -> Amounts:
        """A sample of single edges' weights. While few are proved, leads that are no heavier help out."""
        proved, sample = self.edge_weights, leads[:_SAMPLED_LEADS]
        if not len(proved) or len(proved) >= min(_ENOUGH_EDGES, _ENOUGH_A_WEIGHT * len(np.unique(proved))):
            return proved
        return np.concatenate((proved, sample[sample <= proved.max()]))

    def note_hits(self, hits: int, expected: float) -> None:
        self._hits += hits
        self._expected_hits += expected

    def end_phase(self) -> None:
        """Look elsewhere after a phase that mostly missed, and stay there for as long as probes hit."""
        fared = self._hits / max(self._expected_hits, 1e-9)
        self.are_apart = self._expected_hits >= _ENOUGH_TO_TELL and (
            fared > _HIT_WELL if self.are_apart else fared < MOSTLY_MISSED
        )
        self._hits = self._expected_hits = 0

    def note_new_edges(self) -> None:
        found, degrees = self._problem.found, self._problem.degrees
        if not len(found.edges.u):
            return
        step = len(found.edges.u) // _SAMPLED_EDGES + 1
        self.edge_weights = found.edges.weights[::step]
        self.degrees.note_edges(self.edge_weights)
        self.census = take_census(self._problem)
        # Hubs make good blues unless the ends of an edge are much more alike than chance would have them.
        u, v = (np.log(self.degrees.edges(degrees[ends[::step]])) for ends in (found.edges.u, found.edges.v))
        anyone = self.degrees.edges(degrees[self._sample])
        by_chance = np.average(abs(u[:, None] - np.log(anyone)).mean(axis=0), weights=anyone)
        unlikeness = (abs(u - v).mean() + _ALIKE) / (by_chance + _ALIKE)
        self.hub_pull = float(np.interp(unlikeness, _LIKE_JOINS_LIKE, _HUB_PULLS))
