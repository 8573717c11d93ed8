"""Before each phase: which components are closed, and which members are likely to lead out of the rest."""

from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs, Rate
from cutquery.algorithms.auto.leads import ratio
from cutquery.algorithms.toolkit.frontier import Frontier
from cutquery.algorithms.toolkit.measure import cuts
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Amounts, Flags, Reals, segment_sums
from cutquery.batches.sets import Sets

# A larger one is seldom spent, and takes time to check after every phase.
_LARGEST_BLOCK = 4096


@dataclass(frozen=True)
class Outlook:
    #: The live members of each open component, those most likely to lead out first.
    groups: Sets
    #: The group with the most edges left.
    largest: int
    #: Which components are too small to hide an edge inside.
    is_small: Flags
    #: For each vertex, about how many edges it has left, and how many of those leave its component.
    edges: Reals
    outward: Reals


class Survey:
    """A component's cut costs a query, and is asked only where components tend to hide edges inside."""

    def __init__(self, problem: Problem, frontier: Frontier, beliefs: Beliefs) -> None:
        self._problem, self._frontier, self._beliefs = problem, frontier, beliefs
        self._mostly_inward = Rate(0.5, 1)
        #: Former components, each with the part of its members' unexplained weight that lies inside it.
        self._blocks: list[tuple[Sets, Amounts]] = []

    def retire_spent_blocks(self) -> None:
        """Once every edge out of a former component is found, none of its members leads anywhere new."""
        for i, (blocks, inward) in enumerate(self._blocks):
            is_spent = blocks.sums(self._problem.found.unexplained) - inward <= self._problem.noise
            self._frontier.retire(blocks.take(np.flatnonzero(is_spent)).members)
            self._blocks[i] = blocks.take(np.flatnonzero(~is_spent)), inward[~is_spent]

    def outlook(self, groups: Sets) -> Steps[Outlook]:
        problem, roots = self._problem, self._problem.found.partition.roots()
        is_small = np.bincount(roots)[roots[groups.members[groups.starts[:-1]]]] <= 2
        shares = yield from self._outward_shares(groups, ~is_small & (groups.sizes > 1))
        open_ = np.flatnonzero(shares != 0)
        groups, shares, is_small = groups.take(open_), shares[open_], is_small[open_]

        members, owners = groups.members, groups.owners
        edges, outward = np.zeros(problem.n), np.zeros(problem.n)
        edges[members] = self._beliefs.degrees.edges(problem.found.unexplained[members])
        # Misses count for more where they can mean that the member's edges stay inside.
        patience = np.where(is_small, 8, 2)[owners]
        likely = edges[members] * patience / (patience + self._beliefs.missed[members])
        totals = np.maximum(shares * groups.sums(edges), 1)
        outward[members] = likely * np.nan_to_num(totals / segment_sums(likely, groups.starts), nan=1)[owners]
        ranks = owners + 1 / (2 + outward[members] * problem.rng.uniform(1, 1.01, len(members)))
        groups = Sets(groups.starts, members[np.argsort(ranks)])
        # A cell holds nothing more for those who have looked in it.
        best = groups.members[groups.starts[:-1]]
        for cell, lookers in self._beliefs.looks:
            edges[cell] *= 1 - 0.9 * np.isin(best, lookers, kind="table").sum() / max(len(best), 1)
        largest = int(groups.sums(edges).argmax()) if len(groups) else -1
        if self._beliefs.are_apart:
            edges[groups[largest]] *= 0.02
        return Outlook(groups, largest, is_small, edges, outward)

    def _outward_shares(self, groups: Sets, may_hide: Flags) -> Steps[Reals]:
        """The share of each group's unexplained weight that leaves its component, or NaN if not asked."""
        missed = groups.sums(self._beliefs.missed)
        # Large groups and those that missed are asked where that has paid, and a few in any case, to tell.
        is_sampled = self._problem.rng.random(len(groups)) < min(12 / len(groups), 0.1)
        is_likely = (groups.sizes >= 6) | (missed >= 1)
        is_likely = is_sampled | (is_likely & (self._mostly_inward.value > 0.3))
        asked = np.flatnonzero(may_hide & (is_likely | (missed > 2 * groups.sizes)))
        chosen = groups.take(asked)
        leaving = yield from cuts(self._problem, self._frontier.whole_components(chosen))
        unexplained = chosen.sums(self._problem.found.unexplained)
        shares = np.full(len(groups), np.nan)
        shares[asked] = np.where(leaving > 0, ratio(np.minimum(leaving, unexplained), unexplained) + 1e-12, 0)

        is_inward = shares[asked] < 0.5
        self._mostly_inward.note(is_inward.sum(), len(asked))
        self._frontier.retire(chosen.take(np.flatnonzero(leaving == 0)).members)
        kept = np.flatnonzero(is_inward & (leaving > 0) & (chosen.sizes < _LARGEST_BLOCK))
        self._blocks.append((chosen.take(kept), (unexplained - leaving)[kept]))
        return shares
