"""The two bounds between which a search holds the minimum cut."""

import numpy as np

from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Steps
from cutquery.batches.arrays import Amounts, indices
from cutquery.batches.batch import Batch


class Bounds:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        #: The lowest answer so far, and its set.
        self.best = int(problem.degrees.min())
        self.side = indices([problem.degrees.argmin()])
        #: No cut is lighter.
        self.proved = 0
        #: The batch that waits for its answers. A budget may pay for part of it.
        self.asking: Batch | None = None

    def watch(self, batch: Batch) -> Steps[Amounts]:
        """Ask a batch about the hidden graph. Every answer is a cut, and may be the lightest yet."""
        self.asking = batch
        answers = yield batch
        self.asking, sizes = None, batch.combine(batch.bases.sizes, batch.pools.sizes)
        lighter = np.flatnonzero((answers < self.best) & (sizes > 0) & (sizes < self.problem.n))
        if len(lighter):
            query = int(lighter[answers[lighter].argmin()])
            self.best, self.side = int(answers[query]), batch.members(query)
        return answers

    def lower_bound(self) -> int:
        """The most that the answers so far prove. It asks nothing."""
        return self.proved
