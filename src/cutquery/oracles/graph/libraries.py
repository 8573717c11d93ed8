"""The graphs of NetworkX, igraph and rustworkx as edge lists. None of those is imported here."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutquery.batches.arrays import indices
from cutquery.errors import InputError
from cutquery.files.edgelist import EdgeList
from cutquery.numbers.answers import unwrapped
from cutquery.oracles.arguments import checked_labels

#: The attribute that holds weights if it is there. Any other that is named must be there.
USUAL_WEIGHT = "weight"


def networkx_edges(graph: Any, weight: Hashable) -> EdgeList:
    if graph.is_directed():
        raise _directed(
            "networkx.compose(networkx.empty_graph(graph, networkx.MultiGraph), "
            "networkx.MultiGraph(graph.edges(data=True))) to add up the two directions, "
            "or graph.to_undirected() to keep one"
        )
    edges = list(graph.edges(data=True))
    weights = [1 if weight is None else data.get(weight, 1) for _, _, data in edges]
    return edge_list(tuple(graph), (edge[0] for edge in edges), (edge[1] for edge in edges), weights)


def igraph_edges(graph: Any, weight: Hashable) -> EdgeList:
    """The labels are the vertices' names if they have any, and otherwise their indices."""
    if graph.is_directed():
        raise _directed('graph.as_undirected(mode="each") to add up the two directions')
    labels: Sequence[Hashable] = range(graph.vcount())
    if "name" in graph.vs.attributes():
        try:
            labels = checked_labels(graph.vs["name"])
        except InputError as error:
            raise InputError(f'{error}. To use indices as labels, first del graph.vs["name"]') from None
    if weight in graph.es.attributes():
        weights = [1 if value is None else value for value in graph.es[weight]]
    else:
        _check_optional(weight, graph.ecount())
        weights = [1] * graph.ecount()
    u, v = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    return EdgeList(labels, indices(u), indices(v), _weight_array(weights))


def rustworkx_edges(graph: Any, weight: Hashable) -> EdgeList:
    """The labels are the nodes' indices, as in rustworkx's own results."""
    if hasattr(graph, "to_undirected"):
        raise _directed("graph.to_undirected() to add up the two directions")
    edges = list(graph.weighted_edge_list())
    payloads = [None if weight is None else payload for _, _, payload in edges]
    records = [payload for payload in payloads if isinstance(payload, Mapping)]
    if not any(weight in record for record in records):
        _check_optional(weight, len(records))
    weights = [x.get(weight, 1) if isinstance(x, Mapping) else 1 if x is None else x for x in payloads]
    labels = tuple(graph.node_indices())
    return edge_list(labels, (edge[0] for edge in edges), (edge[1] for edge in edges), weights)


def edge_list(
    labels: Sequence[Hashable], sources: Iterable[Hashable], targets: Iterable[Hashable], weights: list[Any]
) -> EdgeList:
    index = {label: i for i, label in enumerate(labels)}
    u, v = (indices([index[label] for label in ends]) for ends in (sources, targets))
    return EdgeList(labels, u, v, _weight_array(weights))


def _weight_array(weights: list[Any]) -> NDArray[Any]:
    array = np.fromiter(map(unwrapped, weights), object, len(weights))
    return array.astype(np.float64) if all(isinstance(weight, float) for weight in array) else array


def _check_optional(weight: Hashable, edges: int) -> None:
    if edges and weight not in (None, USUAL_WEIGHT):
        raise InputError(f"no edge has an attribute {weight!r}: name another, or pass weight=None")


def _directed(remedy: str) -> InputError:
    return InputError(f"the graph is directed, and cuts are of undirected graphs: pass {remedy}")
