"""Merge vertices, as far as that is proved to keep a minimum cut."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cutquery.algorithms.minimum_cut.bounds import Bounds
from cutquery.algorithms.minimum_cut.flows import lightest_cut, well_connected
from cutquery.algorithms.toolkit.findings import Edges
from cutquery.algorithms.toolkit.measure import cuts
from cutquery.algorithms.toolkit.partition import Partition
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Contradiction, Steps, staged
from cutquery.algorithms.toolkit.views import View, contracted
from cutquery.batches.arrays import Amounts, Flags, Indices, pair_numbers, segment_sums
from cutquery.batches.sets import Sets

PARTS_STAGE = "parts"
# The target lies this many times the noise below the best cut, so that an edge of that weight reaches it.
_SLACK = 5
# Merging is tried again if it left no more than this share of the parts. More patience costs rounds and time.
_SLOWEST_MERGING = 0.94

_MISFIT = (
    "these answers fit no undirected graph: the weights found between this set and the rest do not add up "
    "to its cut. If answers are rounded, declare a larger tolerance:"
)


class Contraction(Bounds):
    """The bounds, and the *parts* into which vertices have been merged.

    If any cut is below `target`, then some minimum cut splits no part. The cut of every part has been asked,
    and so is not below the target.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.view = View(problem, Sets.singletons(np.arange(problem.n)))
        self.part_of = np.arange(problem.n)
        #: Weight that is certain to lie between two parts. There may be more. No pair comes twice.
        self.known = problem.found.edges.take(slice(0))

    @property
    def graph(self) -> Problem:
        """The graph of the parts."""
        return self.view.problem

    @property
    def target(self) -> int:
        """What every cut has to be proved to weigh: the best cut, if answers are exact."""
        noise = self.problem.noise
        return max(self.best - _SLACK * noise, 1) if self.best > noise else 0

    @property
    def is_settled(self) -> bool:
        """Whether no cut is below the target. Three parts have no cuts but their own."""
        return self.graph.n <= 3 or self.proved >= self.target

    def lower_bound(self) -> int:
        self._lightest_known_cut()
        return self.target if self.is_settled else self.proved

    def ask_lightest_known_cut(self, *, is_all_known: bool = False) -> Steps[None]:
        """Ask the set that the known weights leave lightest. It is a minimum cut if they are all there is."""
        if (side := self._lightest_known_cut()) is not None:
            [cut] = yield from self.view.run(partial(cuts, sets=Sets.of([side])))
            if cut < self.proved - 2 * self.graph.noise or (is_all_known and cut != self.proved):
                raise Contradiction(_MISFIT, [self.view.parts.take(side).members])

    def is_large(self) -> Flags:
        """Large parts are kept out of pools, which they would make slow to spell out."""
        return self.view.parts.sizes**2 > self.problem.n

    def unknown_weights(self) -> Amounts:
        """For each part, how much of its cut is not known."""
        unknown = self.graph.degrees.copy()
        for ends in (self.known.u, self.known.v):
            np.subtract.at(unknown, ends, self.known.weights)
        return unknown

    def known_into(self, part: int) -> Amounts:
        weights = np.zeros_like(self.graph.degrees)
        edges = self.known.take((self.known.u == part) | (self.known.v == part))
        weights[edges.u + edges.v - part] = edges.weights
        return weights

    def add(self, edges: Edges) -> None:
        """Record exact weights that lie between parts on top of the known ones."""
        self.known = _one_a_pair(joined(self.known, edges), self.graph.n, segment_sums)

    def note_crosses(self, edges: Edges) -> None:
        """Record the whole weights between pairs of parts, each as one CROSS measured it."""
        certain = Edges(edges.u, edges.v, edges.weights - self.graph.cross_noise)
        both = joined(self.known, certain.take(certain.weights > 0))
        self.known = _one_a_pair(both, self.graph.n, _segment_maxima)

    def merge(self, *, by_flows: bool = True) -> Steps[None]:
        """Merge the parts that the known weights allow, and ask the cuts of the new ones."""
        while not self.is_settled:
            self._check_known()
            count, merged = self.graph.n, Partition(self.graph.n)
            fast_enough = _SLOWEST_MERGING * count
            merged.unite(*self._leaning_pairs())
            if by_flows and merged.count > fast_enough:
                merged.unite(*well_connected(count, self.known, self.target))
            if merged.count < count:
                yield from self._contract(merged.parts())
            if merged.count > fast_enough:
                return

    def holding_weights(self) -> Amounts:
        """For each part, the weight into another that lets it merge with that one.

        Half of its cut is enough: moving it to the other's side makes no cut heavier (Padberg and Rinaldi).
        """
        halves = (self.graph.degrees + self.graph.noise + 1) // 2
        return np.asarray(np.minimum(halves, self.target))

    def _lightest_known_cut(self) -> Indices | None:
        if self.is_settled:
            return None
        self.proved, side = lightest_cut(self.graph.n, self.known, self.target)
        return side

    def _leaning_pairs(self) -> tuple[Indices, Indices]:
        """The ends of edges as heavy as the target, and of one edge for each part that half its cut holds.

        A part may lean on only one other, since it cannot move to both sides.
        """
        u, v, weights = self.known
        leaner, holder = np.concatenate((u, v)), np.concatenate((v, u))
        holds = np.flatnonzero(np.tile(weights, 2) >= self.holding_weights()[leaner])
        one_each = holds[np.unique(leaner[holds], return_index=True)[1]]
        chosen = np.concatenate((one_each, np.flatnonzero(weights >= self.target)))
        return leaner[chosen], holder[chosen]

    def _contract(self, groups: Sets) -> Steps[None]:
        parts = self.view.parts.unions(groups)
        view = yield from staged(PARTS_STAGE, contracted(self.problem, parts))
        number = np.empty(self.graph.n, np.int64)
        number[groups.members] = groups.owners
        edges = Edges(number[self.known.u], number[self.known.v], self.known.weights)
        firsts = self.view.parts.members[self.view.parts.starts[:-1]]
        self.problem.found.partition.unite_each(groups.renamed(firsts))
        self.view, self.part_of = view, number[self.part_of]
        self.known = _one_a_pair(edges.take(edges.u != edges.v), len(parts), segment_sums)

    def _check_known(self) -> None:
        for part in np.flatnonzero(self.unknown_weights() < -self.graph.noise)[:1]:
            raise Contradiction(_MISFIT, [self.view.parts[part]])


def joined(*lists: Edges) -> Edges:
    return Edges(*map(np.concatenate, zip(*lists, strict=True)))


def _one_a_pair(edges: Edges, n: int, combine: Callable[[Amounts, Indices], Amounts]) -> Edges:
    pair = pair_numbers(edges.u, edges.v, n)
    order = np.argsort(pair)
    pairs, firsts = np.unique(pair[order], return_index=True)
    return Edges(*np.divmod(pairs, n), combine(edges.weights[order], np.append(firsts, len(order))))


def _segment_maxima(values: Amounts, starts: Indices) -> Amounts:
    return np.asarray(np.maximum.reduceat(values, starts[:-1]))
