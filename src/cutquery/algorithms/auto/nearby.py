"""Real vertex lists often put neighbours side by side. Test for that, and use it for as long as it pays."""

from itertools import count

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.toolkit.measure import accept, pair_weights
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Indices

# Below this, a pair costs more for each edge than the phases do.
_LEAST_HIT_RATE = 0.22


def join_nearby(problem: Problem, beliefs: Beliefs, live: Indices) -> Steps[None]:
    """Ask for pairs of live vertices 1, 2, ... places apart, in waves that grow while they hit."""
    for distance in count(1):
        places = problem.rng.permutation(max(len(live) - distance, 0))
        seen = asked = hits = 0
        while seen < len(places) and len(live) >= 16:
            wave = places[seen : max(4 * seen, min(len(live) // 16, 24))]
            seen += len(wave)
            wave = wave[problem.found.partition.would_join(live[wave], live[wave + distance])]
            u, v = live[wave], live[wave + distance]
            weights = yield from pair_weights(problem, u, v)
            yield from accept(problem, u[weights > 0], v[weights > 0], weights[weights > 0])
            asked, hits = asked + len(wave), hits + (weights > 0).sum()
            beliefs.note_new_edges()
            # In a dense graph any pair is likely to be an edge, and the phases choose better ones.
            density = np.median(beliefs.degrees.edges(problem.degrees[live[:1000]])) / len(live)
            if hits + np.sqrt(hits) < asked * max(_LEAST_HIT_RATE, 2 * density):
                return
        if not asked:
            return
