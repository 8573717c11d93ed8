"""METIS and Chaco files: a line of counts, then each vertex's neighbours on a line of its own."""

import re
from array import array

import numpy as np

from cutquery.errors import InputError
from cutquery.files.messages import counted, fault, shown
from cutquery.files.numerals import is_whole
from cutquery.files.records import Records
from cutquery.files.text import Text

_HINT = "if this is no METIS file, pass --format"


def is_metis_header(words: list[str]) -> bool:
    flags = words[2] if len(words) > 2 else "0"
    return 2 <= len(words) <= 4 and all(map(is_whole, words)) and bool(re.fullmatch("[01]{1,3}", flags))


def read_metis(text: Text, records: Records) -> None:
    # Below the header a blank line is a vertex with no edge, so only comments are left out.
    rows = (
        (number, line.split()) for number, line in text.lines() if not line.lstrip().startswith(("%", "#"))
    )
    first, header = next((row for row in rows if row[1]), (1, []))
    if not is_metis_header(header):
        raise fault(
            first, f"expected 'vertices edges [fmt [ncon]]', found {shown(' '.join(header))}; {_HINT}"
        )
    size, promised = int(header[0]), int(header[1])
    has_size, has_vertex_weights, weighted = (flag == "1" for flag in [*header, "0"][2].zfill(3))
    lead = has_size + has_vertex_weights * (max(int(header[3]), 1) if len(header) > 3 else 1)
    records.declare_numbered(size, first)
    arcs = array("q")
    vertex = 0
    for line, words in rows:
        if vertex == size:
            if words:
                raise fault(line, f"there are more lines than the {size:,} vertices promised; {_HINT}")
            continue
        if len(words) < lead or (weighted and (len(words) - lead) % 2):
            raise fault(line, f"a weight is missing, going by the format code {header[2]} on line {first}")
        for place in range(lead, len(words), 1 + weighted):
            other = records.numbered(words[place], line)
            records.add(vertex, other, words[place + 1] if weighted else "1", line)
            if other != vertex:
                arcs.extend((vertex, other, line))
        vertex += 1
    loops = len(records) - len(arcs) // 3
    edges = len(arcs) / 6
    # Editors trim the blank lines of the last vertices. If every edge is there, nothing else is lost.
    if vertex < size and edges != promised:
        promise = counted(size, "vertex was", "vertices were")
        raise fault(first, f"{promise} promised and {vertex:,} found; the file is cut short, or {_HINT}")
    _check_mirrored(arcs, size)
    if promised not in (edges, edges + loops, edges + loops // 2, len(records)):
        raise fault(first, f"{counted(promised, 'edge was', 'edges were')} promised and {int(edges):,} found")
    if vertex < size:
        records.notes.append(f"the last {counted(size - vertex, 'vertex', 'vertices')} had no line: kept")
    if lead:
        records.notes.append("ignored the weights and sizes of vertices")


def _check_mirrored(arcs: "array[int]", size: int) -> None:
    u, v, lines = np.frombuffer(arcs, dtype=np.int64).reshape(-1, 3).T
    lonely = np.flatnonzero(~np.isin(u * size + v, v * size + u))
    if len(lonely):
        at = lonely[0]
        raise InputError(
            f"line {lines[at]}: vertex {u[at] + 1} lists {v[at] + 1}, which does not list it back; "
            f"a blank line may be lost or added, or {_HINT}"
        )
