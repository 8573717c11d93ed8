"""Random graphs, written by NetworkX, SciPy, NumPy and the csv module, and then damaged at random."""

import csv
import random
from contextlib import suppress
from decimal import Decimal

import networkx as nx
import numpy as np
import pytest
import scipy.io
from files.reading_support import edges_of, read

import cutquery as cq


def write_csv(graph, path):
    with open(path, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([("source", "target", "weight"), *graph.edges(data="weight")])


def write_named_matrix(graph, path):
    rows = [[label, *row] for label, row in zip(graph, nx.to_numpy_array(graph).tolist(), strict=True)]
    with open(path, "w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, delimiter="\t").writerows([["", *graph], *rows])


def write_mtx(convert):
    def write(graph, path):
        with open(path, "wb") as stream:
            scipy.io.mmwrite(stream, convert(graph))

    return write


def plain(number):
    return f"v{number}"


def awkward(number):
    return ["007", "7", "NA", "Doe, J", "é;ß", "a#b", "東 京", "1e3", "<&>", "it's"][number % 10] + "0" * (
        number // 10 * 2
    )


# The writer, the labels that it can hold or gives, and whether it keeps isolated vertices.
WRITERS = {
    "edgelist": (nx.write_edgelist, plain, False),
    "weighted": (nx.write_weighted_edgelist, str, False),
    "csv": (write_csv, awkward, False),
    "gml": (nx.write_gml, awkward, True),
    "graphml": (nx.write_graphml, awkward, True),
    "pajek": (nx.write_pajek, awkward, True),
    "named matrix": (write_named_matrix, awkward, True),
    "savetxt": (lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph), fmt="%s"), str, True),
    "sparse mtx": (write_mtx(nx.to_scipy_sparse_array), lambda number: str(number + 1), True),
    "dense mtx": (write_mtx(nx.to_numpy_array), lambda number: str(number + 1), True),
}


def random_graph(seed, label):
    rng = random.Random(seed)
    size = rng.randint(3, 25)
    graph = nx.gnm_random_graph(size, rng.randint(1, 2 * size), seed=seed)
    draw = rng.choice([lambda: rng.randint(1, 9), rng.random, lambda: 10 ** rng.uniform(-20, 12)])
    for _, _, data in graph.edges(data=True):
        data["weight"] = draw()
    return nx.relabel_nodes(graph, label)


@pytest.mark.parametrize("kind", WRITERS)
def test_reads_what_others_write(kind, tmp_path):
    write, label, keeps_isolated = WRITERS[kind]
    for seed in range(30):
        truth = random_graph(seed, label)
        write(truth, tmp_path / "graph")
        graph = cq.read_graph(tmp_path / "graph")
        assert edges_of(graph) == {
            frozenset((u, v)): Decimal(str(w)) for u, v, w in truth.edges(data="weight")
        }
        assert set(graph.vertices) == {v for v in truth if keeps_isolated or truth.degree(v)}


def test_a_table_of_any_cells_gives_a_graph_or_an_input_error():
    rng = random.Random(0)
    names = [
        "",
        "id",
        "name",
        "from",
        "to",
        "weight",
        "score",
        "time",
        "x",
        "type",
        "parent",
        "n1",
        "n2",
        "?",
    ]
    cells = [
        "",
        "NA",
        "\\N",
        '"NA"',
        "a",
        "B",
        '"a,B"',
        "0",
        "1",
        "2",
        "1.0",
        "-1",
        ".5",
        "2020",
        "8:00",
        "->",
    ]
    for _ in range(600):
        kinds = [rng.sample(cells, rng.randint(1, 3)) for _ in range(rng.randint(1, 5))]
        rows = [[rng.choice(kind) for kind in kinds] for _ in range(rng.randint(1, 6))]
        rows = [rng.sample(names, len(kinds))] * rng.randrange(2) + rows
        content = "\n".join(map(rng.choice(", \t").join, rows))
        with suppress(cq.InputError):
            graph = read(content, **rng.choice([{}, {}, {"unweighted": True}, {"default_weight": 1}]))
            assert all(graph.vertices) and len(set(graph.vertices)) == len(graph.vertices)
            assert all(len(ends) == 2 and weight > 0 for ends, weight in edges_of(graph).items())


@pytest.mark.parametrize("kind", WRITERS)
def test_damage_gives_a_sound_graph_or_an_input_error(kind, tmp_path):
    write, label, _ = WRITERS[kind]
    write(random_graph(2, label), tmp_path / "graph")
    original, rng = (tmp_path / "graph").read_bytes(), random.Random(0)
    pieces = [
        b"",
        b"\n",
        b'"',
        b",",
        b";",
        b"\t",
        b" ",
        b"#",
        b"[",
        b"]",
        b"-",
        b"0",
        b"99",
        b"\xff",
        b"*",
        b"<",
    ]
    for _ in range(100):
        content = original
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content) + 1)
            content = content[:at] + rng.choice(pieces) + content[at + rng.choice([0, 1, 5, 10_000]) :]
        try:
            graph = read(content)
        except cq.InputError:
            continue
        assert len(set(graph.vertices)) == len(graph.vertices)
        assert all(len(ends) == 2 and weight > 0 for ends, weight in edges_of(graph).items())
