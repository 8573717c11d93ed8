"""A 128-bit name for each cut, the same for a set and for its complement."""

import hashlib
import secrets

import numpy as np

from cutquery.batches.batch import Batch

Key = bytes
TRIVIAL: Key = bytes(16)  # the empty and the full set


def new_salt() -> bytes:
    """From the system, so that no graph or seed can be chosen to make two sets collide."""
    return secrets.token_bytes(16)


class Keys:
    """A set's key is the sum of its vertices' random words, so a base is added up once for all its pools.

    Two different cuts get one key with a chance of at most 2^-127 over the salt: some vertex is in just one
    of the sets, whichever sides are taken, and its words make their difference uniform.

    Journals store these keys: the words and the choice of side must never change.
    """

    def __init__(self, n: int, salt: bytes) -> None:
        stream = hashlib.shake_128(b"cutquery set keys" + salt).digest(16 * n)
        self._words = np.frombuffer(stream, "<u8").reshape(n, 2).astype(np.uint64)
        self._everything = self._words.sum(axis=0, dtype=np.uint64)

    def of(self, batch: Batch) -> list[Key]:
        inside = batch.sums(self._words)
        outside = self._everything - inside
        smaller = np.where(inside[:, :1] <= outside[:, :1], inside, outside)
        keys: list[Key] = smaller.astype("<u8").view("V16").ravel().tolist()
        return keys
