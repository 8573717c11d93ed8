import sys
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import cutquery as cq
from cutquery.plotting.layout import forest_layout


def forest_of(graph, **keywords):
    return cq.spanning_forest(cq.Oracle.from_graph(graph), rng=0, **keywords)


def test_colours_follow_components_and_the_curve_follows_history():
    graph = nx.disjoint_union_all([nx.path_graph(5), nx.cycle_graph(4), nx.star_graph(2), nx.empty_graph(1)])
    forest = forest_of(graph)
    picture, curve = cq.plot_forest(forest).axes
    lines, dots = picture.collections
    by_colour = {}
    for label, colour in zip(forest.vertices, dots.get_facecolors(), strict=True):
        by_colour.setdefault(tuple(colour), set()).add(label)
    assert sorted(by_colour.values(), key=min) == list(nx.connected_components(graph))
    label_at = dict(zip(map(tuple, dots.get_offsets()), forest.vertices, strict=True))
    drawn = {frozenset(label_at[tuple(end)] for end in segment) for segment in lines.get_segments()}
    assert drawn == {frozenset(edge[:2]) for edge in forest.edges}
    assert list(map(tuple, curve.lines[0].get_xydata())) == list(forest.history)


@pytest.mark.parametrize(("name", "start"), [("f.png", b"\x89PNG"), ("f.SVG", b"<?xml"), ("f.pdf", b"%PDF")])
@pytest.mark.filterwarnings("error::UserWarning")
def test_saves_whatever_the_labels(tmp_path, name, start):
    cq.plot_forest(
        forest_of(nx.path_graph(["$x^$", "東京", "<&>\x01", ("a", 1), "long" * 50])), tmp_path / name
    )
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize("size", [0, 1])
def test_the_smallest_graphs(tmp_path, size):
    figure = cq.plot_forest(forest_of(nx.empty_graph(size)), tmp_path / "f.png")
    assert figure.axes[0].get_title().startswith(f"{size} vert")


def test_an_incomplete_forest_says_so():
    assert "so far" in cq.plot_forest(forest_of(nx.path_graph(30), max_queries=40)).axes[0].get_title()


def test_errors_name_the_cause(monkeypatch):
    with pytest.raises(cq.InputError, match="not a Graph"):
        cq.plot_forest(nx.path_graph(2))
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(cq.InputError, match="pip install matplotlib"):
        cq.plot_forest(forest_of(nx.path_graph(2)))


@pytest.mark.parametrize("seed", range(3))
def test_no_vertices_coincide_and_no_edges_cross_in_a_large_forest(seed):
    forest = nx.minimum_spanning_tree(nx.gnm_random_graph(160, 140, seed=seed))
    points = forest_layout(
        [list(forest[v]) for v in forest], [list(c) for c in nx.connected_components(forest)]
    )

    places = [complex(x, y) for x, y in points]

    def side(a, b, c):
        return round(((places[b] - places[a]).conjugate() * (places[c] - places[a])).imag, 9)

    assert len(np.unique(points.round(6), axis=0)) == 160
    for (a, b), (c, d) in combinations(forest.edges, 2):
        assert not (side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0)


def test_labels_do_not_cover_each_other():
    figure = cq.plot_forest(forest_of(nx.les_miserables_graph()))
    figure.draw_without_rendering()
    boxes = [text.get_window_extent().padded(-1) for text in figure.axes[0].texts]
    assert len(boxes) > 50
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
