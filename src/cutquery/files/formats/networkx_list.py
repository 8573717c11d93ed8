"""NetworkX's own edge lists, whose lines end in a Python dict: `a b {'weight': 2.5}`."""

import re
from collections.abc import Iterator

from cutquery.files.formats.attributes import AttributedGraph
from cutquery.files.records import Records
from cutquery.files.tables.cells import split
from cutquery.files.text.loading import Text
from cutquery.files.text.messages import fault, shown

_DICT_START = re.compile(r"""([ \t,;|])\{(?=\}\s*$|['"])""")
_TOKEN = re.compile(r"""'(?:[^'\\]|\\.)*+'?|"(?:[^"\\]|\\.)*+"?|[][(){},:]|[^][(){},:'"]+|.""")
_WRAPPED = re.compile(r"(?:np\.\w+|Decimal)\((.*)\)")


def is_networkx_line(line: str) -> bool:
    return line.rstrip().endswith("}") and _DICT_START.search(line) is not None


def read_networkx_list(text: Text, records: Records) -> None:
    graph = AttributedGraph(records)
    for number, line in text.lines():
        line = line.strip()
        start = _DICT_START.search(line) if line.endswith("}") else None
        if not line or (line[0] == "#" and (not start or line[1] == " " or records.options.comments)):
            continue
        if not start:
            raise fault(number, f"expected two labels and a dict, as on other lines, but found {shown(line)}")
        ends = split((number, line[: start.start()]), records.options.delimiter or start[1], iter(()))
        if len(ends) != 2 or not all(ends):
            raise fault(
                number,
                f"{shown(line[: start.start()])} is not two labels; if they hold spaces, "
                "write the file with another delimiter",
            )
        for end in ends:
            if end not in graph:
                graph.add_node(end, None, number)
        graph.add_edge(ends[0], ends[1], dict(_items(line[start.end() : -1], number)), number)
    graph.finish()


def _items(body: str, line: int) -> Iterator[tuple[str, str]]:
    """The dict's own keys and values, as text. Evaluating it would round the weights."""
    depth, key, parts = 0, "", list[str]()
    for token in [*_TOKEN.findall(body), ","]:
        depth += (token in "([{") - (token in ")]}")
        if depth == 0 and token == ":" and not key:
            key, parts = _bare("".join(parts)), []
        elif depth == 0 and token == ",":
            if key:
                yield key, _bare("".join(parts))
            key, parts = "", []
        else:
            parts.append(token)
    if depth:
        raise fault(line, "the brackets of the dict do not match")


def _bare(literal: str) -> str:
    wrapped = _WRAPPED.fullmatch(literal.strip())
    return (wrapped[1] if wrapped else literal).strip().strip("'\"")
