"""Graphs made from the hidden one, on which any algorithm can run.

A view turns a batch about its own graph into a batch about the graph that it was made from, and the answers
back, at one query a query. Its `problem` is a graph like any other, so views can be made of views.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from cutquery.algorithms.toolkit.findings import Edges, Findings
from cutquery.algorithms.toolkit.measure import cuts, weights_into
from cutquery.algorithms.toolkit.problem import Algorithm, Problem
from cutquery.algorithms.toolkit.steps import Contradiction, Steps, relayed
from cutquery.batches.arrays import Amounts, Indices
from cutquery.batches.batch import Batch
from cutquery.batches.known_graph import KnownGraph
from cutquery.batches.sets import ChainedSets, Sets

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class View:
    #: The graph as seen. It has findings of its own.
    problem: Problem
    #: The outer vertices that each of its vertices stands for.
    parts: Sets
    #: For each query, the weight in the outer answer that the view does not have.
    left_out: Callable[[Batch], Amounts] | None = None

    def run(self, algorithm: Algorithm[T], on_edges: Callable[[Edges], object] | None = None) -> Steps[T]:
        """Run an algorithm on the view.

        `on_edges` gets the view's new edges before each batch and at the end. What it records is therefore
        kept when the budget stops the run.
        """
        passed_on = len(self.problem.found.edges.u)

        def pass_on_edges() -> None:
            nonlocal passed_on
            new = self.problem.found.edges.take(slice(passed_on, None))
            passed_on += len(new.u)
            if on_edges is not None and len(new.u):
                on_edges(new)

        def ask_outside(batch: Batch) -> Steps[Amounts]:
            pass_on_edges()
            answers = yield self._outer_batch(batch)
            return answers if self.left_out is None else answers - self.left_out(batch).astype(answers.dtype)

        try:
            result = yield from relayed(algorithm(self.problem), ask_outside)
        except Contradiction as error:
            raise Contradiction(error.reason, [self.parts.take(s).members for s in error.sets]) from None
        pass_on_edges()
        return result

    def outer_edges(self, edges: Edges) -> Edges:
        """Those that join two single vertices, and so are edges of the outer graph, in its numbers."""
        sizes, firsts = self.parts.sizes, self.parts.starts
        u, v, weights = edges.take((sizes[edges.u] == 1) & (sizes[edges.v] == 1))
        return Edges(self.parts.members[firsts[u]], self.parts.members[firsts[v]], weights)

    def _outer_batch(self, batch: Batch) -> Batch:
        bases = ChainedSets([self._outer_bases(family) for _, family in batch.bases.families()])
        return replace(batch, bases=bases, pools=self.parts.unions(batch.pools))

    def _outer_bases(self, family: Sets) -> Sets:
        """The same object each time, so that it can remember its keys and cuts."""
        return family.remembered(self, lambda: self.parts.unions(family))


def contracted(problem: Problem, parts: Sets) -> Steps[View]:
    """The graph with each of the disjoint `parts` as one vertex, for one query a part.

    No edge may join a part to a vertex that is in none.
    """
    return View(_with_degrees(problem, (yield from cuts(problem, parts))), parts)


def without(problem: Problem, edges: Edges) -> View:
    """The graph less some edges that it is known to have. Inexact weights must come from their own pairs."""
    known, vertices = KnownGraph(problem.n, *edges), Sets.singletons(np.arange(problem.n))
    degrees = problem.degrees - known.cuts(Batch.of(vertices)).astype(problem.degrees.dtype)
    added_noise = len(edges.u) * problem.cross_noise
    return View(_with_degrees(problem, degrees, added_noise), vertices, known.cuts)


def restricted(problem: Problem, vertices: Indices) -> Steps[View]:
    """The graph on `vertices` alone, for one query a vertex, or one in all if no edge leaves them."""
    inside, outside = Sets.singletons(vertices), np.setdiff1d(np.arange(problem.n), vertices)
    [leaving] = yield Batch.of(Sets.of([vertices]))
    if leaving == 0 and not problem.noise:
        return View(_with_degrees(problem, problem.degrees[vertices]), inside)
    outward = yield from weights_into(problem, inside, outside)
    # A weight within the error is taken for 0, which can double its error.
    added_noise = len(vertices) * 2 * problem.cross_noise
    seen = _with_degrees(problem, problem.degrees[vertices] - outward, added_noise)
    return View(seen, inside, lambda batch: batch.sums(outward))


def _with_degrees(problem: Problem, degrees: Amounts, added_noise: int = 0) -> Problem:
    return replace(problem, degrees=degrees, noise=problem.noise + added_noise, found=Findings(degrees))
