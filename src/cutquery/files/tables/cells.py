"""Split lines into cells, and find what separates them.

The `csv` module is not used: its sniffer misreads decimal commas, it cannot tell padding from spaces
inside quotes, and its limit on a field's size is global to the process.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from cutquery.files.text.coded import Quoted
from cutquery.files.text.messages import fault
from cutquery.files.text.numerals import is_number
from cutquery.files.text.vocabulary import named_ends

T = TypeVar("T")
Line = tuple[int, str]
Row = tuple[int, list[str]]

BLANKS = " "  # as a delimiter, any run of spaces and tabs
DELIMITER_NAMES = {"\t": "tab", ";": "semicolon", "|": "pipe", ",": "comma", BLANKS: "space"}
_LONGEST_TRIAL = 5_000  # characters of a line on which separators are tried

# NetworkX writes a tuple label, such as a grid's (0, 1), with its space and without quotes.
_WORD = re.compile(r'"((?:[^"]|"")*+)"(?![^ \t])|(\((?:[^(),]*+,)++[^(),]*+\)(?![^ \t])|[^ \t]+)')
_QUOTED_PART = re.compile(r'(?:[^"]+|"")*+')
_QUOTED_CELL = re.compile(r'(?<![^\s,;|])"((?:[^"]|"")*+)"(?![^\s,;|])')


def split(line: Line, delimiter: str, following: Iterator[Line]) -> list[str]:
    """The cells of a row. A quoted cell may run on into the `following` lines."""
    text = line[1]
    if delimiter == BLANKS:
        if text.isascii() and '"' not in text and "(" not in text:
            return text.split()
        return [bare.strip() or Quoted(quoted.replace('""', '"')) for quoted, bare in _WORD.findall(text)]
    if '"' not in text:
        return [cell.strip() for cell in text.split(delimiter)]
    return _split_quoted(line, delimiter, following)


def _split_quoted(line: Line, delimiter: str, following: Iterator[Line]) -> list[str]:
    number, text = line
    cells: list[str] = []
    start = 0
    while start <= len(text):
        end = _cell_end(text, delimiter, start)
        cell = text[start:end].strip()
        if cell.startswith('"'):
            position, parts = text.index('"', start) + 1, []
            while True:
                part = _QUOTED_PART.match(text, position)
                assert part is not None
                parts.append(part[0])
                if part.end() < len(text):
                    break
                if (later := next(following, None)) is None:
                    raise fault(number, "a quotation mark is never closed")
                text, position = later[1], 0
            end = _cell_end(text, delimiter, part.end())
            if not text[part.end() + 1 : end].strip():
                cell = Quoted("\n".join(parts).replace('""', '"'))
            elif len(parts) > 1:
                raise fault(number, "a quotation mark is never closed")
            else:
                cell = text[start:end].strip()  # the quotes are part of the text, as in "Bud" Smith
        cells.append(cell)
        start = end + 1
    return cells


def _cell_end(text: str, delimiter: str, start: int) -> int:
    end = text.find(delimiter, start)
    return len(text) if end < 0 else end


def filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell]


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    """The commonest number of cells. In a tie the later rows win, since titles come first."""
    widths = Counter(reversed([len(cells) for cells in rows]))
    return widths.most_common(1)[0][0] if widths else 0


def guess_delimiter(lines: Sequence[str]) -> str:
    """The rarest of the usual separators that most lines have: a comma may be in a label or a number."""
    # A separator inside quotes is none.
    text = _QUOTED_CELL.sub(lambda cell: re.sub(r"[\s,;|]", "", cell[1]) or "-", "\n".join(lines))
    bare = [(0, line[:_LONGEST_TRIAL].replace('"', "")) for line in text.split("\n")]
    tables = {delimiter: [split(line, delimiter, iter(())) for line in bare] for delimiter in DELIMITER_NAMES}
    fitting = [delimiter for delimiter, rows in tables.items() if _divides(rows)]
    if not fitting:
        return next((d for d, rows in tables.items() if any(len(cells) > 1 for cells in rows)), BLANKS)
    for delimiter in fitting:
        if delimiter != BLANKS and any(named_ends(cells[:50]) for cells in tables[delimiter][:5]):
            return delimiter
    best = fitting[0]
    even = [delimiter for delimiter in fitting if len({len(cells) for cells in tables[delimiter]}) == 1]
    if BLANKS in fitting and (
        (best == "\t" and even != [best] and _mixes_tabs_and_spaces(tables[best], tables[BLANKS]))
        or (best == "," and _splits_tuples(tables[best]))
    ):
        return BLANKS
    weighted = (other for other in fitting if _is_plainly_weighted(tables[other], other, best))
    # A separator that the header lacks is only inside cells.
    return next(weighted, "," if "," in even and len(tables[best][0]) == 1 else best)


def _lower_half(rows: list[T]) -> list[T]:
    """Rows that are clear of any title and header."""
    return rows[len(rows) // 2 :]


def _divides(rows: list[list[str]]) -> bool:
    lower = _lower_half(rows)
    most = any(2 * sum(len(cells) > 1 for cells in part) > len(part) for part in (rows, lower))
    return most and any(len(filled(cells)) > 1 for cells in rows)


def _is_plainly_weighted(rows: list[list[str]], delimiter: str, rival: str) -> bool:
    """Are the rows two labels and a number? Then the rival separator is only in numbers or remarks."""
    if delimiter == BLANKS and rival != ",":
        return False
    return all(
        len(cells) > 2 and is_number(cells[2]) and (delimiter == rival or rival not in cells[0] + cells[1])
        for cells in _lower_half(rows)
    )


def _splits_tuples(rows: list[list[str]]) -> bool:
    return all(cells[0].startswith("(") and ")" not in cells[0] for cells in _lower_half(rows))


def _mixes_tabs_and_spaces(by_tabs: list[list[str]], by_blanks: list[list[str]]) -> bool:
    """Are the tabs only there to line things up?"""
    width = usual_width(by_blanks)
    pairs = [pair for pair in zip(by_tabs, by_blanks, strict=False) if len(pair[1]) == width]
    if not pairs or any(len(words) != width for words in _lower_half(by_blanks)):
        return False
    if len({tuple(map(bool, cells)) for cells, _ in pairs}) > 1:
        return True
    if all(filled(cells) == words for cells, words in pairs):
        return False
    if all(is_number(word) for _, words in _lower_half(pairs) for word in words[:2]):
        return True
    # In `a b<tab>5` the words are vertices if they come on both sides. First and last names do not.
    recur = {words[0] for _, words in pairs} & {words[1] for _, words in pairs}
    return bool(recur) and width == 3 and all(cells[0].split() == words[:2] for cells, words in pairs)
