"""Check a result against the graph from `make_graph` that was hidden, with SciPy and NetworkX."""

from fractions import Fraction

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from cutquery.batches.arrays import Indices
from cutquery.files.edgelist import EdgeList
from cutquery.results import Components, Cost, Forest, Subgraph
from cutquery.tasks.minimum_cut import MinimumCut


def fault_in(result: Cost, graph: EdgeList) -> str | None:
    """What is wrong with the result, if anything."""
    if isinstance(result, MinimumCut):
        return _fault_in_cut(result, graph)
    if isinstance(result, Subgraph):
        return _fault_in_edges(result, graph)
    assert isinstance(result, Components)
    component_of = _components(len(graph.vertices), graph.u, graph.v)
    is_whole = all(len(set(component_of[np.array(list(part))].tolist())) == 1 for part in result.components)
    return (
        None if is_whole and len(result.components) == component_of.max() + 1 else "it has other components"
    )


def _fault_in_cut(cut: MinimumCut, graph: EdgeList) -> str | None:
    hidden = nx.empty_graph(graph.vertices)
    weights = [weight if isinstance(weight, int) else Fraction(weight) for weight in graph.weights.tolist()]
    hidden.add_weighted_edges_from(zip(graph.u.tolist(), graph.v.tolist(), weights, strict=True))
    least = nx.stoer_wagner(hidden)[0] if nx.is_connected(hidden) else 0
    if not 0 < len(cut.side) < len(hidden) or nx.cut_size(hidden, cut.side, weight="weight") != least:
        return "its side has no minimum cut"
    return (
        None
        if cut.value == (float(least) if isinstance(cut.value, float) else least)
        else "it has a wrong value"
    )


def _fault_in_edges(result: Subgraph, graph: EdgeList) -> str | None:
    """What keeps `result` from being a spanning forest, or else all, of the graph."""
    n = len(graph.vertices)
    u, v = (np.array([edge[end] for edge in result.edges], np.int64) for end in (0, 1))
    true_pairs = np.append(graph.u * n + graph.v, n * n)
    pairs = np.minimum(u, v) * n + np.maximum(u, v)
    places = np.searchsorted(true_pairs, pairs)
    if (true_pairs[places] != pairs).any():
        return "it has an edge that the graph has not"
    if graph.weights[places].tolist() != [weight for _, _, weight in result.edges]:
        return "it has a wrong weight"
    components = int(_components(n, graph.u, graph.v).max()) + 1
    if not _components(n, u, v).max() + 1 == len(result.components) == components:
        return f"it does not have the graph's {components:,} components"
    due = n - components if isinstance(result, Forest) else len(graph.u)
    if not len(set(places.tolist())) == len(places) == due:
        return f"it does not have {due:,} different edges"
    return None


def _components(n: int, u: Indices, v: Indices) -> Indices:
    """Each vertex's component, numbered from 0."""
    return np.asarray(
        connected_components(sparse.coo_array((np.ones(len(u)), (u, v)), shape=(n, n)), False)[1]
    )
