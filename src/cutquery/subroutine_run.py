"""A run for a subroutine that costs less than asking every vertex's cut would."""

from typing import TypeVar

import numpy as np

from cutquery.algorithms.problem import Findings, Problem
from cutquery.batch import Batch
from cutquery.querying.answers import Answer, exact
from cutquery.querying.numbers import Rescale, Scale
from cutquery.run import Algorithm, Run
from cutquery.sets import Amounts

T = TypeVar("T")

_HEADROOM = 4


class SubroutineRun(Run):
    """Asks only what the algorithm does. With no degrees to bound the cuts, the scale grows to fit them."""

    _largest: Answer = 0

    def _solve(self, algorithm: Algorithm[T], spanning: bool) -> T | None:
        while True:
            zeros = np.zeros(self.n, self.scale.amounts([]).dtype)
            self.found, rng = Findings(zeros), np.random.default_rng(self.seed)
            problem = Problem(zeros, self.scale.noise, self.scale.one, rng, self.found, has_degrees=False)
            try:
                result = self._drive(algorithm(problem))
            except Rescale as wider:
                self.scale = wider.scale
            else:
                self.complete = True
                self._report()
                return result

    def _amounts(self, batch: Batch, answers: list[Answer]) -> Amounts:
        largest = max(answers, key=exact, default=0)
        if exact(largest) > _HEADROOM * exact(self._largest):
            self._largest = largest
            raise Rescale(Scale(self.oracle, [largest] * (2 * _HEADROOM)))
        return super()._amounts(batch, answers)
