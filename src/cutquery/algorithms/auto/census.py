"""Once the mean weight of an edge is known, tame weights tell how many edges each vertex has left."""

from dataclasses import dataclass

import numpy as np

from cutquery.algorithms.auto.leads import ratio
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.batches.arrays import Amounts, Flags, Reals

# The mean is known once there are so many edges, and its standard error is no more than this share of it.
_FEWEST_EDGES, _LARGEST_ERROR = 10, 0.04
# Weights are tame if their variance is at most this share of their squared mean. The edges found first are
# the light ones, so a larger share can come from wild weights.
_TAME = 0.6
# Vertices with so many known edges, or more, count as one class.
_MOST_KNOWN = 4
# A vertex is an end if its likely edges are fewer than the first figure, and their variance below the second.
_ONE_EDGE, _SURE = 1.2, 0.1


@dataclass(frozen=True, eq=False)
class Census:
    heaviest_edge: int
    #: As a share of the heaviest.
    mean_edge: float
    #: For each vertex, about how many edges make up its unexplained weight.
    edges_left: Reals
    #: For each vertex, whether that is all but surely one.
    is_end: Flags

    def mean_edges_in(self, weights: Amounts) -> float:
        return float(ratio(weights, self.heaviest_edge).mean()) / self.mean_edge


def take_census(problem: Problem) -> Census | None:
    """Vertices with as many known edges form a class.

    A class's weights vary because single edges do, and only the rest of their variance comes from the counts.
    So on a path, where a vertex with one known edge has just one more, no heavy edge is mistaken for two.
    """
    (u, v, weights), unexplained = problem.found.edges, problem.found.unexplained
    if len(weights) < _FEWEST_EDGES:
        return None
    heaviest = int(weights.max())
    sizes = ratio(weights, heaviest)
    variance_of_one = sizes.var() / sizes.mean() ** 2
    if variance_of_one > min(_TAME, len(weights) * _LARGEST_ERROR**2):
        return None

    counts = ratio(unexplained, heaviest) / sizes.mean()
    classes = np.bincount(np.r_[u, v], minlength=problem.n).clip(max=_MOST_KNOWN)
    doubts = np.zeros(problem.n)
    for known in range(_MOST_KNOWN + 1):
        members = np.flatnonzero((classes == known) & (unexplained > problem.cross_noise))
        if len(members) and (variance := counts[members].var()):
            mean = counts[members].mean()
            share_from_counts = max(1 - mean * variance_of_one / variance, 0)
            counts[members] = mean + share_from_counts * (counts[members] - mean)
            doubts[members] = share_from_counts * mean * variance_of_one
    return Census(
        heaviest, float(sizes.mean()), counts.clip(1, problem.n), (counts < _ONE_EDGE) & (doubts < _SURE)
    )
