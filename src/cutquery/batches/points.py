"""How a batch asks for a function's values at points, and not for cuts.

A *frame* gives each variable two values, one at rest and one moved. A query lists the number of its frame,
and then the variables that are moved. The number stands first in the query's base.
"""

import numpy as np

from cutquery.batches.arrays import Indices, indices
from cutquery.batches.batch import Batch
from cutquery.batches.sets import Sets

NO_VARIABLES = indices([])


def framed(frame: int, *moved: Indices) -> Sets:
    """A base for each of the sets `moved`."""
    return Sets.of(np.append(frame, variables) for variables in moved)


def each_with_each(bases: Sets, pools: Sets) -> Batch:
    """The first base with each pool, then the second, and so on."""
    base, pool = np.divmod(np.arange(len(bases) * len(pools)), len(pools))
    return Batch(bases, pools, base, pool)


def batch_of(queries: Sets) -> Batch:
    """The batch for queries that are spelled out, each with its frame."""
    return each_with_each(queries, Sets.of([NO_VARIABLES]))


def landmarks(n: int) -> Sets:
    """Two points that every run asks, whatever its seed, so that their values can be compared."""
    return framed(0, NO_VARIABLES, np.arange(n))
