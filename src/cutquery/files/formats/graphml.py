"""GraphML files, through expat: it gives line numbers, keeps weights as text, and lets us refuse entities."""

import re
from collections import ChainMap, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from xml.parsers import expat

from cutquery.errors import InputError
from cutquery.files.formats.attributes import AttributedGraph
from cutquery.files.records import Records
from cutquery.files.text import limits
from cutquery.files.text.loading import Text
from cutquery.files.text.messages import fault, shown

_CHUNK = 2**20
# Some programs write the weight as an XML attribute, outside the standard. No <key> can have this id.
_OWN_WEIGHT = "\0weight"
_CUSTOM_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)[A-Za-z_][-\w.]{0,99};")


@dataclass
class _Element:
    tag: str
    attributes: dict[str, str]
    line: int
    data: dict[str, str] = field(default_factory=dict)
    text: list[str] = field(default_factory=list)

    def require(self, name: str) -> str:
        if name not in self.attributes:
            raise fault(self.line, f"the <{self.tag}> has no {name}")
        return self.attributes[name]


class _Reader:
    def __init__(self, text: Text, records: Records) -> None:
        self._text = text
        self._records = records
        self._graph = AttributedGraph(records)
        self._open: list[_Element] = []
        # By owner and then by id, since nodes and edges may use one id for different keys.
        self._key_names: defaultdict[str, dict[str, str]] = defaultdict(dict)
        self._label_fields: set[str] = set()
        self._graphs = 0
        # XML allows nothing before its declaration, but people leave blank lines there.
        self._start = len(text.content) - len(text.content.lstrip())
        self._lines_before = text.line_at(self._start) - 1
        self._parser = expat.ParserCreate("utf-8")
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._open_element
        self._parser.EndElementHandler = self._close_element
        self._parser.CharacterDataHandler = self._add_text
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.StartDoctypeDeclHandler = self._check_entity_uses

    def read(self) -> None:
        content, fed = self._text.content, 0
        try:
            for start in range(self._start, len(content), _CHUNK):
                chunk = content[start : start + _CHUNK].encode("utf-8", "surrogatepass")
                self._parser.Parse(chunk, False)
                fed += len(chunk)
                if fed - self._parser.CurrentByteIndex > limits.MAX_LINE:
                    raise fault(
                        self._line(), f"a tag is longer than the limit of {limits.MAX_LINE:,} characters"
                    )
            self._parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = f"the XML is damaged or cut short: {expat.ErrorString(error.code)}"
            raise fault(error.lineno + self._lines_before, cause) from None
        if not self._graphs:
            raise InputError("there is no <graph> in this GraphML file")
        if self._label_fields and not self._records.options.label_field:
            other = min(self._label_fields)
            self._records.notes.append(f"the labels are the nodes' ids (--label-field {other} overrides)")
        # Only now are all keys known: some programs declare them inside the graph, or after it.
        self._graph.rename({_OWN_WEIGHT: "weight", **self._names_for("edge")})
        self._graph.finish()

    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._lines_before

    def _refuse_entity(self, name: str, *_: object) -> None:
        raise fault(
            self._line(), f"the XML entity {shown(name)} is declared, and entities are never expanded"
        )

    def _check_entity_uses(self, *_: object) -> None:
        """Given an outside DTD, which it does not fetch, expat drops unknown entities without a word."""
        if use := _CUSTOM_ENTITY.search(self._text.content):
            raise fault(
                self._text.line_at(use.start()), f"XML entities such as {shown(use[0])} are never expanded"
            )

    def _open_element(self, name: str, attributes: dict[str, str]) -> None:
        element = _Element(name.rpartition(":")[2], attributes, self._line())
        parent = self._open[-1].tag if self._open else None
        if len(self._open) == limits.MAX_NESTING:
            raise fault(element.line, f"tags are nested deeper than the limit of {limits.MAX_NESTING}")
        if parent is None and element.tag not in ("graphml", "graph"):
            raise fault(element.line, f"this XML is not GraphML: it starts with {shown(f'<{name}>')}")
        if parent in ("data", "default", "foreign"):
            element.tag = "foreign"  # an application's own markup, such as yEd's shapes
        elif element.tag in ("hyperedge", "locator"):
            raise fault(element.line, f"a <{element.tag}> cannot be read as part of a plain graph")
        elif element.tag == "graph" and parent in ("graphml", None):
            self._graphs += 1
            if self._graphs > 1:
                raise fault(element.line, "a second graph starts here; put each in a file of its own")
        self._open.append(element)

    def _add_text(self, text: str) -> None:
        if self._open and self._open[-1].tag in ("data", "default"):
            self._open[-1].text.append(text)

    def _close_element(self, _: str) -> None:
        element = self._open.pop()
        if element.tag == "data":
            self._open[-1].data[element.require("key")] = "".join(element.text).strip()
        elif element.tag == "default":
            self._open[-1].data["default"] = "".join(element.text).strip()
        elif element.tag == "key":
            self._declare_key(element)
        elif element.tag == "node":
            names = self._names_for("node")
            data = {names.get(key, key): value for key, value in element.data.items()}
            wanted = self._records.options.label_field
            label = data.get(wanted) if wanted and wanted != "id" else None
            self._label_fields |= data.keys() & {"name", "label"}
            self._graph.add_node(element.require("id"), label, element.line)
        elif element.tag == "edge":
            own = {_OWN_WEIGHT: element.attributes["weight"]} if "weight" in element.attributes else {}
            self._graph.add_edge(
                element.require("source"), element.require("target"), own | element.data, element.line
            )

    def _names_for(self, owner: str) -> Mapping[str, str]:
        """Keys that were declared for others come last, as some programs mix them up."""
        return ChainMap(self._key_names[owner], self._key_names["all"], *self._key_names.values())

    def _declare_key(self, key: _Element) -> None:
        identifier, owner = key.require("id"), key.attributes.get("for", "all")
        owner = owner if owner in ("node", "edge", "all") else "graph"
        name = key.attributes.get("attr.name") or identifier
        if self._key_names[owner].setdefault(identifier, name) != name and owner in ("edge", "all"):
            raise fault(key.line, f"a second <key> for edges has the id {shown(identifier)}")
        if key.data.get("default") and owner in ("edge", "all"):
            self._graph.defaults[name] = key.data["default"]


def read_graphml(text: Text, records: Records) -> None:
    _Reader(text, records).read()
