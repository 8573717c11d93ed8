"""Files that are not read. They are told so, since any advice on tables would make a wrong graph of them."""

import re
from collections import Counter

from cutquery.errors import InputError
from cutquery.files.tables.cells import BLANKS, usual_width
from cutquery.files.tables.table import Table
from cutquery.files.text.messages import cited
from cutquery.files.text.numerals import is_number
from cutquery.files.text.vocabulary import named_ends, paired_ends

_SIGNATURES = {
    "JSON": r'\A\s*(?:\{\s*["}]|\[\s*[\[{"\]])',
    "DOT": r'(?i)\A(?:\s*+(?://|#).*+)*+\s*(?:strict\s+)?(?:di)?graph\s*+(?:"[^"]*+"|\w++)?\s*+\{(?![\'}])',
    "UCINET DL": r"(?i)\A\s*dl[\s,]+n[rc]?\s*=",
    "LEDA": r"\A(?:\s*+#.*+)*+\s*LEDA\.GRAPH",
    "GDF": r"\A\s*nodedef>",
    "NWB or VNA": r"(?i)\A(?:\s*+#.*+)*+\s*\*node(?:s| data)\b",
    "SteinLib STP": r"(?i)\A\s*33D32945 STP",
    "Tulip": r'\A\s*\(tlp\s+"',
    "TSPLIB": r"\A(?:\s*+[A-Z_]++[ \t]*+:.*+){2,}+\s*+[A-Z_]+_SECTION",
    "a MATPOWER case": r"\A(?:\s*+%.*+)*+\s*(?:function\s+\w+\s*=|mpc\.\w+\s*=)",
    "Mermaid": r"\A\s*(?:```mermaid|(?:graph|flowchart) +(?:T[BD]|BT|LR|RL);?\n)",
    "Turtle": r"\A(?:\s*+#.*+)*+\s*(?:@prefix|PREFIX) +\w*: *<",
    "a Newick tree": r"\A\s*(?:#NEXUS|\([^;\n]*\)[^;\n(),]*;\s*\Z)",
    "SQL": r"(?i)\A(?:\s*+(?:--|/\*|SET |PRAGMA |BEGIN).*+)*+\s*(?:(?:CREATE|DROP) TABLE|INSERT INTO) ",
    "YAML": r"\A(?:\s*+(?:#.*+|---\n|\w++: .*+))*+\s*\w+:[ \t]*\n(?:[ \t]*- |[ \t]+\w+:)",
    "a list of settings": r"\A(?:\s*+[#;].*+)*+\s*\[[\w .]+\]\n\s*[\w.]+ *=",
    "a mesh": r"\A(?:OFF\n|ply\n|\$MeshFormat|# vtk DataFile|(?:\s*+#.*+)*+\s*(?:v(?: [-.\d]++){3}\n){3})",
    "N-Triples": r"\A(?:\s*+#.*+)*+\s*<\S+> <\S+> .* \.\n",
    "ARFF": r"(?i)\A(?:\s*+%.*+)*+\s*@relation\s.*+\s*@attribute",
    "RTF": r"\A\{\\rtf",
    "a Git LFS pointer to the real file": r"\Aversion https://git-lfs",
}
_EXTENSIONS = {
    ".adjlist": "an adjacency list",
    ".g6": "graph6",
    ".hgr": "a hypergraph",
    ".lgl": "LGL",
    ".sif": "Cytoscape's SIF",
    ".tgf": "Trivial Graph Format",
}
_ADVICE = "save the graph as GraphML or as an edge list"
_TOP_ROWS = 30  # among which a header may be
_REGULAR_SHARE = 0.75  # of a table's rows, at least, have one width
_WORDS_OF_PROSE = 4  # more than this on most lines are no labels with spaces


def refuse_by_signature(start: str) -> None:
    for kind, signature in _SIGNATURES.items():
        if re.match(signature, start):
            raise _not_read(kind)


def refuse_by_extension(extension: str) -> None:
    if extension in _EXTENSIONS:
        raise _not_read(_EXTENSIONS[extension])


def _not_read(kind: str) -> InputError:
    return InputError(f"the file is {kind}, which is not read; {_ADVICE}")


def refuse_if_no_table(table: Table) -> None:
    """For a file that failed as a table: is it one with a slip in it, or something else altogether?"""
    rows = [cells for _, cells in table.sample]
    width = usual_width(rows)
    top = (cells for cells in rows[:_TOP_ROWS] if len(cells) == width)
    if len(rows) < 2 or any(named_ends(cells) or paired_ends(cells) for cells in top):
        return
    widths = Counter(map(len, rows))
    if 2 in widths:  # some edges may lack a weight
        widths = Counter(2 if len(cells) == 3 and is_number(cells[2]) else len(cells) for cells in rows)
    usual, count = widths.most_common(1)[0]
    is_ragged = len(rows) - count > 1 and (len(widths) > 2 or count < _REGULAR_SHARE * len(rows))
    has_no_separator = usual == 1 and not set.intersection(*(set(re.sub(r"\w", "", row[0])) for row in rows))
    is_prose = (
        table.delimiter == BLANKS and usual > _WORDS_OF_PROSE and not any(is_number(row[0]) for row in rows)
    )
    if is_ragged or has_no_separator or is_prose:
        odd = next((row for row in table.sample if len(row[1]) != width), table.sample[0])
        raise InputError(
            f"the file is in no format that is read, and is no table of edges: see {cited(odd)}; "
            f"{_ADVICE}, with quotes around a label that holds the separator"
        )
