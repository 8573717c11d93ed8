"""Hide two graphs, recover their spanning forests through cuts alone, and check them with NetworkX."""

import networkx as nx
import numpy as np

import cutquery as cq


def random_graph(n):
    graph = nx.gnm_random_graph(n, 3 * n, seed=1)
    weights = np.random.default_rng(1).integers(1, 10**6, graph.number_of_edges()).tolist()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return graph


def is_spanning_forest(forest, graph):
    found = forest.to_networkx()
    components = set(map(frozenset, nx.connected_components(graph)))
    return (
        nx.is_forest(found)
        and set(map(frozenset, nx.connected_components(found))) == components
        and all(graph.has_edge(u, v) and graph[u][v]["weight"] == weight for u, v, weight in forest.edges)
    )


def show(name, graph):
    n = len(graph)
    print(f"{name}: {n:,} vertices, {graph.number_of_edges():,} hidden edges")
    print(f"  {'':18}{'queries':>12}{'a vertex':>10}{'rounds':>8}")
    for title, method in ("cutquery", "auto"), ("binary search", "search"):
        forest = cq.spanning_forest(cq.Oracle.from_graph(graph), method, rng=1)
        if not is_spanning_forest(forest, graph):
            raise SystemExit(f"{title} returned a wrong forest")
        print(f"  {title:18}{forest.queries:12,}{forest.queries / n:10.1f}{forest.rounds:8,}  checked")
    pairs = n + n * (n - 1) // 2  # a pair's weight takes its own cut and those of its two vertices
    print(f"  {'asking every pair':18}{pairs:12,}{pairs / n:10,.1f}{1:8}\n")


if __name__ == "__main__":
    show("Les Misérables", nx.les_miserables_graph())
    show("A random graph", random_graph(10_000))
