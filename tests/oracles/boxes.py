"""Put a known graph inside each kind of real black box, and compare cuts with brute force."""

import os
import pickle
import random
import shutil
import sqlite3
import sys
import threading
from contextlib import closing, contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import cutquery as cq
from cutquery.batches.batch import Batch
from cutquery.batches.sets import Sets
from cutquery.oracles.http.server import CutServer

EXAMPLES = Path(__file__).parents[2] / "examples"

PROGRAM = r"""
import decimal, os, pickle, sys
sys.set_int_max_str_digits(0)
decimal.getcontext().prec = 999
sys.stdin.reconfigure(encoding="utf-8")
sys.stdout.reconfigure(encoding="utf-8")
labels, edges = pickle.load(open(sys.argv[1], "rb"))
print(os.getpid(), file=open(sys.argv[1] + ".pids", "a"), flush=True)
for line in sys.stdin:
    request, *inside = line.rstrip("\n").split("\t")
    if request == "vertices":
        print(*labels, sep="\t")
    elif request == "cut":
        inside = set(inside)
        cut = sum(w for u, v, w in edges if (u in inside) != (v in inside))
        print(f'"{cut}"' if isinstance(cut, decimal.Decimal) else cut)
    else:
        print("end", flush=True)
"""


def missing(what):
    reason = f"{what} is not installed: see scripts/install-test-tools.sh, and the dev extra"
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def need(program):
    return shutil.which(program) or missing(program)


def edges_of(graph):
    return list(graph.edges(data="weight", default=1))


def python(source, *arguments):
    return [sys.executable, "-S", "-c", source, *arguments]


def program_of(graph, folder):
    """A command that hides the graph. Each start adds a line to graph.pids."""
    edges = [(str(u), str(v), w) for u, v, w in edges_of(graph)]
    (folder / "graph").write_bytes(pickle.dumps((list(map(str, graph)), edges)))
    return python(PROGRAM, str(folder / "graph"))


def started(folder):
    return list(map(int, (folder / "graph.pids").read_text().split()))


def is_running(pid):
    import psutil

    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextmanager
def running(server):
    with server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()


def serving(graph, max_request_bytes=2**24):
    oracle = cq.Oracle.from_graph(graph)
    return running(CutServer(oracle._source, oracle.vertices, "127.0.0.1", 0, max_request_bytes))


class Store:
    """A real database that a test can fill."""

    def __init__(self, kind, location):
        self.kind, self.location = kind, str(location)

    def run(self, *statements, rows=(), table="edges"):
        """Run the statements, then insert the rows."""
        with closing(self._connect()) as connection:
            for statement in statements:
                connection.execute(statement)
            if rows:
                values = ", ".join(f"({', '.join(map(self._literal, row))})" for row in rows)
                connection.execute(f"INSERT INTO {table} VALUES {values}")

    def fill(self, rows, label="INTEGER", weight="BIGINT"):
        self.run(f"CREATE TABLE edges (source {label}, target {label}, weight {weight})", rows=rows)
        return self.location

    def _connect(self):
        if self.kind == "sqlite":
            return sqlite3.connect(self.location, isolation_level=None)
        if self.kind == "duckdb":
            return __import__("duckdb").connect(self.location)
        return __import__("psycopg").connect(self.location, autocommit=True)

    def _literal(self, value):
        if isinstance(value, bytes):
            return {"sqlite": "x'{}'", "duckdb": "unhex('{}')", "postgres": "'\\x{}'"}[self.kind].format(
                value.hex()
            )
        return "NULL" if value is None else "'" + str(value).replace("'", "''") + "'"


def netlist_of(graph, folder):
    """Vertex v is node nv. A capacitor gives a node to a vertex that has no resistor."""
    need("ngspice")
    cards = [f"R{i} n{u} n{v} {1 / w!r}" for i, (u, v, w) in enumerate(edges_of(graph))]
    cards += [f"C{v} n{v} n{v} 1p" for v in graph if not graph.degree(v)]
    (folder / "network.cir").write_text("\n".join(["a test", *cards]))
    return folder / "network.cir"


def energy_of(graph, offset=0):
    edges = edges_of(graph)
    return lambda spins: offset - sum(w * int(spins[u] * spins[v]) for u, v, w in edges)


def random_batch(n, seed, size=40):
    """Queries that unite a few bases with many pools, either of which may be absent or empty."""
    rng = random.Random(seed)
    order = rng.sample(range(n), n)
    left, right = order[: n // 2], order[n // 2 :]
    bases = [rng.sample(left, rng.randint(0, len(left))) for _ in range(4)]
    pools = [
        rng.sample(right, rng.randint(0, rng.choice([min(2, len(right)), len(right)]))) for _ in range(12)
    ]
    base, pool = (np.array([rng.randrange(-1, len(sets)) for _ in range(size)]) for sets in (bases, pools))
    return Batch(Sets.of(bases), Sets.of(pools), base, pool)


def answers(oracle, batch):
    unit = oracle._source.unit
    return [a if unit == 1 else a * unit for chunk in oracle._source.answers(batch) for a in chunk]


def ask(oracle, *sets):
    """The black box's own answers for sets of labels, with no gate in between."""
    index = {label: i for i, label in enumerate(oracle.vertices)}
    return answers(oracle, Batch.of(Sets.of([index[label] for label in labels] for labels in sets)))


def exactly(number):
    return (
        Fraction(int(number))
        if isinstance(number, np.integer | np.bool_)
        else Fraction(*number.as_integer_ratio())
    )


def true_cuts(graph, labels, batch):
    edges = [(u, v, exactly(w)) for u, v, w in edges_of(graph)]
    sets = ({labels[i] for i in batch.members(query)} for query in range(len(batch)))
    return [sum(w for u, v, w in edges if (u in inside) != (v in inside)) for inside in sets]


def assert_exact_cuts(graph, oracle, seed=0):
    batch = random_batch(len(graph), seed)
    assert list(map(exactly, answers(oracle, batch))) == true_cuts(graph, oracle.vertices, batch)


def assert_cuts_within_tolerance(graph, oracle, seed=0):
    batch = random_batch(len(graph), seed)
    pairs = zip(answers(oracle, batch), true_cuts(graph, list(graph), batch), strict=True)
    assert max(abs(exactly(answer) - true) for answer, true in pairs) <= oracle.tolerance
