"""Shorthand for the tests of the readers."""

import io
from decimal import Decimal

import pytest

import cutquery as cq


def read(content, name=None, **keywords):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    if name:
        stream.name = name
    return cq.read_graph(stream, **keywords)


def edges_of(graph):
    ends = [frozenset((graph.vertices[u], graph.vertices[v])) for u, v in zip(graph.u, graph.v, strict=True)]
    assert len(set(ends)) == len(ends)
    return dict(zip(ends, graph.weights.tolist(), strict=True))


def assert_graph(graph, expected):
    """`expected` is like "a~b=2|b~c|d": edges, with their weights unless 1, and isolated vertices."""
    edges, vertices = {}, set()
    for item in expected.split("|"):
        ends, _, weight = item.partition("=")
        vertices.update(ends.split("~"))
        if "~" in ends:
            edges[frozenset(ends.split("~"))] = Decimal(weight or 1)
    assert edges_of(graph) == edges
    assert sorted(graph.vertices) == sorted(vertices)


def refusal(content, name=None, **keywords):
    with pytest.raises(cq.InputError) as caught:
        read(content, name, **keywords)
    return str(caught.value)


def notes_of(content, **keywords):
    return "\n".join(read(content, **keywords).notes)
