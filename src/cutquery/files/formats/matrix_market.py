"""Matrix Market files. SciPy's reader passes weights through float64, so they are parsed here."""

from collections.abc import Iterator
from itertools import takewhile

from cutquery.errors import InputError, counted
from cutquery.files.records import Records
from cutquery.files.text.loading import Text
from cutquery.files.text.messages import fault, shown
from cutquery.files.text.numerals import is_whole, is_zero

_VALUE_COUNTS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "pattern": 0}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")

Row = tuple[int, list[str]]
Rows = Iterator[Row]


def read_matrix_market(text: Text, records: Records) -> None:
    layout, values, symmetry = _banner(text, records)
    rows = text.words("%")
    if commented := _commented_size(text, 3 if layout == "coordinate" else 2):
        records.notes.append(f"the matrix's size is in the comment on line {commented[0]}")
    line, sizes = commented or next(rows, (0, []))
    if not sizes:
        raise InputError("the line with the matrix's size is missing")
    expected = "rows columns entries" if layout == "coordinate" else "rows columns"
    if len(sizes) != len(expected.split()) or not all(map(is_whole, sizes)):
        raise fault(line, f"expected the size as '{expected}', found {shown(' '.join(sizes))}")
    size = int(sizes[0])
    if size != int(sizes[1]):
        raise fault(line, f"the matrix is {sizes[0]} by {sizes[1]}, and an adjacency matrix is square")
    records.declare_numbered(size, line)
    if layout == "coordinate":
        promised, found = int(sizes[2]), _read_entries(rows, values, records)
    else:
        promised, found = _read_columns(rows, size, symmetry, records)
    if found != promised:
        cause = "; the file is cut short" if found < promised else ""
        promise = counted(promised, "entry was", "entries were")
        raise fault(line, f"{promise} promised and {found:,} found{cause}")


def _commented_size(text: Text, length: int) -> Row | None:
    """Some collections comment the size out, so that the file also reads as an edge list."""

    def is_size(words: list[str]) -> bool:
        return len(words) == length and all(map(is_whole, words)) and words[0] == words[1]

    top = takewhile(lambda row: row[1][0].startswith("%"), text.words(()))
    comments = ((line, " ".join(words).lstrip("%").split()) for line, words in top)
    size = next((row for row in comments if is_size(row[1])), None)
    _, first = next(text.words("%"), (0, []))
    if size is None or not is_size(first):
        return size
    # The first entry is on the diagonal, or it is the real size. Only the count can tell.
    if length == 2 or first == size[1]:
        return None
    lines = sum(1 for _ in text.words("%"))
    if lines == int(size[1][2]) == int(first[2]) + 1 and _fits(text, int(first[0])):
        return None
    return size if lines == int(size[1][2]) else None


def _fits(text: Text, size: int) -> bool:
    return all(is_whole(word) and int(word) <= size for _, words in text.words("%") for word in words[:2])


def _banner(text: Text, records: Records) -> tuple[str, int | None, str]:
    """The layout, the number of values in an entry (None if unknown) and the symmetry."""
    for line, words in text.words(()):
        if not words[0].startswith("%"):
            break
        kind = " ".join(words).lstrip("% ").lower().split()
        if kind[:1] != ["matrixmarket"]:
            continue
        kind += ["general"] * (len(kind) == 4)
        if "complex" in kind:
            raise fault(line, "the matrix is complex, and weights must be real")
        if (
            len(kind) != 5
            or kind[1:3] not in (["matrix", "coordinate"], ["matrix", "array"])
            or kind[3] not in _VALUE_COUNTS
            or kind[4] not in _SYMMETRIES
        ):
            raise fault(line, f"{shown(' '.join(words[1:]))} is no kind of Matrix Market matrix")
        if kind[4] == "skew-symmetric" and not (records.options.absolute or records.options.unweighted):
            raise fault(line, "a skew-symmetric matrix has negative weights; --abs takes absolute values")
        return kind[2], _VALUE_COUNTS[kind[3]], kind[4]
    records.notes.append("there is no %%MatrixMarket line: read as a coordinate matrix (--format overrides)")
    return "coordinate", None, "general"


def _read_entries(rows: Rows, values: int | None, records: Records) -> int:
    for line, words in rows:
        if values is None:
            values = int(len(words) > 2)
        if len(words) != 2 + values:
            expected = "row column value" if values else "row column"
            raise fault(line, f"expected '{expected}', found {shown(' '.join(words))}")
        weight = words[2] if values else "1"
        records.add(records.numbered(words[0], line), records.numbered(words[1], line), weight, line)
    records.weighted &= bool(values)
    return len(records)


def _read_columns(rows: Rows, size: int, symmetry: str, records: Records) -> tuple[int, int]:
    """A dense matrix runs down each column, and a symmetric one starts it at the diagonal."""
    below = int(symmetry == "skew-symmetric")
    whole = symmetry == "general"
    cells = ((row, column) for column in range(size) for row in range(0 if whole else column + below, size))
    found = 0
    for line, words in rows:
        found += len(words)
        for word, (row, column) in zip(words, cells, strict=False):
            if not is_zero(word):
                records.add(row, column, word, line)
    return size * size if whole else size * (size + 1) // 2 - below * size, found
