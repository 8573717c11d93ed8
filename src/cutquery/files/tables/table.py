"""A text file as rows of cells, without its comments and blank rows."""

import re
from collections.abc import Iterator
from itertools import islice

from cutquery.errors import InputError, counted
from cutquery.files.options import Options
from cutquery.files.tables.cells import BLANKS, Line, Row, guess_delimiter, split
from cutquery.files.text import limits
from cutquery.files.text.coded import Quoted
from cutquery.files.text.loading import Text
from cutquery.files.text.messages import fault
from cutquery.files.text.numerals import is_no_value, is_number
from cutquery.files.text.vocabulary import named_ends, named_weight, paired_ends

_MARKERS = ("#", "%", "//")
# `#python` may be a comment or a hashtag; `# python` is a comment.
_TAG = re.compile(r"[#%]\w")
_TAG_LINE = re.compile(r"(?m)^[ \t]*+[#%]\w")
_RULER = re.compile(r"[\s|+:,;]*+(?:[-=]{3,}+[\s|+:,;]*+)++|```\w*\s*")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|[A-Z/0]+[!?])(?![^\s,;|])")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\1*')
_SAMPLE_ROWS, _SAMPLE_CELLS = 1_000, 200_000


class Table:
    """`sample` holds the first rows, which show the layout, and `preface` the comments above them."""

    def __init__(self, text: Text, options: Options, notes: list[str]) -> None:
        self.text = text
        self._comments = options.comments
        self._tags_are_labels = False
        self._first_line = 1
        self.delimiter = self._find_delimiter(options.delimiter)
        self.padding = self._find_padding()
        last_mark = max(map(text.content.rfind, "#%"))
        if options.comments is None and _TAG_LINE.search(text.content, 0, last_mark + 2):
            self._judge_tags(text.line_at(last_mark), notes)
        self.sample: list[Row] = []
        cells = 0
        for row in islice(self.rows(), _SAMPLE_ROWS):
            if len(row[1]) > limits.MAX_COLUMNS:
                raise fault(row[0], f"there are more columns than the limit of {limits.MAX_COLUMNS:,}")
            self.sample.append(row)
            if (cells := cells + len(row[1])) > _SAMPLE_CELLS and len(self.sample) > 10:
                break
        end = self.sample[0][0] if self.sample else 1
        above = islice(text.lines(), min(end - 1, _SAMPLE_ROWS))
        self.preface = [
            (number, line.strip()) for number, line in above if line.lstrip().startswith(_MARKERS)
        ]

    def rows(self, first: int = 1) -> Iterator[Row]:
        """The rows that start on line `first` or later."""
        lines, delimiter = self.text.lines(), self.delimiter
        for line in self.content(lines, max(first, self._first_line)):
            if self.padding:
                line = line[0], line[1].rstrip(self.padding)
            cells = split(line, delimiter, lines)
            if "#" in line[1] and delimiter == BLANKS and self._comments is not False:
                cells = _before_remark(cells)
            if any(cells):
                yield line[0], cells

    def content(self, lines: Iterator[Line], first: int = 1) -> Iterator[Line]:
        for line in lines:
            start = line[1].lstrip()
            if line[0] < first or not start:
                continue
            if start[0].isalnum() or not (self._is_comment(start) or _RULER.fullmatch(start)):
                yield line

    def cells_of(self, line: str) -> list[str]:
        """Split one line on its own; an open quotation mark counts for nothing."""
        try:
            return split((0, line), self.delimiter, iter(()))
        except InputError:
            return self.cells_of(line.replace('"', ""))

    def commented_names(self, width: int) -> list[str] | None:
        """SNAP, NumPy and the databases of biology put the header in a comment."""
        for _, comment in reversed(self.preface):
            names = self.cells_of(comment.lstrip("#%/"))
            if len(names) == width and not any(map(is_number, names)):
                ends = named_ends(names) + paired_ends(names)
                # Elsewhere in the line these words are prose, as in `# edges from to`.
                if (0, 1) in ends or (ends and (self.delimiter != BLANKS or named_weight(names) is not None)):
                    return names
        return None

    def _is_comment(self, line: str) -> bool:
        if self._comments is False or not line.startswith(_MARKERS) or _SPREADSHEET_ERROR.match(line):
            return False
        if line.startswith("//"):
            return not line[2:3].isalnum()  # `//host/path` is a label
        return not (self._tags_are_labels and _TAG.match(line))

    def _find_delimiter(self, given: str | None) -> str:
        lines = self._first_lines()
        if len(lines) < 2 and self._comments is None:
            self._tags_are_labels = True  # every edge may start with a hashtag
            lines += [line for line in self._first_lines() if line not in lines]
            self._tags_are_labels = False
        if lines and (hint := _EXCEL_HINT.fullmatch(lines[0][1])):
            self._first_line = lines[0][0] + 1
            return given or hint[1]
        return given or guess_delimiter([line for _, line in lines])

    def _find_padding(self) -> str:
        """A spreadsheet that expected another separator ends every line with that one."""
        endings = {line.rstrip()[-1:] for _, line in self._first_lines()}
        return f"{endings.pop()} \t" if endings in ({";"}, {","}) and self.delimiter not in endings else ""

    def _first_lines(self) -> list[Line]:
        return list(islice(self.content(self.text.lines()), 200))

    def _judge_tags(self, last_marked_line: int, notes: list[str]) -> None:
        """Decide whether lines like `#a b` are edges, and say so unless they look nothing like the rest."""
        shape: list[bool] = []
        labels: set[str] = set()
        tagged: list[Row] = []
        plain, first_plain, tag_is_target = 0, 0, False
        for number, line in islice(self.text.lines(), 2 * last_marked_line + _SAMPLE_ROWS):
            if _TAG.match(line.lstrip()) and self._is_comment(line.lstrip()):
                if len(cells := self.cells_of(line)) > 1 and (plain or tagged or not named_ends(cells)):
                    tagged.append((number, cells))
            elif not self._is_comment(line.lstrip()) and len(cells := self.cells_of(line)) > 1:
                plain, first_plain = plain + 1, first_plain or number
                tag_is_target |= _TAG.match(cells[1]) is not None
                labels.update(cells[:2])
                if plain < _SAMPLE_ROWS and not named_ends(cells[:3]):
                    shape = list(map(is_number, cells[1:]))
        alike = [row for row in tagged if not shape or list(map(is_number, row[1][1:])) == shape]
        if plain < 2 and tagged and tagged[-1][0] > first_plain:
            alike = alike or [row for row in tagged if row[0] > first_plain]  # the plain row is a header
        if not alike:
            return
        inside = [cells for number, cells in alike if number > first_plain]
        self._tags_are_labels = (
            tag_is_target
            or any(_TAG.match(cells[1]) for _, cells in alike)
            # CSV has no comments, though people do switch an edge off with a `#`.
            or (
                bool(inside)
                and (self.delimiter in ",;" or len(inside) >= plain)
                and not any(cells[0][1:] in labels or cells[0][1:].isdigit() for cells in inside)
            )
        )
        lines = f"{counted(len(alike), 'line')} starting with # or %, from line {alike[0][0]},"
        if self._tags_are_labels:
            notes.append(f"read {lines} as edges (--comments skips them)")
        else:
            notes.append(f"skipped {lines} as comments (--no-comments reads them as edges)")


def _before_remark(cells: list[str]) -> list[str]:
    """A remark can only start after the two labels."""
    for place, cell in enumerate(cells[2:], 2):
        if cell.startswith("#") and not (is_no_value(cell) or type(cell) is Quoted):
            return cells[:place]
    return cells
