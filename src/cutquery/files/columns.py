"""Choose the columns of an edge table that hold the two ends and the weight."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

from cutquery.errors import InputError
from cutquery.files import vocabulary
from cutquery.files.cells import BLANKS, filled, usual_width
from cutquery.files.heading import Heading
from cutquery.files.messages import fault, listed, shown
from cutquery.files.numerals import is_meant_as_number, is_no_value, is_number, is_whole
from cutquery.files.options import Options

_MAX_CANDIDATES = 12


@dataclass(frozen=True)
class Columns:
    source: int
    target: int
    weight: int | None
    width: int


def choose_columns(heading: Heading, delimiter: str, options: Options, notes: list[str]) -> Columns:
    names = heading.names
    rows = [cells for _, cells in heading.body if cells != names]
    width = len(names) if names else usual_width(cells for cells in rows if len(cells) > 1) or 2
    if not names and width == 2 and (options.default_weight or options.unweighted):
        width = 3  # some edges may have a weight
    values = [filled([cells[place] for cells in rows if place < len(cells)]) for place in range(width)]
    weight = None if options.weight_field is None else _place(options.weight_field, names, width)
    if options.columns:
        source, target = (_place(column, names, width) for column in options.columns)
        if source == target:
            raise InputError("--columns names the same column twice")
    else:
        source, target = _guess_ends(names, values, weight)
    if weight in (source, target):
        raise InputError(
            "--weight-field names a column that holds an end of the edge; --columns moves the ends"
        )
    others = [place for place in range(width) if place not in (source, target)]
    if names and weight is None:
        weight = _guess_named_weight(names, values, others)
    elif weight is None:
        weight = _guess_unnamed_weight(values, [place for place in others if place > max(source, target)])
        if weight is None and options.default_weight and others == [2] and not values[2]:
            weight = 2
    if not names and not options.columns and delimiter == BLANKS:
        _refuse_split_labels(heading, weight, options)
    if (
        options.unweighted
        and weight is not None
        and not (values[weight] and all(map(is_number, values[weight])))
    ):
        weight = None  # sound weights are still read, since a zero is no edge
    columns = Columns(source, target, weight, width)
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


def _guess_ends(names: Sequence[str] | None, values: list[list[str]], weight: int | None) -> tuple[int, int]:
    places = [place for place, column in enumerate(values) if column and place != weight]
    if names:
        named = vocabulary.named_ends(names)
        if named and min(named) > 1 and vocabulary.stem(names[named[0]]) == "start":
            named = None  # further right, start and end are times
        if pairs := [pair for pair in (named, vocabulary.paired_ends(names)) if pair]:
            if named or min(pairs)[0] < 2 or _shared(values, *min(pairs)) > 2:
                return min(pairs, key=min)
        if len(places) > 2 and (heavy := vocabulary.named_weight(names)) in places:
            places.remove(heavy)
        if len(places) > 2 and _numbers_the_rows(names[places[0]], values[places[0]]):
            del places[0]
    if len(places) < 2:
        return 0, 1
    first, second = places[:2]
    if not _shared(values, first, second):
        # In `alice,knows,bob` the ends are the columns that have labels in common.
        worded = [place for place in places[:_MAX_CANDIDATES] if not any(map(is_number, values[place]))]
        for pair in combinations(worded, 2):
            if pair[0] in (first, second) and _shared(values, *pair):
                return pair
    return first, second


def _shared(values: list[list[str]], first: int, second: int) -> int:
    return len(set(values[first]) & set(values[second]))


def _numbers_the_rows(name: str, column: list[str]) -> bool:
    return vocabulary.names_a_row_number(name) and (not name or len(set(column)) == len(column))


def _guess_named_weight(names: Sequence[str], values: list[list[str]], others: list[int]) -> int | None:
    numeric = [place for place in others if _is_numeric(values[place])]
    # A column called `weight` is the weight even if it is damaged; `value` may well hold words.
    fitting = [
        place for place in others if place in numeric or (names[place].lower() == "weight" and values[place])
    ]
    if (choice := vocabulary.named_weight([names[place] for place in fitting])) is not None:
        return fitting[choice]
    unnamed = [place for place in numeric if not vocabulary.names_a_row_number(names[place])]
    return next((place for place in unnamed if not vocabulary.names_no_quantity(names[place])), None)


def _guess_unnamed_weight(values: list[list[str]], after: list[int]) -> int | None:
    for place in after:
        column = values[place]
        if any(map(is_meant_as_number, column)) or (column and all(map(is_no_value, column))):
            return place
    return None


def _is_numeric(column: list[str]) -> bool:
    stated = [value for value in column if not is_no_value(value)]
    return bool(column) and 2 * sum(map(is_meant_as_number, stated)) >= len(stated)


def _refuse_split_labels(heading: Heading, weight: int | None, options: Options) -> None:
    """With no header, `New York Boston` must not be read as an edge from New to York."""
    for line, cells in heading.body:
        if len(cells) > 2 and weight != 2 and not all(map(is_number, cells[:2])) and not options.weight_field:
            raise fault(
                line,
                f"the third word, {shown(cells[2])}, is not a weight. Labels with spaces need quotes, "
                "or commas or tabs between them; --columns 1,2 names the two ends",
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
    weights = [] if names or columns.weight is None else values[columns.weight]
    if weights and all(is_whole(weight) and 6e8 < int(weight) < 2.2e9 for weight in weights):
        notes.append("the weights look like times; --unweighted leaves them out")
