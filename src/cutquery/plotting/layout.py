"""Places for vertices, in linear time: force-directed layouts are too slow for thousands."""

import math

import numpy as np
from numpy.typing import NDArray

Points = NDArray[np.float64]

_MAX_RELAXED = 150
_GAP = 0.9  # between components, where a vertex has an area of about 1
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def forest_layout(neighbours: list[list[int]], components: list[list[int]]) -> Points:
    """A point for each vertex. Components come in rows, in the order given, with areas that follow size."""
    points = np.zeros((len(neighbours), 2))
    shapes = [_tree_shape(neighbours, members[0], len(points) <= _MAX_RELAXED) for members in components]
    boxes = [shape.max(axis=0) + _GAP for _, shape in shapes]
    area = sum(float(box.prod()) for box in boxes)
    width = max([1.3 * math.sqrt(area), *(float(box[0]) for box in boxes)])
    left = top = row_height = 0.0
    for (order, shape), (box_width, box_height) in zip(shapes, boxes, strict=True):
        if left + box_width > width * 1.001:
            left, top, row_height = 0.0, top - row_height, 0.0
        points[order] = shape + np.array([left, top - box_height])
        left, row_height = left + box_width, max(row_height, box_height)
    return points


def _breadth_first(neighbours: list[list[int]], root: int) -> tuple[list[int], list[int]]:
    """The vertices in the order reached, and the place in that order of each one's parent."""
    order, parents, seen = [root], [0], {root}
    for place, vertex in enumerate(order):
        for other in neighbours[vertex]:
            if other not in seen:
                seen.add(other)
                order.append(other)
                parents.append(place)
    return order, parents


def _subtree_sizes(parents: list[int]) -> list[int]:
    sizes = [1] * len(parents)
    for place in range(len(parents) - 1, 0, -1):
        sizes[parents[place]] += sizes[place]
    return sizes


def _tree_shape(neighbours: list[list[int]], start: int, relax: bool) -> tuple[list[int], Points]:
    """Every subtree gets a wedge in proportion to its size and stays in it, so no two edges cross.

    Narrow wedges leave no room for labels, so in a small forest springs then `relax` the tree.
    """
    if not neighbours[start]:
        return [start], np.zeros((1, 2))
    order, parents = _breadth_first(neighbours, start)
    count = len(order)
    centroid = max(place for place, size in enumerate(_subtree_sizes(parents)) if 2 * size > count)
    order, parents = _breadth_first(neighbours, order[centroid])
    sizes = _subtree_sizes(parents)
    wedge, unused_from, places = [2 * math.pi] * count, [0.0] * count, [0j] * count
    for place in range(1, count):
        parent = parents[place]
        wedge[place] = wedge[parent] * sizes[place] / (sizes[parent] - 1)
        unused_from[place] = unused_from[parent]
        unused_from[parent] += wedge[place]
        angle = unused_from[place] + wedge[place] / 2
        places[place] = places[parent] + complex(math.cos(angle), math.sin(angle))
    shape = np.column_stack([np.real(places), np.imag(places)])
    if relax and count > 3:
        import networkx as nx

        tree = nx.Graph(zip(parents[1:], range(1, count), strict=True))
        relaxed = nx.kamada_kawai_layout(tree, pos=dict(enumerate(shape)))
        shape = np.array([relaxed[place] for place in range(count)])
    if count > 2:
        # Lay the longest extent level, so that the rows are low.
        shape = (shape - shape.mean(axis=0)) @ np.linalg.eigh(np.cov(shape.T))[1][:, ::-1]
    shape -= shape.min(axis=0)
    return order, shape * (1.5 * (math.sqrt(count) - 1) / shape.max())


def disc_layout(count: int) -> Points:
    """Points spread like a sunflower's seeds, over a disc of radius sqrt(count) about the origin."""
    number = np.arange(count)
    places = np.sqrt(number + 0.5 * (count > 1)) * np.exp(1j * _GOLDEN_ANGLE * number)
    return np.column_stack([places.real, places.imag])
