"""Resistor networks in real ngspice."""

import random
import re
import subprocess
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


def ohms(oracle):
    [siemens] = ask(oracle, ["a"])
    return pytest.approx(1 / siemens)


@pytest.mark.parametrize(
    ("cards", "resistance"),
    [
        *[
            (f"R1 a 0 {value}", 4700)
            for value in ("4k7", "4k7ohm", "r=4k7", "R = 4K7Ω", "{2*2k35}", "4.7e+3R")
        ],
        ("R1 a 0 4R7", 4.7),
        ("R1 a 0 1k tc1=0.01\n.options temp=37,rshunt=1", 1100),
        ("R1 a 0 2meg2", 2.2e6),
        ("R1 a 0 4m7", 0.0047),
        ("R1 a 0 1M", 0.001),
        ("R1 a 0 470µ", 470e-6),
        ("R1 a 0 470\u03bc\u2126", 470e-6),
        (".param top=4k7\nR1 a 0 {top}", 4700),
        (".model  m  R(r=4k7)\nR1 a 0 m", 4700),
        (".subckt s p q r=1\nR1 p q {r}\n.ends\nX1 a 0 s r=4k7", 4700),
        ("R4k7 a 3v3 1k\nR2 3v3 0 1k\nR3 a 3.3v 1", 2000),
        ('R1 a 0 1k tol=1 pwr=0.1 mfg="A B" noiseless m=2', 500),
        ("R1 a 0 1k tc=0.01,0.001 temp=37", 1200),
    ],
)
def test_a_value_is_read_as_it_is_meant(network, cards, resistance):
    assert ohms(network(f"* title\n{cards}\n", ["a", "0"])) == resistance


@pytest.mark.parametrize(
    "settings",
    [
        ".options temp=85",
        ".opt reltol=1e-4 TEMP = -40 tnom=25",
        ".option tnom=50",
        ".options scale=1u",
        ".temp 85",
        ".temp=85",
        ".temp 50\n.options temp=85",
        ".param hot=85\n.temp {hot}",
        ".param hot=40\n.options temp={2*hot}",
    ],
)
def test_settings_change_resistances_as_in_ngspice_itself(network, tmp_path, settings):
    board = "title\n.model sheet r rsh=10 narrow=1u\nR1 a b 1k tc1=0.01\nR2 b 0 sheet l=400 w=4\n"
    measured = "V1 a 0 1\n.control\nop\nprint -1/i(v1)\nquit\n.endc\n.end\n"
    (tmp_path / "whole.cir").write_text(f"{board}{settings}\n{measured}")
    printed = subprocess.check_output(["ngspice", "-n", "-b", tmp_path / "whole.cir"], text=True)
    true = float(re.search(r"v1\) = (\S+)", printed)[1])
    assert true != pytest.approx(2000, rel=0.01)
    assert ohms(network(board + settings, ["a", "0"])) == true


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16-le", "utf-16-be", "utf-16"])
def test_a_netlist_from_ltspice(network, encoding):
    text = r"""* C:\Users\me\Draft1.asc
    V1 a 0 SINE(0 1 1k) Rser=1µ
    R1 a N001 4k7 tol=1 pwr=0.1
    R§top N001 0 300
    C1 N001 0 1µ V=50 Irms=0 Rser=0.007 Lser=0 mfg="Würth Elektronik" type="X7R"
    D1 N001 0 1N4148
    .model D D
    .lib C:\Users\me\Documents\LTspiceXVII\lib\cmp\standard.dio
    .tran 0 10m 0 1µ
    .options plotwinsize=0
    .backanno
    .end"""
    assert ohms(network(text.encode(encoding), ["a", "0"], leave_out=["V1", "d1"])) == 5000


def test_parts_are_left_out_by_name(network):
    text = """title
    .lib vendor.lib
    .subckt amp p q
    Q1 p q 0 2N2222
    .ends
    .subckt vreg p q
    R1 p q 3k
    V1 p q 5
    .ends
    R1 a 0 1
    R2 a 0 6k
    V1 a 0 5
    V2 a 0 5
    J1 __J1
    XU1 a 0 amp
    XU2 a 0 vreg"""
    parts = ["r1", "V*", "J1", "XU1", "vreg:V1", ".lib"]
    assert ohms(network(text, ["a", "0"], leave_out=parts)) == 2000
    for kept in parts[1:]:
        with pytest.raises(cq.InputError, match="in leave_out"):
            network(text, leave_out=[part for part in parts if part != kept])
    for mistake, message in ("V3", "cannot leave out 'V3'"), ([1], "must list the names"):
        with pytest.raises(cq.InputError, match=message):
            network(text, leave_out=mistake)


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
        *[(f"R1 a b {value}", None, "Write Meg for mega") for value in ("4M7", "1Mohm", "2.2MΩ", "r=1x")],
        *[
            (f"R1 a b {value}", None, "is no value")
            for value in ("1.2.3", "1_000", "10k5%", "1k 5%", "4.7k7")
        ],
        *[(f"R1 a b {value}", None, "more than one value") for value in ("10 000", "1k r=2k", "{1} {2}")],
        ("R1 a b r=1,5k", None, "decimal point"),
        (".model m r r=1,5k\nR1 a b m", None, "decimal point"),
        ("R1 a b 1\nC1 a b 1u Rpar=10k", None, "Rpar conducts"),
        ("R1 a b 1\n.temp 0 50", None, "one temperature"),
        ("R1 a b 1\n.control\noption temp=85\n.endc", None, "line 4: set this with .options"),
        ("R1 a b 1\n.if (0)\n.temp 85\n.endif", None, "line 4: set this with .options"),
        ("R1 a b 1\n.step param x 1 2 1", None, "'.step' cannot be part"),
        ("X1 a b amp\n.subckt amp p q\nQ1 p q 0 npn\n.ends", None, "name 'amp:q1' in leave_out"),
        (".subckt amp p q\nR1 p q 1", None, "has no .ends"),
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
