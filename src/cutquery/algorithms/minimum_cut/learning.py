"""Learn edges between parts, by running other algorithms on views."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from cutquery.algorithms.auto.method import auto
from cutquery.algorithms.hints.claims import Claims
from cutquery.algorithms.hints.methods import every_edge_from, forest_from
from cutquery.algorithms.minimum_cut.contraction import Contraction, joined
from cutquery.algorithms.toolkit.findings import Edges, Findings
from cutquery.algorithms.toolkit.measure import pair_weights, weights_into
from cutquery.algorithms.toolkit.problem import Algorithm, Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.algorithms.toolkit.views import View, restricted, without
from cutquery.batches.arrays import Indices, pair_numbers
from cutquery.batches.sets import Sets


class Learner:
    """`all_edges` is the reconstruction to use. The `claims` are tried where edges are to be learned."""

    def __init__(self, state: Contraction, all_edges: Algorithm[None], claims: Claims) -> None:
        self._state, self._all_edges, self._claims = state, all_edges, claims

    def region(self, parts: Indices) -> Steps[None]:
        """Learn every edge between two of these parts."""
        claims = self._claims_among(parts)
        hinted = partial(every_edge_from, claims, self._all_edges)
        yield from self._learn(hinted if len(claims) else self._all_edges, parts)

    def forest(self) -> Steps[None]:
        """Learn a forest of the edges that are not known yet, and merge along it."""
        parts = np.arange(self._state.graph.n)
        claims = self._claims_among(parts)
        yield from self._learn(partial(forest_from, claims, auto) if len(claims) else auto, parts)
        yield from self._state.merge()
        yield from self._state.ask_lightest_known_cut()

    def rest(self) -> Steps[None]:
        """Learn every edge between parts, which settles the minimum if answers are exact."""
        state, parts = self._state, np.arange(self._state.graph.n)
        core, is_exact = int(state.view.parts.sizes.argmax()), not state.graph.noise
        if state.is_large()[core] and is_exact:
            parts = np.delete(parts, core)
            into_core = partial(weights_into, pools=Sets.singletons(parts), base=Sets.of([[core]]))
            state.note_crosses(
                Edges(np.full(len(parts), core), parts, (yield from state.view.run(into_core)))
            )
        yield from self.region(parts)
        yield from state.ask_lightest_known_cut(is_all_known=is_exact)

    def _learn(self, algorithm: Algorithm[None], parts: Indices) -> Steps[None]:
        state = self._state
        if not state.graph.noise:
            unknown = without(state.graph, state.known) if len(state.known.u) else _afresh(state.graph)
            yield from state.view.run(lambda _: unknown.run(partial(_among, parts, algorithm, state.add)))
            return
        # Taking inexact weights out would add their errors to every answer, so known edges are learned again.
        # Each weight is then read from the query for its two ends, which has mostly been asked.
        found = [state.known.take(slice(0))]
        yield from state.view.run(partial(_among, parts, algorithm, found.append))
        u, v, _ = joined(*found)
        state.note_crosses(Edges(u, v, (yield from state.view.run(partial(pair_weights, u=u, v=v)))))

    def _claims_among(self, parts: Indices) -> Claims:
        """The claims between two of the parts that have no known weight, numbered by their places there."""
        state, claims, count = self._state, self._claims, len(parts)
        place = np.full(state.graph.n, -1)
        place[parts] = np.arange(count)
        ends = state.part_of[claims.u], state.part_of[claims.v]
        u, v = place[ends[0]], place[ends[1]]
        is_open = (u >= 0) & (v >= 0) & (u != v)
        if not state.graph.noise:
            known = pair_numbers(state.known.u, state.known.v, state.graph.n)
            is_open &= ~np.isin(pair_numbers(*ends, state.graph.n), known)
        pairs, pair = np.unique(pair_numbers(u, v, count)[is_open], return_inverse=True)
        weights = None if claims.weights is None else np.bincount(pair, claims.weights[is_open]).astype(float)
        are_single = bool((state.view.parts.sizes[parts] == 1).all())  # or else parallel edges add up
        return Claims(*np.divmod(pairs, count), weights, claims.is_unit and are_single)


def _among(
    parts: Indices, algorithm: Algorithm[None], record: Callable[[Edges], None], graph: Problem
) -> Steps[None]:
    view = _afresh(graph) if len(parts) == graph.n else (yield from restricted(graph, parts))
    yield from view.run(algorithm, lambda edges: record(view.outer_edges(edges)))


def _afresh(graph: Problem) -> View:
    """The same graph, with nothing found."""
    return View(replace(graph, found=Findings(graph.degrees)), Sets.singletons(np.arange(graph.n)))
