"""A handful of queries that expose a function which is no undirected cut.

They rest on one identity. For disjoint A, B and C, every undirected cut has

    f(A) + f(B) + f(C) + f(A|B|C) = f(A|B) + f(A|C) + f(B|C).

A|B|C is asked as its complement D, which tests symmetry without paying for any set twice. No choice
here depends on the seed.
"""

from collections.abc import Sequence

import numpy as np

from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Contradiction, Steps
from cutquery.batches.arrays import Indices, indices
from cutquery.batches.batch import Batch
from cutquery.batches.sets import Sets

_NO_CUT = (
    "these answers fit no undirected graph: {}. Does the function follow edges one way only, count "
    "anything but the weight that leaves the set, or vary? If it only rounds, declare a tolerance:"
)
_IDENTITY = "the first four should add up to the same as the last three"

_SMALL_GRAPH = 64


def is_nearly_empty(problem: Problem) -> bool:
    """Such a graph costs so little beyond its degrees that a few checks would be a large share."""
    return problem.n >= _SMALL_GRAPH and _active(problem) < 48


def identity_sets(a: Indices, b: Indices, c: Indices, d: Indices) -> list[Indices]:
    """`d` is the union of the other three, or its complement."""
    return [a, b, c, d, np.concatenate((a, b)), np.concatenate((a, c)), np.concatenate((b, c))]


def check_at_start(problem: Problem, is_unit: bool, ask: bool = True) -> Steps[None]:
    """At most six queries once the degrees are known, and none unless `ask` is set."""
    n, order = problem.n, _heaviest_first(problem)
    if n:
        _check_largest_degree(problem, order, is_unit)
    if n < 4 or not ask:
        return
    active = _active(problem)
    # Nothing leaves a vertex of degree 0, so moving all of those across changes no cut.
    if not active:
        moved = [(np.setdiff1d(order, pair), order[:0]) for pair in (order[:2], order[:3:2], order[-2:])]
    else:
        moved = [(order[1:active], order[:1])] if 2 < active < n else []
    has_identity = active >= 4 and not is_nearly_empty(problem)
    identity = identity_sets(*_quarters(order, active)) if has_identity else []
    answers = (
        yield Batch.of(Sets.of([*identity, *(members for pair in moved for members in pair)]))
    ).tolist()
    for i, pair in enumerate(moved):
        first, second = answers[len(identity) + 2 * i :][:2]
        if abs(first - second) > 2 * problem.noise * (n - active + 1):
            reason = (
                "every vertex on its own has a cut of 0, so this set must too"
                if not active
                else "the vertices in neither set have cuts of 0, so these two cuts must be equal"
            )
            raise Contradiction(_NO_CUT.format(reason), [*filter(len, pair), order[-1:]])
    if identity:
        _check_identity(identity, answers[:7], problem.noise, _NO_CUT.format(_IDENTITY))


def sets_before_degrees(n: int) -> list[Indices]:
    """The identity's sets, for a run that stops at its first zero, which may be the first degree.

    B and A|B are asked as their complements, which in a sparse graph may alone have weight inside.
    """
    everyone, rest = np.arange(n), _scattered(n)
    c, d = np.split(rest[rest > 1], [(n - 2) * 2 // 3])
    return [everyone[:1], np.delete(everyone, 1), c, d, everyone[2:], np.append(c, 0), np.append(c, 1)]


def check_before_degrees(sets: list[Indices], answers: Sequence[int], noise: int) -> None:
    _check_identity(sets, answers, noise, _NO_CUT.format(_IDENTITY))
    a, b, c, d, ab, ac, bc = range(7)
    for trio in (b, ab, a), (ac, d, b), (bc, d, a), (c, d, ab):
        first, second, third = (answers[i] for i in trio)
        if abs(first - second) > third + 3 * noise:
            reason = "the first two cuts can differ by no more than the third"
            raise Contradiction(_NO_CUT.format(reason), [sets[i] for i in trio])


def check_at_end(problem: Problem, is_unit: bool, first_asked: Indices | None = None) -> Steps[None]:
    """Four queries set new answers against one for a large set from the start. The rest is mostly free."""
    found, order, active = problem.found, _heaviest_first(problem), _active(problem)
    if not problem.noise:
        for vertex in np.flatnonzero(found.unexplained < 0)[:1]:
            reason = "the edges found at this vertex weigh more than its cut"
            raise Contradiction(_NO_CUT.format(reason), [indices([vertex])])
    u, v, weights = found.edges
    if is_unit and problem.quantum is not None:
        for i in np.flatnonzero(weights != problem.quantum)[:1]:
            ends = [indices(members) for members in ([u[i]], [v[i]], [u[i], v[i]])]
            yield Batch.of(Sets.of(ends))
            raise Contradiction("weights='unit' was promised, but this edge has another weight:", ends)
    if problem.n < _SMALL_GRAPH and len(weights):
        yield from _check_lightest_edge(problem, order[:active])
    if active >= 8 and not is_nearly_empty(problem):
        c = _quarters(order, active)[2] if first_asked is None else first_asked
        a, b = np.split(order[~np.isin(order, c)][2:4], 2)
        sets = identity_sets(a, b, c, np.concatenate((a, b, c)))
        reason = (
            f"the oracle's answers changed during the run, or are no undirected cut: {_IDENTITY}, "
            "and the first three are from the start:"
        )
        _check_identity(sets, (yield Batch.of(Sets.of(sets))).tolist(), problem.noise, reason)


def _check_lightest_edge(problem: Problem, active: Indices) -> Steps[None]:
    """Undeclared rounding looks like a very light edge. A small run may meet nothing else that exposes it."""
    edges = problem.found.edges
    weight, u, v = min(zip(edges.weights.tolist(), edges.u, edges.v, strict=True))
    if 1000 * weight < problem.degrees[u] + problem.degrees[v]:
        others = active[(active != u) & (active != v)][:6, None]
        trials = [identity_sets(indices([u]), indices([v]), c, np.append(c, [u, v])) for c in others]
        answers = (yield Batch.of(Sets.of(members for sets in trials for members in sets))).tolist()
        for i, sets in enumerate(trials):
            _check_identity(sets, answers[7 * i : 7 * i + 7], problem.noise, _NO_CUT.format(_IDENTITY))


def _check_identity(sets: list[Indices], answers: Sequence[int], noise: int, reason: str) -> None:
    if abs(sum(answers[:4]) - sum(answers[4:])) > 7 * noise:
        raise Contradiction(reason, sets)


def _check_largest_degree(problem: Problem, order: Indices, is_unit: bool) -> None:
    largest = int(problem.degrees[order[0]])
    if 2 * largest > problem.degrees.sum() + problem.n * problem.noise:
        reason = "the first vertex has a larger cut than all the others together"
        raise Contradiction(_NO_CUT.format(reason), list(order[:4, None]))
    if is_unit and problem.quantum is not None and largest > (problem.n - 1) * problem.quantum:
        reason = "weights='unit' was promised, but this vertex would have more edges than there are vertices:"
        raise Contradiction(reason, [order[:1]])


def _quarters(order: Indices, active: int) -> list[Indices]:
    """D gets the lowest degrees: in a directed graph more enters those than leaves, which is what shows."""
    return np.split(order, [1, 2, max(3, active * 2 // 3)])


def _active(problem: Problem) -> int:
    return int(np.count_nonzero(problem.degrees > problem.noise))


def _heaviest_first(problem: Problem) -> Indices:
    order = _scattered(problem.n)
    return order[np.argsort(-problem.degrees[order], kind="stable")]


def _scattered(n: int) -> Indices:
    """A fixed order that parts neighbouring labels, so that many edges leave its first half."""
    return np.argsort((np.arange(n) + 1) * 2654435761 % 2**32)
