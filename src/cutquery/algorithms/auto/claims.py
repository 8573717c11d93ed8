"""Guessed neighbours, which wait for their proof."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cutquery.algorithms.auto.leads import Leads
from cutquery.batches.arrays import Amounts, Flags, Indices


@dataclass(frozen=True, eq=False)
class Claims:
    """That each lead's weight goes whole to the blue at its address. The weight may be an upper bound."""

    leads: Leads
    addresses: Indices
    #: A row for each red: its edges into the cell that are proved already, and so are no part of its lead.
    #: A weight of 0 stands for no edge.
    peeled_addresses: Indices
    peeled_weights: Amounts

    def __len__(self) -> int:
        return len(self.leads)

    @property
    def blues(self) -> Indices:
        return self.leads.cell.blues[self.addresses]

    def take(self, chosen: Indices | Flags) -> Self:
        columns = self.addresses, self.peeled_addresses, self.peeled_weights
        return type(self)(self.leads.take(chosen), *(column[chosen] for column in columns))

    def peeled_where(self, is_inside: Flags) -> Amounts:
        """Each red's peeled weight in some part of the cell, given which of `peeled_addresses` lie there."""
        return np.asarray((self.peeled_weights * is_inside).sum(axis=1))
