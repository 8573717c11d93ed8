"""Vertices and edges that come with named attributes, as in GML, GraphML, Pajek and NetworkX's lists."""

from collections import Counter
from collections.abc import Mapping, Sequence

from cutquery.errors import InputError
from cutquery.files.records import Records, check_vertex_count
from cutquery.files.text.messages import fault, listed, shown
from cutquery.files.text.numerals import is_number
from cutquery.files.text.vocabulary import AMOUNTS, QUANTITIES, WEIGHTS, named_weight, term


class AttributedGraph:
    """Holds edges back: they may precede their vertices, and any attribute may be the weight."""

    def __init__(self, records: Records) -> None:
        self.defaults: dict[str, str] = {}
        self._records = records
        self._nodes: dict[str, int] = {}
        self._labels: list[str | None] = []
        self._edges: list[tuple[str, str, int]] = []
        self._values: dict[str, dict[int, str]] = {}

    def __contains__(self, identifier: str) -> bool:
        return identifier in self._nodes

    def add_node(self, identifier: str, label: str | None, line: int) -> None:
        if identifier in self._nodes:
            raise fault(line, f"a second node has the id {shown(identifier)}")
        check_vertex_count(len(self._nodes) + 1, line)
        self._nodes[identifier] = len(self._nodes)
        self._labels.append(label)

    def add_edge(self, source: str, target: str, attributes: Mapping[str, str], line: int) -> None:
        for name, value in attributes.items():
            self._values.setdefault(name, {})[len(self._edges)] = value
        self._edges.append((source, target, line))

    def rename(self, names: Mapping[str, str]) -> None:
        """Give the edges' attributes other names. Those that get the same one become one attribute."""
        before, self._values = self._values, {}
        for key, values in before.items():
            self._values.setdefault(names.get(key, key), {}).update(values)

    def finish(self) -> None:
        records = self._records
        wanted = records.options.label_field
        if wanted not in (None, "id") and self._labels and not any(self._labels):
            raise InputError(f"no node has the attribute {shown(str(wanted))}")
        records.labels = distinct_labels(list(self._nodes), self._labels, records.notes)
        name = self._weight_name()
        records.weighted &= name is not None
        values = self._values.get(name, {}) if name else {}
        default = self.defaults.get(name or "") or (name and records.options.default_weight) or "1"
        for index, (source, target, line) in enumerate(self._edges):
            for end in (source, target):
                if end not in self._nodes:
                    raise fault(line, f"the edge ends at {shown(end)}, and no node has that id")
            records.add(self._nodes[source], self._nodes[target], values.get(index) or default, line)
        missing = len(self._edges) - sum(map(bool, values.values()))
        if name and name not in self.defaults:
            records.note_default_weights(missing)

    def _all_values(self, name: str) -> list[str]:
        return [self.defaults.get(name, ""), *self._values.get(name, {}).values()]

    def _can_weigh(self, name: str) -> bool:
        """A name that only suggests a weight must not lose an edge, nor get the file refused."""
        if term(name) in WEIGHTS or term(name) not in QUANTITIES:
            return term(name) in WEIGHTS
        texts = list(set(self._all_values(name)) - {""})
        return self._records.can_weigh(texts, zero_is_no_edge=term(name) in AMOUNTS)

    def _weight_name(self) -> str | None:
        options, notes = self._records.options, self._records.notes
        names = list({**self._values, **self.defaults})
        if options.unweighted:
            return None
        if options.weight_field is not None:
            wanted = str(options.weight_field)
            for name in sorted(names, key=lambda name: name != wanted):
                if name.casefold() == wanted.casefold():
                    return name
            raise InputError(
                f"no edge has the attribute {shown(wanted)}; they have {listed(names) or 'none'}"
            )
        numeric = [name for name in names if any(map(is_number, self._all_values(name)))]
        # An attribute called `weight` is the weight even if it is damaged; `value` may well be a colour.
        candidates = [
            name
            for name in names
            if name.casefold() == "weight" or (name in numeric and self._can_weigh(name))
        ]
        if (choice := named_weight(candidates)) is not None:
            if candidates != ["weight"]:
                notes.append(
                    f"weights are the attribute {shown(candidates[choice])} (--weight-field overrides)"
                )
            return candidates[choice]
        if unused := [name for name in numeric if name.casefold() not in ("id", "key")]:
            notes.append(f"every edge weighs 1; --weight-field can name one of {listed(unused)}")
        return None


def distinct_labels(identifiers: Sequence[str], labels: Sequence[str | None], notes: list[str]) -> list[str]:
    """Name each vertex by its label, or else its id. Vertices that share a label must not be merged."""
    names = [label or identifier for identifier, label in zip(identifiers, labels, strict=True)]
    uses = Counter(names)
    if len(uses) == len(names):
        return names
    shared = next(name for name in names if uses[name] > 1)
    names = [
        f"{name} ({id_})" if uses[name] > 1 else name for id_, name in zip(identifiers, names, strict=True)
    ]
    if len(set(names)) < len(names):
        notes.append(f"several vertices have the label {shown(shared)}: all are named by their ids")
        return list(identifiers)
    notes.append(f"vertices that share a label, such as {shown(shared)}, have their ids added to it")
    return names
