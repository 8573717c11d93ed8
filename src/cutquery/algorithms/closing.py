"""The check that ends every run: no component may have an edge that leaves it."""

import numpy as np

from cutquery.algorithms.problem import Findings
from cutquery.sets import Sets


def closing_sets(found: Findings) -> Sets:
    """A few unions of components whose cuts are all zero only if no edge joins two components.

    Single vertices are left out, since their cuts are known. Any two other components differ in some
    bit of their numbers, so an edge between them leaves that bit's union.
    """
    parts = found.partition()
    parts = parts.take(np.flatnonzero(parts.sizes > 1))
    number = parts.owners
    return Sets.of(
        parts.members[number >> bit & 1 == 1] for bit in range(max(len(parts) - 1, 0).bit_length())
    )
