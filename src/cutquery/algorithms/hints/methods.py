"""A method that starts from a hint."""

import numpy as np

from cutquery.algorithms.checks.closing import closing_sets
from cutquery.algorithms.hints.claims import Claims
from cutquery.algorithms.hints.proving import prove_claims
from cutquery.algorithms.toolkit.findings import Edges, Findings
from cutquery.algorithms.toolkit.measure import cuts
from cutquery.algorithms.toolkit.problem import Algorithm, Problem
from cutquery.algorithms.toolkit.steps import Steps, staged
from cutquery.algorithms.toolkit.views import without
from cutquery.batches.arrays import pair_numbers

# Subtracting inexact weights multiplies the noise. That is safe while the lightest known edge is this many
# times the result, so that edges anything like it are still found at the usual cost.
_CLEARANCE = 1 << 16


def forest_from(claims: Claims, method: Algorithm[None], problem: Problem) -> Steps[None]:
    yield from prove_claims(problem, claims)
    if not (yield from staged("closure", _is_spanned(problem))):
        yield from method(problem)


def every_edge_from(claims: Claims, method: Algorithm[None], problem: Problem) -> Steps[None]:
    """The method looks at the graph less the claims that proved right."""
    found = problem.found
    yield from prove_claims(problem, claims, every_edge=True)
    rest = without(problem, found.edges)
    if (found.edges.weights // _CLEARANCE >= rest.problem.noise).all():
        yield from rest.run(method, lambda new: _add_new(found, new))
        if rest.problem.noise == problem.noise or (abs(found.unexplained) <= problem.cross_noise).all():
            return
    afresh = without(problem, found.edges.take(slice(0)))
    yield from afresh.run(method, lambda new: _add_new(found, new))


def _is_spanned(problem: Problem) -> Steps[bool]:
    """Whether nothing leaves any component. These are the closing check's own sets, so a yes is free."""
    found = problem.found
    is_alone = np.bincount(found.partition.roots(), minlength=problem.n) == 1
    if (problem.degrees[is_alone] > problem.noise).any():
        return False
    return not (yield from cuts(problem, closing_sets(found, trust_degrees=False))).any()


def _add_new(found: Findings, edges: Edges) -> None:
    n, known = len(found.unexplained), found.edges
    is_new = ~np.isin(pair_numbers(edges.u, edges.v, n), pair_numbers(known.u, known.v, n))
    found.add(*edges.take(is_new), keep_cycles=True)
