"""A 128-bit name for each cut, the same for a set and for its complement."""

import hashlib

import numpy as np

from cutquery.batches.arrays import Flags
from cutquery.batches.batch import Batch

Key = bytes
TRIVIAL: Key = bytes(16)  # the empty and the full set


class Keys:
    """A set's key is the sum of its vertices' random words, so a base is added up once for all its pools.

    Journals store these keys: the words and the choice of side must never change.
    """

    def __init__(self, n: int) -> None:
        stream = hashlib.shake_128(b"cutquery set keys").digest(16 * n)
        self._words = np.frombuffer(stream, "<u8").reshape(n, 2).astype(np.uint64)
        self._everything = self._words.sum(axis=0, dtype=np.uint64)

    def of(self, batch: Batch) -> list[Key]:
        inside = batch.sums(self._words)
        outside = self._everything - inside
        smaller = np.where(inside[:, :1] <= outside[:, :1], inside, outside)
        keys: list[Key] = smaller.astype("<u8").view("V16").ravel().tolist()
        return keys

    def coin_flips(self, turn: int) -> Flags:
        """A fixed half of the vertices that follows no pattern in the labels, another for each turn."""
        flips: Flags = (self._words[:, 1] >> np.uint64(turn)) % 2 == 1
        return flips
