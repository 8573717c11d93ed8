"""GML files. NetworkX's reader refuses repeated edges and non-ASCII text, and rounds weights."""

import html
import re
from collections.abc import Iterator

from cutquery.errors import InputError
from cutquery.files.formats.attributes import AttributedGraph
from cutquery.files.records import Records
from cutquery.files.text import limits
from cutquery.files.text.loading import Text
from cutquery.files.text.messages import fault, shown

_TOKEN = re.compile(r'"[^"]*"?|[\[\]]|#.*|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][-\w.:]*")
_ENTITY = re.compile(r"&#?\w{1,30};")


def read_gml(text: Text, records: Records) -> None:
    graph = AttributedGraph(records)
    label_key = records.options.label_field or "label"
    graphs = 0
    for path, fields, line in _lists(text):
        if path == ["graph"]:
            graphs += 1
            if graphs > 1:
                raise fault(line, "a second graph starts here; put each in a file of its own")
        elif path == ["graph", "node"]:
            label = fields.get(label_key) or (None if records.options.label_field else fields.get("name"))
            graph.add_node(_take(fields, "id", "node", line), label, line)
        elif path == ["graph", "edge"]:
            ends = _take(fields, "source", "edge", line), _take(fields, "target", "edge", line)
            graph.add_edge(*ends, fields, line)
        elif path[-1] in ("node", "edge") and fields.keys() & {"id", "source"}:
            raise fault(
                line, f"this {path[-1]} is not directly inside 'graph [ ]'; check the brackets above it"
            )
    if not graphs:
        raise InputError("there is no 'graph [ ... ]', which a GML file must have")
    graph.finish()


def _take(fields: dict[str, str], key: str, kind: str, line: int) -> str:
    for name in fields:
        if name.lower() == key:
            return fields.pop(name)
    raise fault(line, f"the {kind} has no {key}")


def _lists(text: Text) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Each list as it closes: the keys that lead to it, its plain values, and the line where it opened."""
    path: list[str] = []
    open_lists: list[tuple[dict[str, str], int]] = [({}, 1)]
    key, line = None, 1
    for line, token in _tokens(text):
        if key is None and token == "]" and path:
            yield path, *open_lists.pop()
            path.pop()
        elif key is None:
            if not _KEY.fullmatch(token):
                raise fault(line, f"expected a GML key, found {shown(token)}")
            key = token
        elif token == "]":
            raise fault(line, f"the key {shown(key)} has no value")
        elif token == "[":
            if len(path) == limits.MAX_NESTING:
                raise fault(line, f"lists are nested deeper than the limit of {limits.MAX_NESTING}")
            path.append(key.lower())
            open_lists.append(({}, line))
            key = None
        else:
            fields = open_lists[-1][0]
            if (
                key in fields
                and key in ("id", "source", "target", "weight")
                and path[1:] in (["node"], ["edge"])
            ):
                raise fault(line, f"the {path[1]} has a second {key}")
            fields[key] = _ENTITY.sub(_character, token[1:-1]) if token[0] == '"' else token
            key = None
    if path:
        raise fault(open_lists[-1][1], f"'{path[-1]} [' is never closed; the file is cut short")
    if key is not None:
        raise fault(line, f"the key {shown(key)} has no value")


def _character(entity: re.Match[str]) -> str:
    return html.unescape(entity[0])


def _tokens(text: Text) -> Iterator[tuple[int, str]]:
    line, counted_to = 1, 0
    for match in _TOKEN.finditer(text.content):
        line += text.content.count("\n", counted_to, match.start())
        counted_to, token = match.start(), match[0]
        if token[0] == '"' and (len(token) == 1 or token[-1] != '"'):
            raise fault(line, "a quotation mark is never closed")
        if token[0] != "#":
            yield line, token
