"""The edges as a file lists them, and the rules that make one undirected graph of them."""

import decimal
import unicodedata
from array import array
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutquery.files.edgelist import EdgeList
from cutquery.files.options import Options
from cutquery.files.text import limits
from cutquery.files.text.messages import counted, fault, listed, shown
from cutquery.files.text.numerals import decimal_mark, is_number, is_whole, parse_weight


class Records:
    """Every reader fills one of these. Weights stay text until all are seen, to find their decimal mark."""

    def __init__(self, options: Options, notes: list[str]) -> None:
        self.options = options
        self.notes = notes
        self.labels: list[str] = []
        self.semicolons = False  # they make a decimal comma likely
        self._declared = range(0)
        self._reserved: dict[str, range] = {}
        self._index: dict[str, int] = {}
        self._codes: dict[str, int] = {}
        self._table = array("q")  # u, v, the weight's code and the line, for each record

    def __len__(self) -> int:
        return len(self._table) // 4

    def vertex(self, label: str, line: int) -> int:
        """The index of the vertex with this label, which is added if it is new."""
        index = self._index.get(label)
        if index is None:
            index = self._index[label] = len(self.labels)
            check_vertex_count(index + 1, line)
            self.labels.append(label)
        return index

    def declare_numbered(self, count: int, line: int, first: int = 1) -> None:
        """The vertices are `count` consecutive numbers. Their labels wait until the file has proved sound."""
        check_vertex_count(count, line)
        self._declared = range(first, first + count)

    def reserve(self, numbers: Mapping[str, range], line: int) -> None:
        """Each prefix with each of its numbers is a vertex, beside any others that edges name.

        These labels come first, and they too wait until the file has proved sound.
        """
        check_vertex_count(sum(span.stop - span.start for span in numbers.values()), line)
        self._reserved = dict(numbers)

    def numbered(self, word: str, line: int) -> int:
        """The index of the declared vertex with this number."""
        declared = self._declared
        if is_whole(word) and (number := int(word)) in declared:
            return number - declared.start
        raise fault(line, f"{shown(word)} is no vertex number from {declared.start} to {declared.stop - 1}")

    def add(self, u: int, v: int, weight: str, line: int) -> None:
        self._table.extend((u, v, self._codes.setdefault(weight, len(self._codes)), line))

    def note_default_weights(self, edges: int) -> None:
        if edges:
            weight = decimal.Decimal(self.options.default_weight or 1)
            self.notes.append(
                f"gave the weight {weight} to {counted(edges, 'edge')} with none (--default-weight overrides)"
            )

    def graph(self) -> EdgeList:
        u, v, codes, lines = np.frombuffer(self._table, dtype=np.int64).reshape(-1, 4).T
        proper = u != v
        if loops := len(u) - int(proper.sum()):
            self.notes.append(f"dropped {counted(loops, 'loop')}: no cut can see one")
        weights = self._values(codes, lines)[codes]
        u, v, weights, lines = u[proper], v[proper], weights[proper], lines[proper]
        # The default context would round sums to 28 digits.
        with decimal.localcontext(decimal.Context(prec=3 * limits.MAX_DIGITS)):
            weights = self._without_signs(weights, lines)
            if self._reserved:
                u, v = self._put_reserved_first()[np.stack((u, v))]
            present = weights != 0
            if zeros := len(u) - int(present.sum()):
                self.notes.append(f"dropped {counted(zeros, 'edge')} of weight zero")
            u, v, weights = self._merged(u[present], v[present], weights[present])
        if self.options.unweighted:
            weights = np.ones(len(u), dtype=np.int64)
        self._note_odd_labels()
        labels = self.labels or list(map(str, self._declared))
        return EdgeList(labels, u, v, _narrowed(weights), tuple(self.notes))

    def _put_reserved_first(self) -> NDArray[np.int64]:
        """Complete the labels, and return the new index of each vertex that an edge has named."""
        labels = [f"{prefix}{number}" for prefix, numbers in self._reserved.items() for number in numbers]
        places = np.full(len(self.labels), -1)
        for place, label in enumerate(labels):
            if (index := self._index.get(label)) is not None:
                places[index] = place
        others = np.flatnonzero(places < 0)
        places[others] = len(labels) + np.arange(len(others))
        self.labels = labels + [self.labels[index] for index in others.tolist()]
        return places

    def _values(self, codes: NDArray[np.int64], lines: NDArray[np.int64]) -> NDArray[Any]:
        def line_of(code: int) -> int:
            return int(lines[np.argmax(codes == code)])

        texts = list(self._codes)
        mark = self.options.decimal or decimal_mark(texts, line_of, self.semicolons, self.notes)
        values = []
        for code, text in enumerate(texts):
            try:
                values.append(parse_weight(text, mark))
            except ValueError as error:
                raise fault(line_of(code), f"the weight {shown(text)} {error}") from None
        sums_fit = all(type(value) is int and abs(value) * len(codes) < 2**63 for value in values)
        return np.array(values, dtype=np.int64 if sums_fit else object)

    def _without_signs(self, weights: NDArray[Any], lines: NDArray[np.int64]) -> NDArray[Any]:
        negative = np.flatnonzero(weights < 0)
        if not len(negative):
            return weights
        if not (self.options.absolute or self.options.unweighted):
            raise fault(
                int(lines[negative[0]]),
                f"the weight {weights[negative[0]]} is negative, and could hide other edges from a cut; "
                "--abs (absolute=True in Python) takes absolute values",
            )
        self.notes.append(f"took the absolute value of {counted(len(negative), 'negative weight')}")
        return np.asarray(np.abs(weights))

    def _merged(
        self, u: NDArray[np.int64], v: NDArray[np.int64], weights: NDArray[Any]
    ) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[Any]]:
        span = max(len(self.labels), len(self._declared), 1)
        # The lowest bit of a key is the direction, so the two directions of a pair sort side by side.
        arcs, arc_weights = _summed((np.minimum(u, v) * span + np.maximum(u, v)) * 2 + (u > v), weights)
        pairs, pair_weights = _summed(arcs // 2, arc_weights)
        if len(arcs) < len(u) and not self.options.unweighted:
            self.notes.append(f"added up the weights of {counted(len(u) - len(arcs), 'repeated edge')}")
        two_way = len(arcs) - len(pairs)
        mirrored = two_way == len(pairs) > 0 and np.array_equal(arc_weights[::2], arc_weights[1::2])
        if self.options.unweighted:
            if len(pairs) < len(u):
                self.notes.append(f"merged {counted(len(u) - len(pairs), 'repeated or reversed edge')}")
        elif mirrored and not self.options.directed:
            pair_weights = arc_weights[::2]
            self.notes.append(
                "every edge is listed in both directions with equal weights: counted each once "
                "(--directed adds them)"
            )
        elif two_way:
            self.notes.append(f"made undirected by adding the two directions of {counted(two_way, 'pair')}")
        return pairs // span, pairs % span, pair_weights

    def _note_odd_labels(self) -> None:
        """Labels stay as typed, so a slip of the hand or a stray row makes a vertex of its own."""
        words = [label for label in self._index if not is_whole(label)]
        if len(words) in (1, 2) and len(self._index) > 3 * len(words) and not any(map(is_number, words)):
            self.notes.append(f"every label is a number but {listed(words)}")
        seen: dict[str, str] = {}
        for label in words:
            bare = folded(label).replace("\u200b", "").strip().removesuffix(".0")
            twin = bare if bare != label and bare in self._index else seen.setdefault(bare, label)
            if twin != label:
                self.notes.append(f"{twin[:60]!a} and {label[:60]!a} are two vertices: labels stay as typed")
                return


def folded(label: str) -> str:
    """The same for labels that differ only in case, or in how Unicode spells them."""
    return unicodedata.normalize("NFKC", label).casefold()


def check_vertex_count(count: int, line: int) -> None:
    if count > limits.MAX_VERTICES:
        raise fault(line, f"{count:,} vertices are more than the limit of {limits.MAX_VERTICES:,}")


def _summed(keys: NDArray[np.int64], weights: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """The distinct keys in order, each with the sum of its weights."""
    if not len(keys):
        return keys, weights
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    return keys[starts], np.add.reduceat(weights[order], starts)


def _narrowed(weights: NDArray[Any]) -> NDArray[Any]:
    if weights.dtype == object and all(weight < 2**63 and weight == int(weight) for weight in weights):
        return weights.astype(np.int64)
    return np.ascontiguousarray(weights)
