"""The components: cores where they pay, and a method for forests on the graph with those contracted."""

import numpy as np

from cutquery.algorithms.cores.growing import Core
from cutquery.algorithms.toolkit.findings import Edges
from cutquery.algorithms.toolkit.measure import pair_weights
from cutquery.algorithms.toolkit.problem import Algorithm, Problem
from cutquery.algorithms.toolkit.steps import Steps, staged
from cutquery.algorithms.toolkit.views import contracted
from cutquery.batches.arrays import Indices
from cutquery.batches.sets import Sets

# Among fewer vertices, the trial of a core is a large share of a whole forest's cost, and of its rounds.
_FEWEST_VERTICES = 64
# A core below this share of the vertices is dropped. It would save less than chance adds to another course
# of the method, so the run takes the forest's own course.
_LEAST_CORE_SHARE = 1 / 25
# Cores probe single vertices, which is wasted once a hint has left under this share of them as components.
_LEAST_SHARE_APART = 0.75
# Pairs asked to tell whether the labels follow the edges. More would err less, and cost every graph.
_TRIAL_PAIRS = 8


def cores_first(method: Algorithm[None], problem: Problem) -> Steps[None]:
    # A stream of its own, so that the method runs as it would without cores.
    rng = np.random.default_rng(0)
    live = np.flatnonzero(problem.degrees > problem.cross_noise)
    is_worth = (
        len(live) >= _FEWEST_VERTICES and problem.found.partition.count >= _LEAST_SHARE_APART * problem.n
    )
    if is_worth and not (yield from staged("nearby", _labels_follow_edges(problem, live, rng))):
        shuffled = rng.permutation(live)
        yield from _grow_cores(problem, shuffled[np.argsort(-problem.degrees[shuffled], kind="stable")])
    yield from on_components(method, problem)


def on_components(method: Algorithm[None], problem: Problem) -> Steps[None]:
    """Run the method with each component as one vertex, so that it never looks for an edge's end in one."""
    found = problem.found
    if found.partition.count == problem.n:
        return (yield from method(problem))
    parts = found.partition.parts()
    view, leaders = (
        (yield from staged("closure", contracted(problem, parts))),
        parts.members[parts.starts[:-1]],
    )

    def unite(edges: Edges) -> None:
        found.add(*view.outer_edges(edges))
        found.partition.unite(leaders[edges.u], leaders[edges.v])

    yield from view.run(method, unite)


def _grow_cores(problem: Problem, heaviest_first: Indices) -> Steps[None]:
    """One after another, until one stays small."""
    least, waiting = max(_LEAST_CORE_SHARE * len(heaviest_first), 2), heaviest_first
    while len(waiting) >= max(_FEWEST_VERTICES, least):
        core, united = Core(problem, waiting), 1
        while (yield from core.grow()):
            if len(core.members) >= least:
                problem.found.partition.unite_each(Sets.of([core.members[united - 1 :]]))
                united = len(core.members)
        if len(core.members) < least:
            return
        waiting = waiting[np.isin(waiting, core.waiting)]


def _labels_follow_edges(problem: Problem, live: Indices, rng: np.random.Generator) -> Steps[bool]:
    """If so, a forest costs about two queries a vertex, which no core can beat by much."""
    places = rng.choice(len(live) - 1, _TRIAL_PAIRS, replace=False)
    near = yield from pair_weights(problem, live[places], live[places + 1])
    if 2 * np.count_nonzero(near) < _TRIAL_PAIRS:
        return False
    far = yield from pair_weights(problem, live[places], live[places - len(live) // 2])
    return bool(2 * np.count_nonzero(far) < np.count_nonzero(near))
