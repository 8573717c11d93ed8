"""A graph in plain arrays: what the file readers make, and what `Oracle.from_graph` can hide."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Edge i joins `vertices[u[i]]` to `vertices[v[i]]`, and weighs `weights[i]`.

    `weights` has a numeric dtype, or holds Python numbers as objects. `notes` says what a reader
    guessed, merged or dropped.
    """

    vertices: Sequence[Hashable] = field(repr=False)
    u: NDArray[np.int64] = field(repr=False)
    v: NDArray[np.int64] = field(repr=False)
    weights: NDArray[Any] = field(repr=False)
    notes: tuple[str, ...] = ()
    #: False where the source gave no weights, so that each edge weighs 1 by default.
    weighted: bool = True

    def __repr__(self) -> str:
        return f"EdgeList({len(self.vertices):,} vertices, {len(self.u):,} edges)"
