"""Pajek files. NetworkX's reader merges vertices that share a label, and misreads `*Edgeslist`."""

import re
from collections.abc import Iterator

from cutquery.errors import InputError
from cutquery.files.formats.attributes import distinct_labels
from cutquery.files.records import Records
from cutquery.files.text.loading import Text
from cutquery.files.text.messages import fault, shown
from cutquery.files.text.numerals import is_whole, is_zero

_WORD = re.compile(r'"(?:[^"\\]|\\.)*"(?!\S)|"[^"]*"|\S+')
_FIRST_SECTION = re.compile(r"(?im)^[ \t]*+\*[ \t]*+(?:vertices|network|edges|arcs|matrix)")
_EDGE_SECTIONS = ("edges", "arcs", "links")
_LIST_SECTIONS = ("edgeslist", "arcslist")
_VERTEX_DATA_SECTIONS = ("partition", "vector", "permutation", "cluster", "hierarchy")
# These may follow the ends of an edge that has no weight.
_DRAWING_KEYS = re.compile(r"(?i)[wcpsal]|ap|l[prca]|lphi|fos|font|[hak][12]|\[.*")


class _Reader:
    def __init__(self, records: Records) -> None:
        self._records = records
        self._size = 0
        self._first_mode = 0
        self._first_number = 1
        self._declared_on = 0
        self._labels: dict[int, str] = {}
        self._by_label: dict[str, int | None] = {}
        self._matrix_line = 0
        self._matrix_cells = 0
        self._without_weight = 0
        self._from_lists = 0

    def read(self, text: Text) -> None:
        section, in_vertex_data = "", False
        start = _FIRST_SECTION.search(text.content)
        first_line = text.line_at(start.start()) if start else 1
        if (title := next(_rows(text), (first_line,))[0]) < first_line:
            self._records.notes.append(f"skipped the title on line {title}")
        for line, words in _rows(text):
            if line < first_line:
                continue
            if words[0].startswith("*"):
                self._end_matrix()
                section, *arguments = " ".join(words)[1:].lower().split() or [""]
                if section in _VERTEX_DATA_SECTIONS or section == "network":
                    in_vertex_data = section != "network"
                elif not (in_vertex_data and section == "vertices"):
                    in_vertex_data = False
                    self._start(section, arguments, line)
            elif in_vertex_data:
                continue
            elif section == "vertices":
                self._add_vertex(words, line)
            elif section in _EDGE_SECTIONS:
                self._add_edge(words, line)
            elif section in _LIST_SECTIONS:
                source, *targets = (self._vertex(word.removeprefix("-"), line) for word in words)
                self._from_lists += len(targets)
                for target in targets:
                    self._records.add(source, target, "1", line)
            elif section == "matrix":
                self._add_cells(words, line)
            else:
                raise fault(line, f"expected '*Vertices N', found {shown(' '.join(words))}")
        self._end_matrix()
        self._finish()

    def _start(self, section: str, arguments: list[str], line: int) -> None:
        if section == "vertices":
            if self._declared_on:
                raise fault(line, "a second network starts here; put each in a file of its own")
            if not arguments or not is_whole(arguments[0]):
                raise fault(line, "*Vertices must be followed by their number")
            self._size, self._declared_on = int(arguments[0]), line
            self._first_mode = int(arguments[1]) if arguments[1:] and is_whole(arguments[1]) else 0
            self._records.declare_numbered(self._size, line)
        elif section not in (*_EDGE_SECTIONS, *_LIST_SECTIONS, "matrix"):
            raise fault(line, f"{shown('*' + section)} is no section of a Pajek network")
        elif not self._declared_on:
            raise fault(line, f"*{section.title()} comes before '*Vertices N'")
        elif section == "matrix":
            self._matrix_line, self._matrix_cells = line, 0

    def _add_vertex(self, words: list[str], line: int) -> None:
        if words[0] == "0" and not self._labels:
            self._first_number = 0
            self._records.declare_numbered(self._size, line, first=0)
        index = self._records.numbered(words[0], line)
        if index in self._labels:
            raise fault(line, f"vertex {words[0]} is described twice; is a line '*Edges' missing?")
        if words[1:] and words[1].count('"') == 1 and words[1][0] == '"':
            raise fault(line, "a quotation mark is never closed")
        label = self._labels[index] = _unquoted(words[1]) if words[1:] else ""
        self._by_label[label] = None if label in self._by_label else index

    def _vertex(self, word: str, line: int) -> int:
        index = None if is_whole(word) else self._by_label.get(_unquoted(word))
        return self._records.numbered(word, line) if index is None else index

    def _add_edge(self, words: list[str], line: int) -> None:
        if words[0].endswith(":") and is_whole(words[0][:-1]):
            words = words[1:]  # the number of a relation
        if len(words) < 2:
            raise fault(line, f"an edge needs two vertices, and the line has only {shown(' '.join(words))}")
        if len(words) > 2 and not _DRAWING_KEYS.fullmatch(words[2]):
            weight = _unquoted(words[2])
        else:
            weight = self._records.options.default_weight or "1"
            self._without_weight += 1
        self._records.add(self._vertex(words[0], line), self._vertex(words[1], line), weight, line)

    def _matrix_shape(self) -> tuple[int, int]:
        """In a two-mode network the rows are the first vertices, and the columns are the others."""
        return self._first_mode or self._size, max(self._size - self._first_mode, 0)

    def _add_cells(self, words: list[str], line: int) -> None:
        rows, columns = self._matrix_shape()
        if self._matrix_cells + len(words) > rows * columns:
            raise fault(line, f"the matrix has more than its {rows:,} by {columns:,} cells")
        for cell, word in enumerate(words, self._matrix_cells):
            if not is_zero(word):
                self._records.add(cell // columns, self._first_mode + cell % columns, word, line)
        self._matrix_cells += len(words)

    def _end_matrix(self) -> None:
        rows, columns = self._matrix_shape()
        if self._matrix_line and self._matrix_cells < rows * columns:
            raise fault(
                self._matrix_line, f"the matrix has {self._matrix_cells:,} of its {rows * columns:,} cells"
            )
        self._matrix_line = 0

    def _finish(self) -> None:
        records = self._records
        if not self._declared_on:
            raise InputError("there is no line '*Vertices N', which a Pajek file must have")
        if 0 < len(self._labels) < self._size and not len(records):
            found = f"{self._size:,} vertices were promised, and {len(self._labels):,} found and no edge"
            raise fault(self._declared_on, f"{found}; the file is cut short")
        records.weighted &= self._without_weight + self._from_lists < len(records)
        if self._without_weight < len(records):
            records.note_default_weights(self._without_weight)
        if self._labels and records.options.label_field != "id":
            numbers = [str(index + self._first_number) for index in range(self._size)]
            labels = [self._labels.get(index) for index in range(self._size)]
            records.labels = distinct_labels(numbers, labels, records.notes)


def _rows(text: Text) -> Iterator[tuple[int, list[str]]]:
    for number, line in text.lines():
        words = _WORD.findall(line) if '"' in line else line.split()
        if words and not words[0].startswith(("%", "#", "/*")):
            yield number, words


def _unquoted(word: str) -> str:
    return word[1:-1].replace('\\"', '"') if len(word) > 1 and word[0] == word[-1] == '"' else word


def read_pajek(text: Text, records: Records) -> None:
    _Reader(records).read(text)
