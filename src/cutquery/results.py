"""What a run returns."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from cutquery.errors import InputError
from cutquery.numbers.answers import Number

Edge = tuple[Hashable, Hashable, Number]


class Tally(dict[str, int]):
    """A dict that cannot be changed. Unlike a mapping proxy, it can be pickled and written as JSON."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a result cannot be changed: copy this with dict()")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


@dataclass(frozen=True)
class Progress:
    """The state of a run, as the `progress` callback gets it."""

    queries: int
    rounds: int
    vertices: int
    #: How many components the edges proved so far leave.
    components: int


@dataclass(frozen=True, kw_only=True, repr=False)
class Cost:
    """What every result says about its run."""

    #: CUT evaluations paid for in this run.
    queries: int
    #: Batches that had to wait for an earlier answer.
    rounds: int
    #: False when the run stopped early. What it found is still true.
    complete: bool
    method: str
    #: Passing this as `rng` repeats the run.
    seed: int
    #: The queries paid for in each part of the method.
    queries_by_stage: Mapping[str, int]
    #: The bound on one answer's error. It is 0 when the answers were exact.
    resolution: float

    def _summary(self, *findings: str) -> str:
        costs = [count(self.queries, "query", "queries"), count(self.rounds, "round")]
        state = [] if self.complete else ["incomplete"]
        facts = ", ".join([*findings, *costs, *state, f"method={self.method!r}", f"seed={self.seed}"])
        return f"{type(self).__name__}({facts})"


@dataclass(frozen=True, kw_only=True, repr=False)
class Subgraph(Cost):
    """Proved edges of the hidden graph, with their true weights."""

    vertices: Sequence[Hashable]
    edges: tuple[Edge, ...]
    #: Sets of labels, isolated vertices included, in the order of their first vertices.
    components: tuple[frozenset[Hashable], ...]
    #: (queries spent, components left) at the start, after each round that joined some, and at the end.
    history: tuple[tuple[int, int], ...]

    def to_networkx(self) -> Any:
        """A `networkx.Graph` of all the vertices, with the weights in the attribute `weight`."""
        import networkx as nx

        if any(label is None for label in self.vertices):
            raise InputError("NetworkX does not allow the label None: use .edges, or to_scipy()")
        graph = nx.Graph()
        graph.add_nodes_from(self.vertices)
        graph.add_weighted_edges_from(self.edges)
        return graph

    def to_scipy(self) -> Any:
        """A symmetric `csr_array` in the order of `vertices`: int64 if the weights fit, else float64."""
        import numpy as np
        from scipy import sparse

        index = {label: i for i, label in enumerate(self.vertices)}
        u, v = ([index[edge[end]] for edge in self.edges] for end in (0, 1))
        weights = [weight for _, _, weight in self.edges]
        is_whole = all(type(weight) is int and weight < 2**63 for weight in weights)
        values = np.array(weights, np.int64) if is_whole else np.array(list(map(_float, self.edges)))
        values = np.tile(values, 2)
        return sparse.csr_array((values, np.array([u + v, v + u], np.int64)), shape=(len(index), len(index)))

    def __repr__(self) -> str:
        vertices, edges = count(len(self.vertices), "vertex", "vertices"), count(len(self.edges), "edge")
        return self._summary(vertices, edges, count(len(self.components), "component"))


@dataclass(frozen=True, kw_only=True, repr=False)
class Forest(Subgraph):
    """A maximal spanning forest, or part of one if not `complete`. It is not one of least weight."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Connectivity(Cost):
    """True when the graph is proved connected."""

    #: None when the run stopped before it knew.
    connected: bool | None
    #: Some of the vertices, with a cut of zero, when the graph is not connected.
    witness: frozenset[Hashable] | None

    def __bool__(self) -> bool:
        return self.connected is True

    def __repr__(self) -> str:
        if self.witness is not None:
            return self._summary(
                f"not connected: nothing leaves {count(len(self.witness), 'vertex', 'vertices')}"
            )
        return self._summary("connected" if self.connected else "unknown")


def _float(edge: Edge) -> float:
    try:
        weight = float(edge[2])
    except OverflowError:
        weight = math.inf
    if not 0 < weight < math.inf:
        raise InputError(f"no float can hold the weight of edge {edge[:2]!r}: use .edges, or to_networkx()")
    return weight


def count(number: int, one: str, several: str = "") -> str:
    return f"{number:,} {one if number == 1 else several or one + 's'}"
