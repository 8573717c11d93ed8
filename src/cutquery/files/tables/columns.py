"""Choose the columns of an edge table that hold the two ends and the weight."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from cutquery.errors import InputError
from cutquery.files.options import Options
from cutquery.files.tables.cells import BLANKS, filled, usual_width
from cutquery.files.tables.heading import Heading
from cutquery.files.text import vocabulary
from cutquery.files.text.messages import fault, listed, shown
from cutquery.files.text.numerals import (
    counts_from,
    is_meant_as_number,
    is_no_value,
    is_number,
    is_whole,
    is_zero,
)

_MAX_CANDIDATES = 12
_ARROWS = {"-", "--", "->", "-->", "<-", "<->", "=>", "\u2192", "\u2194"}


@dataclass(frozen=True)
class Columns:
    source: int
    target: int
    weight: int | None
    width: int
    #: Where a weight would be, though the first rows have none.
    vacant: int | None


def choose_columns(heading: Heading, delimiter: str, options: Options, notes: list[str]) -> Columns:
    names = heading.names
    rows = [cells for _, cells in heading.body if cells != names]
    width = max(len(names) if names else usual_width(cells for cells in rows if len(cells) > 1), 2)
    if not names and width == 2 and (options.default_weight or options.unweighted):
        width = 3  # some edges may have a weight
    names = names and names + [""] * (width - len(names))
    values = [filled([cells[place] for cells in rows if place < len(cells)]) for place in range(width)]
    weight = None if options.weight_field is None else _place(options.weight_field, names, width)
    if options.columns:
        source, target = (_place(column, names, width) for column in options.columns)
    else:
        source, target = _guess_ends(names, values, weight, bool(names) or delimiter != BLANKS)
        if names:
            _refuse_other_tables(names, values[source], values[target])
    if len({source, target, weight}) < 3:
        raise InputError("the two ends and the weight need a column each; see --columns and --weight-field")
    others = [place for place in range(width) if place not in (source, target)]
    after = [place for place in others if place > max(source, target)]
    if weight is None:
        weight = _guess_named_weight(names, values, others) if names else _guess_unnamed_weight(values, after)
    if not names and not options.columns and delimiter == BLANKS:
        _refuse_other_lists(heading, values, target, weight)
    vacant = None
    if options.unweighted:
        weight = None
    elif weight is None:
        likely = vocabulary.named_weight(names) if names else min(after, default=None)
        if likely in others and likely is not None and not values[likely]:
            weight, vacant = (likely, None) if options.default_weight else (None, likely)
    columns = Columns(source, target, weight, width, vacant)
    _describe(columns, names, values, notes)
    return columns


def _place(column: str | int, names: Sequence[str] | None, width: int) -> int:
    if isinstance(column, str):
        for fold in (str, str.casefold):
            if fold(column) in (folded := [fold(name) for name in names or ()]):
                return folded.index(fold(column))
    if is_whole(str(column)) and 1 <= int(column) <= width:
        return int(column) - 1
    known = (
        f"the header has {listed(names)}"
        if names
        else f"there is no header, and they count from 1 to {width}"
    )
    raise InputError(f"there is no column {shown(str(column))}: {known}")


def _guess_ends(
    names: Sequence[str] | None, values: list[list[str]], weight: int | None, cells_are_sure: bool
) -> tuple[int, int]:
    places = [place for place, column in enumerate(values) if place != weight and not set(column) <= _ARROWS]
    if names:
        named = vocabulary.named_ends(names)
        if named and min(named) > 1 and vocabulary.stem(names[named[0]]) == "start":
            named = None  # further right, start and end are times
        paired = vocabulary.paired_ends(names)
        if named and (paired != (0, 1) or _shared(values, *named) >= _shared(values, 0, 1)):
            return named
        if paired and (paired[0] < 2 or _shared(values, *paired) > 2):
            return paired
        if len(places) > 2 and (heavy := vocabulary.named_weight(names)) in places:
            places.remove(heavy)
        if len(places) > 2 and _numbers_the_rows(names[places[0]], values[places[0]]):
            del places[0]
    elif weight is None and _starts_with_a_counter(values):
        del places[0]
    if len(places) < 2:
        return 0, 1
    first, second = places[:2]
    has_weights = not names and len(places) > 2 and all(map(is_number, values[places[2]]))
    if cells_are_sure and not has_weights and not _shared(values, first, second):
        # In `alice,knows,bob` the ends are the columns that have labels in common.
        worded = [place for place in places[:_MAX_CANDIDATES] if not any(map(is_number, values[place]))]
        for pair in combinations(worded, 2):
            if pair[0] in (first, second) and _shared(values, *pair):
                return pair
    return first, second


def _starts_with_a_counter(values: list[list[str]]) -> bool:
    """Contact lists are `time u v`, road networks `number u v length`, and pieces of DIMACS `e u v`."""
    if len(values) < 3 or not all(map(is_whole, values[2])) or not _shared(values, 1, 2):
        return False
    if set(values[0]) == {"e" if len(values) == 3 else "a"} and len(values) < 5:
        return len(values[0]) > 2 and all(map(is_whole, values[1]))
    if _are_times(values[0]) or _are_ticks(values[0]):
        return not (_are_times(values[1]) or all(label.endswith("0") for label in values[1]))
    return len(values) == 4 and _may_number_the_rows(values) and not _are_times(values[3])


def _may_number_the_rows(values: list[list[str]]) -> bool:
    """Whether the first column counts up, and the next does not as it would in a path."""
    first, second = (
        len(column) > 4 and is_whole(column[0]) and counts_from(int(column[0]), column)
        for column in values[:2]
    )
    return first and not second


def _are_ticks(column: list[str]) -> bool:
    """SocioPatterns' sensors report every 20 seconds."""
    ticks = [int(value) for value in column if is_whole(value) and int(value) % 20 == 0]
    return len(ticks) == len(column) and len(set(ticks)) > 4 and ticks == sorted(ticks)


def _are_times(column: list[str]) -> bool:
    """Seconds since 1970, for the years 1989 to 2039."""
    return bool(column) and all(is_whole(value) and 6e8 < int(value) < 2.2e9 for value in column)


def _shared(values: list[list[str]], first: int, second: int) -> int:
    return len(set(values[first]) & set(values[second]))


def _numbers_the_rows(name: str, column: list[str]) -> bool:
    return vocabulary.names_a_row_number(name) and (not name or len(set(column)) == len(column))


def _guess_named_weight(names: Sequence[str], values: list[list[str]], others: list[int]) -> int | None:
    # A column called `weight` is the weight even if it is damaged; `value` may well hold words.
    fitting = [
        place
        for place in others
        if _is_numeric(values[place]) or (names[place].lower() == "weight" and values[place])
    ]
    if (choice := vocabulary.named_weight([names[place] for place in fitting])) is not None:
        return fitting[choice]
    quantities = [place for place in fitting if vocabulary.mentions_a_weight(names[place])] or [
        place
        for place in fitting
        if not (vocabulary.names_a_row_number(names[place]) or vocabulary.names_no_quantity(names[place]))
    ]
    if len(quantities) > 1:
        # A wrong choice that holds zeros would lose edges, not only their weights.
        quantities = [place for place in quantities if not any(map(is_zero, values[place]))]
    return min(quantities, default=None)


def _guess_unnamed_weight(values: list[list[str]], after: list[int]) -> int | None:
    for place in after:
        column = values[place]
        if any(map(is_meant_as_number, column)) or (column and all(map(is_no_value, column))):
            return place
    return None


def _is_numeric(column: list[str]) -> bool:
    stated = [value for value in column if not is_no_value(value)]
    return bool(column) and 2 * sum(map(is_meant_as_number, stated)) >= len(stated)


def _refuse_other_tables(names: Sequence[str], sources: list[str], targets: list[str]) -> None:
    """Gephi and Cytoscape also export tables in which no two columns are the ends of edges."""
    lists_nodes = [name.casefold() for name in names[:2]] == ["id", "label"]
    if (lists_nodes or (len(names) > 3 and sources == targets)) and not (
        vocabulary.named_ends(names) or vocabulary.paired_ends(names)
    ):
        raise InputError(
            f"no two of the columns {listed(names)} look like the ends of an edge; "
            "if this is a table of edges, name them with --columns"
        )


def _refuse_other_lists(heading: Heading, values: list[list[str]], target: int, weight: int | None) -> None:
    """With no header, `New York Boston` must not be read as an edge from New to York."""
    source_colons, target_colons = ({label[-1] == ":" for label in values[end]} for end in (0, target))
    if source_colons == {True} and True not in target_colons:
        raise fault(heading.body[0][0], "this looks like an adjacency list; write one edge on each line")
    if target_colons == {True} and True not in source_colons:
        raise fault(
            heading.body[0][0], "the colon would be part of a label; write only blanks before a weight"
        )
    if weight == target + 1:
        return
    for line, cells in heading.body:
        extra = cells[target + 1 : len(values)]
        if extra and not is_number(extra[0]) and not (is_number(cells[0]) and is_number(cells[target])):
            raise fault(
                line,
                f"{shown(extra[0])} follows two labels, and is not a weight. Labels with spaces need "
                "quotes, or commas or tabs between them; --columns 1,2 names the two ends",
            )


def _describe(
    columns: Columns, names: Sequence[str] | None, values: list[list[str]], notes: list[str]
) -> None:
    def title(place: int) -> str:
        return shown(names[place]) if names and names[place] else f"column {place + 1}"

    used = (columns.source, columns.target, columns.weight)
    ignored = [title(place) for place, column in enumerate(values) if column and place not in used]
    if names or ignored:
        weight = "weigh 1" if columns.weight is None else f"weigh {title(columns.weight)}"
        rest = f"; ignored {', '.join(ignored[:6])}{', ...' * (len(ignored) > 6)}" if ignored else ""
        notes.append(
            f"edges join {title(columns.source)} to {title(columns.target)} and {weight}{rest} "
            "(--columns and --weight-field override)"
        )
    if not names and used == (0, 1, 2) and _may_number_the_rows(values) and _shared(values, 1, 2):
        notes.append("column 1 counts up, and was read as vertices; if it numbers rows, pass --columns 2,3")
    if not names and columns.weight is not None and _are_times(values[columns.weight]):
        notes.append("the weights look like times; --unweighted leaves them out")
