"""The formats that have a specification. No file here has a name, so each is known by its content."""

from pathlib import Path

import pytest
from files.reading_support import assert_graph, read, refusal

import cutquery as cq

SAMPLES = Path(__file__).parents[1] / "samples"
BANNER = "%%MatrixMarket matrix "
NODES = '<node id="a"/><node id="b"/><node id="c"/>'
WEIGHT_KEY = '<key id="d0" for="edge" attr.name="weight"/>'
WEIGHTED_EDGE = '<edge source="a" target="b"><data key="d0">7</data></edge>'
EXPORTS = {
    "keys-inside.graphml": "a~b=2.5|c",
    "shared-key.graphml": "a~b=7",
    "numpy.gml": "a~b=2.5",
    "size-comment.mtx": "1~2|2~3|4",
    "title.net": "a~b=4|c",
    "string.tsv": "GA~GB=0.5|GB~GC=0.9|GD~GE=0.4",
    "biogrid.tsv": "11~12|12~13|14~15",
    "quoted-semicolon.csv": "a~b=2|b~c=3|d~e=4",
    "flag.csv": "a~b|b~c|c~d|d~e",
    "r-na.csv": "ann~bob|cy|dee",
    "r-dots.csv": "New York~San Jose=4|Rome",
    "pandas-float.csv": "1~2|1~3|2~4",
    "times.csv": "Ayr~Bute|Bute~Crail|Crail~Ayr",
    "branch.csv": "10~20=5|20~30=6|30~10=7|40~50=8",
    "line.csv": "1~2=2|2~3=3|4~5",
}


def graphml(body, keys=""):
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}\n<graph>{body}</graph></graphml>'


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("byte-order-mark.txt", "1~2|1~3"),
        ("hash-in-label.txt", "A~A#|A#~B|B~C#"),
        ("id-gaps.txt", "10~700000000000|10~4"),
        ("isolated.graph", "1|2~3|4|5"),
        ("loop.txt", "p~q=2"),
        ("named-network.net", "1~2=4|3"),
        ("parallel.gml", "0~1=5"),
        ("stored-zero.mtx", "1~2=1.5|3~4=2"),
        ("tiny-weight.txt", "a~b|b~c=1e-30|c~d"),
    ],
)
def test_files_that_trip_other_readers(name, expected):
    assert_graph(cq.read_graph(SAMPLES / name), expected)
    assert_graph(read((SAMPLES / name).read_bytes()), expected)


@pytest.mark.parametrize(("name", "expected"), EXPORTS.items())
def test_exports_of_other_tools(name, expected):
    assert_graph(cq.read_graph(SAMPLES / name), expected)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("cut-short.mtx", "3 entries were promised and 2 found"),
        ("not-a-number.txt", "line 2: the weight 'nan'"),
        ("neighbours.csv", "adjacency list"),
        ("nodes.csv", "describe one value of 'id'"),
        ("cities.tsp", "TSPLIB"),
        ("sif.txt", "--columns 1,3"),
    ],
)
def test_errors_name_the_file(name, cause):
    with pytest.raises(cq.InputError, match=f"{name}: .*{cause}"):
        cq.read_graph(SAMPLES / name)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (BANNER + "coordinate pattern general\n%\n3 3 2\n1 2\n2 1\n", "1~2|3"),
        (
            BANNER + "coordinate integer general\n2 2 2\n1 2 18446744073709551617\n2 1 1\n",
            "1~2=18446744073709551618",
        ),
        ("%matrixmarket MATRIX Coordinate Real Symmetric\n2 2 1\n2 1 .5D+01\n", "1~2=5"),
        (BANNER + "array real general\n2 2\n0\n3\n4\n0\n", "1~2=7"),
        (BANNER + "array real symmetric\n3 3\n0\n2\n0\n0\n3\n0\n", "1~2=2|2~3=3"),
        (BANNER + "coordinate pattern symmetric\n%3 3 1\n2 1\n", "1~2|3"),
        (BANNER + "coordinate integer general\n% 3 3 2\n% end\n1 1 4\n2 1 5\n", "1~2=5|3"),
        (BANNER + "coordinate integer general\n% 9 9 2\n2 2 1\n2 1 5\n", "1~2=5"),
        ("*** Class 5 ***\nas of May, 2020\n*Network n\n*Vertices 2\n*Edges\n1 2\n", "1~2"),
        (
            "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 weight NP.FLOAT32(1E-05) ] ]",
            "1~2=1e-5",
        ),
        ("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 length 0 ] ]", "1~2"),
        (graphml(WEIGHT_KEY + NODES + WEIGHTED_EDGE), "a~b=7|c"),
        (graphml(NODES + WEIGHTED_EDGE + WEIGHT_KEY), "a~b=7|c"),
        (graphml(NODES + WEIGHTED_EDGE, WEIGHT_KEY + '<key id="d0" for="node" attr.name="x"/>'), "a~b=7|c"),
        (graphml(NODES + WEIGHTED_EDGE, '<key id="d0" for="graph" attr.name="x"/>' + WEIGHT_KEY), "a~b=7|c"),
        ("% a path\n3 2\n2\n% the middle\n1 3\n2\n", "1~2|2~3"),
        ("3 2 001\n2 7\n1 7 3 8\n2 8\n", "1~2=7|2~3=8"),
        ("3 2 10\n9 2\n9 1 3\n9 2\n", "1~2|2~3"),
        ("3 1 111 2\n5 9 9 2 7\n5 9 9 1 7\n5 9 9\n", "1~2=7|3"),
        ("4 4\n2 4\n1 3\n2 4\n1 3\n", "1~2|2~3|3~4|4~1"),
        ("c roads\np sp 3 2\na 1 2 7\na 2 1 7\n", "1~2=7|3"),
        ("p edge 3 1\nn 1 5\ne 1 2\ne 2 1\n", "1~2|3"),
        ("p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n", "1~2=9"),
        ("p min 2 1\na 1 2 0 9 4\n", "1~2=9"),
        ("p tw 3 2\n1 2\n2 3\n", "1~2|2~3"),
        ("p q 2 3\n", "p~q=2"),
        ('*Vertices 3\n1 "a b" 0.1 0.2\n2 c\n*Arcs\n1 2 2 c Red\n2 1 3\n*Edges\n2 3 c Blue\n', "a b~c=5|c~3"),
        ('% x\n*vertices 3\n1 "a"\n2 "a"\n3 "b"\n*Edgeslist\n3 1 2\n', "a (1)~b|a (2)~b"),
        ("*Vertices 3\n*Matrix\n0 2 0\n2 0 3\n0 3 0\n", "1~2=2|2~3=3"),
        ("*Vertices 3 1\n*Matrix\n2 3\n", "1~2=2|1~3=3"),
        ('*Network n\n*Vertices 2\n*Arcs :1 "likes"\n1 2\n*Partition p\n*Vertices 2\n1\n2\n', "1~2"),
        ('*Vertices 2\n0 "a"\n1 "b"\n*Edges\n0 1\n', "a~b"),
        (
            'Creator "x [" graph [ directed 1 edge [ source 1 target 2 weight 0.1 graphics [ width 9 ] ]\n'
            '# a ] comment\nnode [ id 1 label "Z&#252;rich &amp; R&D" ] '
            'node [ id 2 label "é#]" ] node [ id 3 ] ]',
            "Zürich & R&D~é#]=0.1|3",
        ),
        (
            'graph [ node [ id 1 label "a" ] node [ id 2 label "a" ] edge [ source 1 target 2 ] ]',
            "a (1)~a (2)",
        ),
        (
            graphml(NODES + '<edge source="a" target="b"><data key="d0"> 0.1 </data></edge>', WEIGHT_KEY),
            "a~b=0.1|c",
        ),
        (
            graphml(
                NODES + '<edge source="a" target="b"/>',
                '<key id="w" for="edge" attr.name="Weight"><default>4</default></key>',
            ),
            "a~b=4|c",
        ),
        (
            '\n<?xml version="1.0"?><!DOCTYPE graphml SYSTEM "graphml.dtd">'
            + graphml(
                '<edge source="a" target="a&amp;"/><node id="a"><graph><node id="a&amp;"/></graph></node>'
            ),
            "a~a&",
        ),
        (graphml('<node id="a"><data key="g"><y:node xmlns:y="y"><y:edge/></y:node></data></node>'), "a"),
    ],
)
def test_reads(content, expected):
    assert_graph(read(content), expected)


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (BANNER + "coordinate real general\n2 3 1\n1 2 1\n", None, "line 2: the matrix is 2 by 3"),
        (BANNER + "coordinate real general\n2 2 1\n0 1 1\n", None, "line 3: '0' is no vertex number"),
        (BANNER + "coordinate real general\n2 2 1\n1 2\n", None, "line 3: expected"),
        (BANNER + "coordinate real general\n2 2 1\n1 2 1\n2 1 1\n", None, "1 entry was promised and 2 found"),
        (BANNER + "coordinate complex general\n2 2 1\n1 2 1 1\n", None, "complex"),
        (BANNER + "coordinate real skew-symmetric\n2 2 1\n2 1 1\n", None, "--abs"),
        (BANNER + "array real general\n2 2\n0\n3\n", None, "4 entries were promised and 2 found"),
        ("3 3 2\n1 2 1\n", "bare.mtx", "2 entries were promised and 1 found"),
        ("4 4\n2 4\n1 3\n", "g.graph", "4 vertices were promised and 2 found"),
        ("3 1\n3\n2\n\n", "g.graph", "line 2: vertex 1 lists 3, which does not list it back"),
        ("2 5\n2\n1\n", "g.graph", "5 edges were promised and 1 found"),
        ("2 1 1\n2 4\n1\n", "g.graph", "line 3: a weight is missing"),
        ("2 1 1\n2 4\n1 5\n", "g.graph", "another weight"),
        ("p sp 3 3\na 1 2 7\n", None, "3 edges were promised and 1 found"),
        ("p sp 3 2\na 1 2 7\na 2 3", None, "line 3: expected 3 numbers"),
        ("p cnf 3 1\n1 2 0\n", None, "'cnf'"),
        ("e 1 2\n", "g.col", "expected 'p KIND"),
        ("*Vertices 2\n*Edges\n1 3\n", None, "line 3: '3' is no vertex number"),
        ("*Vertices 2\n*Edges\n1 2 nan\n", None, "line 3: the weight 'nan'"),
        ("*Vertices 2\n*Matrix\n0 1\n", None, "2 of its 4 cells"),
        ('*Vertices 3\n1 "a"\n', None, "cut short"),
        ("*Vertices 1\n*Network b\n*Vertices 1\n", None, "line 3: a second network"),
        ("graph [\nnode [ id 1 ]\nedge [ source 1 target 2 ] ]", None, "line 3: the edge ends at '2'"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", None, "line 3: a second node"),
        ("graph [\nnode [ id 1 ]\nnode [ id", None, "cut short"),
        ("graph [ node [ id 1 ] ]\nnode [ id 2 ]", None, "line 2: this node is not directly inside"),
        ("graph [ node [ id 1 ] edge [ source 1 target 1 weight INF ] ]", None, "not a finite number"),
        (graphml(NODES)[:-12], None, "line 2: the XML is damaged or cut short"),
        (graphml(NODES + '<edge source="a"/>'), None, "line 2: the <edge> has no target"),
        (graphml(NODES, WEIGHT_KEY + '<key id="d0" for="edge" attr.name="km"/>'), None, "a second <key>"),
        (BANNER + "coordinate pattern general\n%3 3 2\n2 1\n", None, "2 entries were promised and 1 found"),
        (graphml("<hyperedge/>"), None, "hyperedge"),
        (graphml("</graph><graph>"), None, "a second graph"),
        ('<?xml version="1.0"?><gexf/>', None, "not GraphML"),
        ('{"nodes": [1, 2],\n"links": [[1, 2]]}', None, "JSON"),
        ("[[1, 2],\n[2, 3]]", None, "JSON"),
        ("digraph g {\na -> b\n}", None, "DOT"),
        ("0 1 2\n1 2 3\n", "g.adjlist", "adjacency list"),
    ],
)
def test_refuses(content, name, cause):
    assert cause in refusal(content, name)


@pytest.mark.parametrize(
    ("without", "with_ones"),
    [
        ("a b\n", "a b 1\n"),
        ("from,to,oneway\na,b,0\n", "from,to,km\na,b,1\n"),
        ("a b {}\n", "a b {'weight': 1}\n"),
        (
            BANNER + "coordinate pattern general\n2 2 1\n1 2\n",
            BANNER + "coordinate real general\n2 2 1\n1 2 1\n",
        ),
        ("2 1\n2\n1\n", "2 1 1\n2 1\n1 1\n"),
        ("p edge 2 1\ne 1 2\n", "p sp 2 1\na 1 2 1\n"),
        ("*Vertices 3\n*Edges\n1 2\n*Edgeslist\n1 3\n", "*Vertices 2\n*Edges\n1 2 1\n"),
    ],
)
def test_no_weights_are_told_from_weights_of_one(without, with_ones):
    assert not read(without).weighted
    assert read(with_ones).weighted
    assert not read(with_ones, unweighted=True).weighted


def test_content_beats_the_extension():
    assert_graph(read("a b\n", "g.graph"), "a~b")
    assert_graph(read("1 2\n2 3\n", "g.net"), "1~2|2~3")
    assert_graph(read("*Vertices 2\n*Edges\n1 2\n", "g.csv"), "1~2")


def test_metis_keeps_last_vertices_whose_blank_lines_were_trimmed():
    assert_graph(read("4 1\n2\n1", "g.graph"), "1~2|3|4")


def test_attributes_can_be_chosen():
    content = 'graph [ node [ id 1 label "a" ip "x" ] node [ id 2 label "b" ip "y" ]'
    content += " edge [ source 1 target 2 km 7 ] ]"
    assert_graph(read(content), "a~b")
    assert "'km'" in read(content).notes[-1]
    assert_graph(read(content, weight_field="km", label_field="id"), "1~2=7")
    assert_graph(read(content, label_field="ip"), "x~y")
    assert "they have 'km'" in refusal(content, weight_field="miles")
