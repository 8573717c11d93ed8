import networkx as nx
import pytest

import cutquery as cq
from cutquery.plotting.sides import plot_sides


@pytest.mark.parametrize("weight", [2, 10**400], ids=["small", "beyond floats"])
def test_the_sides_lie_apart_with_their_labels(weight):
    graph = nx.union(nx.complete_graph("abc"), nx.complete_graph("vwxyz"))
    graph.add_edge("a", "z")
    nx.set_edge_attributes(graph, weight, "weight")
    [axes] = plot_sides(cq.minimum_cut(cq.Oracle.from_graph(graph), rng=1)).axes
    on_the_left = {text.get_text(): text.xy[0] < 0 for text in axes.texts}
    assert [label for label in graph if on_the_left[label]] == ["a", "b", "c"]
    assert on_the_left["3 vertices"] and not on_the_left["5 vertices"]
    assert len(axes.collections[0].get_offsets()) == len(graph)
    assert axes.get_title().startswith("Minimum cut: 2" if weight == 2 else "Minimum cut: 1.00000000e+400")
