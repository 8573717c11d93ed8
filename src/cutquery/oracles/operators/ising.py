"""The energy of a ferromagnet: turning over a set of spins costs twice its cut."""

import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutquery.batches.batch import Batch
from cutquery.errors import OracleError
from cutquery.oracles.operators.rounding import rounding_error
from cutquery.oracles.source import Source

Energy = Callable[[NDArray[np.int64]], object]


class IsingSource(Source):
    """Evaluates at once the ground energy, and what sets a default tolerance. These are no queries."""

    def __init__(self, energy: Energy, n: int, tolerance: float | None) -> None:
        self._energy, self._n = energy, n
        ground = self._energy_of(np.zeros(n, bool))
        self._ground = Fraction(*ground.as_integer_ratio())
        if isinstance(ground, Decimal):
            self.number_type = Decimal
        if tolerance is None:
            tolerance = self._own_error(ground) if isinstance(ground, float | np.floating) else 0
        self.tolerance = tolerance

    def answers(self, batch: Batch) -> Iterator[Sequence[object]]:
        for mask in batch.masks(self._n):
            energy = self._energy_of(mask)
            cut = (Fraction(*energy.as_integer_ratio()) - self._ground) / 2
            if cut < -self.tolerance:
                raise OracleError(
                    f"turning over {mask.sum():,} of the aligned spins lowers the energy. It must be "
                    "-sum(J[i, j] * s[i] * s[j]) plus a constant, with no negative J and no field; "
                    "if this is rounding, declare a larger tolerance"
                )
            if isinstance(energy, float | np.floating):
                # Narrow floats keep their type, which tells how precise they are.
                yield (type(energy)(float(cut)),)
            else:
                yield (cut.numerator if cut.denominator == 1 else cut,)

    def _own_error(self, ground: Any) -> float:
        """A constant in the energy may hide the size of its terms, so the couplings are added up too.

        Any two spins differ in some bit of their numbers, so each coupling is in one of these cuts.
        """
        turned = (np.arange(self._n) >> bit & 1 == 1 for bit in range(max(self._n - 1, 0).bit_length()))
        couplings = sum(abs(float(self._energy_of(mask)) - float(ground)) for mask in turned) / 2
        return rounding_error(max(abs(float(ground)), couplings), self._n**2 // 2, [type(ground)])

    def _energy_of(self, turned: NDArray[np.bool_]) -> Any:
        energy = self._energy(np.where(turned, -1, 1))
        if isinstance(energy, np.ndarray) and energy.size == 1:
            energy = energy.flat[0]
        if isinstance(energy, numbers.Integral) and not isinstance(energy, bool):
            return int(energy)
        if isinstance(energy, Fraction) or (isinstance(energy, Decimal) and energy.is_finite()):
            return energy
        if isinstance(energy, float | np.floating) and math.isfinite(energy):
            return energy
        raise OracleError(f"the energy must be a finite number, not {energy!r:.200}")
