"""Resistor networks in real ngspice."""

import random
from fractions import Fraction

import networkx as nx
import pytest
from oracles.boxes import ask, assert_cuts_within_tolerance, exactly, need, netlist_of
from support import assert_spanning_forest, make_graph

import cutquery as cq


@pytest.fixture
def network(tmp_path):
    need("ngspice")

    def oracle(text, *test_points, **options):
        (tmp_path / "my board.cir").write_bytes(text if isinstance(text, bytes) else text.encode())
        return cq.Oracle.from_netlist(tmp_path / "my board.cir", *test_points, **options)

    return oracle


def named(graph):
    return nx.relabel_nodes(graph, "n{}".format)


@pytest.mark.parametrize(("shape", "weights"), [("sparse", "floats"), ("cliques", "tenths")])
def test_the_current_is_the_cut(shape, weights, tmp_path):
    graph = make_graph(shape, weights, 24, seed=0)
    oracle = cq.Oracle.from_netlist(netlist_of(graph, tmp_path), named(graph))
    assert_cuts_within_tolerance(graph, oracle)
    assert_spanning_forest(named(graph), cq.spanning_forest(oracle, rng=0))


def reduced(graph, test_points):
    """The exact conductances between test points, by the star-mesh transform."""
    mesh = nx.empty_graph(graph)
    mesh.add_weighted_edges_from((u, v, exactly(w)) for u, v, w in graph.edges(data="weight"))
    for node in set(graph) - set(test_points):
        arms = [(other, data["weight"]) for other, data in mesh[node].items()]
        mesh.remove_node(node)
        for i, (a, first) in enumerate(arms):
            for b, second in arms[:i]:
                old = mesh.get_edge_data(a, b, {"weight": 0})["weight"]
                mesh.add_edge(a, b, weight=old + first * second / sum(w for _, w in arms))
    return mesh


@pytest.mark.parametrize("seed", range(6))
def test_the_tolerance_holds_when_most_nodes_float(seed, tmp_path):
    rng, graph = random.Random(seed), nx.gnm_random_graph(26, 25 + 5 * seed, seed=seed)
    nx.set_edge_attributes(graph, {edge: 10 ** rng.uniform(-7, 2) for edge in graph.edges}, "weight")
    oracle = cq.Oracle.from_netlist(netlist_of(graph, tmp_path), [f"n{i}" for i in range(8)])
    mesh = reduced(graph, range(8))
    assert_cuts_within_tolerance(mesh, oracle, seed)
    forest = cq.spanning_forest(oracle, rng=seed)
    assert set(forest.components) == set(map(frozenset, nx.connected_components(named(mesh))))
    for u, v, weight in forest.edges:
        assert abs(Fraction(weight) - named(mesh)[u][v]["weight"]) < 20 * forest.resolution


def test_ground_is_a_node_like_any_other(network):
    text = "title\nR1 a 0 1k\nR2 GND b 3k\nR3 x y 1\n"
    assert ask(network(text, "ab"), "a", "b") == pytest.approx([1 / 4000] * 2)
    assert ask(network(text, ["A", "b", 0]), [0], ["A"]) == pytest.approx([1 / 750, 1 / 1000])


def test_a_netlist_as_people_write_it(network, tmp_path):
    (tmp_path / "parts list.inc").write_text(".subckt pair p q r=3\nR1 p mid {r}\nR2 mid q {base} m=2\n.ends")
    text = """Resistor ladder of ten rungs
    * 10 µF is ignored, and so are analyses
    .param base=1.5k
    .include "parts list.inc"
    .model sheet r rsh=10
    X1 In Net-(R1-Pad1) pair r=250
    Ra /VCC +5V  ; the value follows
    * after a comment
    + 2Meg
    Rb 007 7 sheet l=2u w=1u $ twenty ohms
    Rc 7,a[1] 4kΩ
    C1 In open 1u
    .options rshunt=1
    .tran 1n 1u
    .END
    V1 after the end"""
    oracle = network(text.replace("\n", "\r\n").encode("utf-16"))
    assert {frozenset(edge): w for *edge, w in cq.spanning_forest(oracle, rng=0).edges} == pytest.approx(
        {
            frozenset({"In", "x1.mid"}): 1 / 250,
            frozenset({"x1.mid", "Net-(R1-Pad1)"}): 1 / 750,
            frozenset({"/VCC", "+5V"}): 5e-7,
            frozenset({"007", "7"}): 1 / 20,
            frozenset({"7", "a[1]"}): 1 / 4000,
        }
    )
    assert "open" in oracle.vertices


def test_nothing_in_a_netlist_is_run(network, tmp_path):
    mark = tmp_path / "mark"
    (tmp_path / "more.inc").write_text(f".control\nshell touch {mark}\n.endc\n")
    cards = ["*ng_script", f"*# shell touch {mark}", ".include more.inc", "R1 `pwd` b 2"]
    text = "\n".join([*cards, ".CONTROL", f"shell touch {mark}", ".endc"])
    assert ask(network(text), ["`pwd`"]) == [0.5]
    assert not mark.exists()


def test_a_bridge_below_the_error_is_not_called_a_gap(network):
    text = "title\nR1 a b 0.3\nR2 b c 1e25\nR3 c d 0.7\n"
    for task in (cq.spanning_forest, cq.is_connected):
        with pytest.raises(cq.PrecisionError, match="precision ran out"):
            task(network(text), rng=0)


def test_a_jumper_of_zero_ohms_joins_its_ends(network):
    assert cq.is_connected(network("title\nR1 a b 0\nR2 b c 1k\n"))


def test_milliohms_beside_gigohms(network):
    forest = cq.spanning_forest(network("title\nR1 a b 10m\nR2 b c 1g\nR3 c d 1k\nR4 e f 1\n"), rng=0)
    assert forest.components == (set("abcd"), set("ef"))


@pytest.mark.parametrize(
    ("cards", "test_points", "message"),
    [
        ("R1 a b 1\nV1 a 0 5", None, "line 3: 'v1' cannot be part of a resistor network"),
        ("D1 a b diode", None, "line 2: 'd1' cannot be part"),
        ("R1 a b -5", None, "r1 must be positive"),
        ("R1 a b", None, "no resistor with a fixed value"),
        ("R1 a b r={v(a)+1}", None, "no resistor with a fixed value"),
        ("R1 a b 4k7", None, "Write 4.7k"),
        ("R1 a b 1,5k", None, "decimal point"),
        ("R1 a b nomodel", None, "could not simulate"),
        ("R1 a b {nowhere}", None, "nowhere"),
        ("X1 a b nosuch", None, "nosuch"),
        ("R1 é è 1", None, "line 2: .*plain ASCII"),
        ("* nothing", None, "no resistors"),
        (".include absent.inc", None, "absent.inc': No such file"),
        ('.include "my board.cir"', None, "without end"),
        (".control\nR1 a b 1", None, "no .endc"),
        ("R1 a b 1", ["a", "b\n.control"], "is no node of the netlist, which has a, b"),
        ("R1 a b 1", ["a", "A"], "'a' and 'A' are the same node"),
    ],
)
def test_what_is_no_resistor_network_is_refused(network, cards, test_points, message):
    with pytest.raises(cq.InputError, match=message):
        network(f"* title\n{cards}\n", test_points)


def test_a_resistor_on_the_title_line_is_not_lost(network):
    with pytest.raises(cq.InputError, match="first line as a title"):
        network("R1 a b 1k\nR2 b c 1k\n")


def test_ngspice_missing_or_slow(network, monkeypatch, tmp_path):
    with pytest.raises(cq.OracleError, match="did not finish in 1e-06 s"):
        network("title\nR1 a b 1", timeout=1e-6)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(cq.OracleError, match="cannot run ngspice"):
        network("title\nR1 a b 1")
