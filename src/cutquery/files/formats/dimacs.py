"""DIMACS files: shortest paths (.gr), colouring and cliques (.col, .clq), flows, and PACE's variant."""

from cutquery.errors import InputError, counted
from cutquery.files.records import Records
from cutquery.files.text.loading import Text
from cutquery.files.text.messages import fault, shown
from cutquery.files.text.numerals import is_whole

PROBLEMS = (
    "sp",
    "edge",
    "edges",
    "col",
    "clq",
    "clique",
    "graph",
    "max",
    "min",
    "asn",
    "mat",
    "tw",
    "td",
    "tdp",
    "cep",
    "ds",
)
_ABOUT_VERTICES = ("n", "v", "d", "x")


def read_dimacs(text: Text, records: Records) -> None:
    rows = text.words(("c", "C", "%", "#"))
    first, header = next(rows, (0, []))
    if not header:
        raise InputError("the line 'p KIND VERTICES EDGES' is missing")
    if len(header) != 4 or header[0].lower() != "p" or not all(map(is_whole, header[2:])):
        raise fault(first, f"expected 'p KIND VERTICES EDGES', found {shown(' '.join(header))}")
    problem, promised = header[1].lower(), int(header[3])
    if problem not in PROBLEMS:
        raise fault(first, f"a DIMACS problem of the kind {shown(header[1])} is not read as a graph")
    records.declare_numbered(int(header[2]), first)
    width = None
    for line, words in rows:
        kind = words[0].lower()
        if kind in _ABOUT_VERTICES:
            continue
        if kind not in ("a", "e") and not is_whole(kind):
            raise fault(
                line, f"expected an edge, as 'e U V' or 'a U V WEIGHT', found {shown(' '.join(words))}"
            )
        fields = words if is_whole(kind) else words[1:]
        # An arc of a minimum-cost flow has a lower bound, a capacity and a cost.
        width = width or (5 if problem == "min" else min(max(len(fields), 2), 3))
        if len(fields) != width:
            raise fault(line, f"expected {width} numbers for an edge, found {shown(' '.join(words))}")
        weight = fields[3] if width == 5 else fields[2] if width == 3 else "1"
        records.add(records.numbered(fields[0], line), records.numbered(fields[1], line), weight, line)
    records.weighted &= width != 2
    if problem == "min":
        records.notes.append("the weights are the arcs' capacities")
    if len(records) != promised:
        mismatch = f"{counted(promised, 'edge was', 'edges were')} promised and {len(records):,} found"
        # Published colouring files disagree on whether an edge counts once or twice.
        if promised == 2 * len(records) and problem in ("edge", "edges", "col") and promised > 2:
            records.notes.append(f"{mismatch}: line {first} counts both directions, or the file is cut short")
        elif len(records) == 2 * promised:
            records.notes.append(f"{mismatch}: line {first} counts one direction of each")
        else:
            raise fault(first, mismatch + ("; the file is cut short" if len(records) < promised else ""))
