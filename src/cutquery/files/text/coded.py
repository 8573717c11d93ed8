"""Many cells, with each distinct text kept once. What is done to a text is then done to all its cells."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray


class Quoted(str):
    """A cell that stood in quotes. R writes a country as `"NA"`, and a missing value as `NA`."""

    __slots__ = ()


@dataclass(frozen=True)
class Coded:
    """Cell i is `texts[codes[i]]`."""

    texts: list[str]
    codes: NDArray[np.int64]

    @staticmethod
    def of(cells: Iterable[str]) -> "Coded":
        coder = Coder()
        for cell in cells:
            coder.add(cell)
        return coder.coded()

    def in_pairs(self) -> "Coded":
        return Coded(self.texts, self.codes.reshape(-1, 2))

    def where(self, text: str) -> NDArray[np.bool_]:
        """Which cells have this text."""
        if text not in self.texts:
            return np.zeros(self.codes.shape, dtype=bool)
        return np.array([other == text for other in self.texts])[self.codes]

    def renamed(self, texts: Sequence[str]) -> "Coded":
        """Put a new text in the place of each old one. Those that become equal become one."""
        distinct = list(dict.fromkeys(texts))
        if len(distinct) == len(texts):
            return Coded(distinct, self.codes)
        code_of = {text: code for code, text in enumerate(distinct)}
        return Coded(distinct, np.array([code_of[text] for text in texts])[self.codes])

    def overwritten(self, cells: NDArray[np.bool_], text: str) -> "Coded":
        """Give `text` to some cells."""
        if not cells.any():
            return self
        return Coded([*self.texts, text], np.where(cells, len(self.texts), self.codes)).tidied()

    def tidied(self) -> "Coded":
        """With each text once, and none that no cell has."""
        used = np.bincount(self.codes.ravel(), minlength=len(self.texts)) > 0
        texts = list(compress(self.texts, used.tolist()))
        return Coded(texts, (np.cumsum(used) - 1)[self.codes]).renamed(texts)


class Coder:
    """Makes a `Coded` of cells that come one at a time."""

    def __init__(self) -> None:
        self._code_of: dict[str | tuple[str], int] = {}
        self._codes: list[int] = []

    def add(self, cell: str) -> None:
        key = (cell,) if type(cell) is Quoted else cell  # or it would equal the same text without quotes
        self._codes.append(self._code_of.setdefault(key, len(self._code_of)))

    def coded(self) -> Coded:
        texts = [key if isinstance(key, str) else key[0] for key in self._code_of]
        return Coded(texts, np.array(self._codes, dtype=np.int64))
