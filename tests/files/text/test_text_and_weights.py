"""What all formats share: encodings, packing, numbers, the rules for merging, and limits."""

import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile
from decimal import Decimal

import numpy as np
import pytest
from files.reading_support import assert_graph, notes_of, read, refusal

import cutquery as cq
from cutquery.files.text import limits

TEXTS = [
    "from,to,weight\nZürich,Genève,2\n",
    "Zürich Genève 2\n",
    '*Vertices 2\n1 "Zürich"\n2 "Genève"\n*Edges\n1 2 2\n',
    'graph [\nnode [ id 1 label "Zürich" ]\nnode [ id 2 label "Genève" ]\n'
    "edge [ source 1 target 2 weight 2 ] ]",
    '<?xml version="1.0" encoding="UTF-8"?>\n<graphml><graph><node id="Zürich"/><node id="Genève"/>\n'
    '<edge source="Zürich" target="Genève"><data key="weight">2</data></edge></graph></graphml>',
]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("text", TEXTS)
def test_any_encoding_and_line_end(text, encoding):
    for end in ("\n", "\r\n", "\r", "\r\r\n"):
        assert_graph(read(text.replace("\n", end).encode(encoding)), "Zürich~Genève=2")


def test_a_guessed_code_page_is_told_and_can_be_named():
    content = "Киев Рига\n".encode("cp1251")
    assert "--encoding" in notes_of(content)
    assert_graph(read(content, encoding="cp1251"), "Киев~Рига")
    declared = '<?xml version="1.0" encoding="Shift_JIS"?><graphml><graph><node id="東京"/></graph></graphml>'
    assert_graph(read(declared.encode("shift_jis")), "東京")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_packed_files(pack):
    assert_graph(read(pack(b"a b 2\n")), "a~b=2")
    assert "cut short" in refusal(pack(b"a b 2\n")[:-6])


def test_paths_and_text_streams(tmp_path):
    (tmp_path / "g.graph.gz").write_bytes(gzip.compress(b"2 0\n"))
    assert_graph(cq.read_graph(tmp_path / "g.graph.gz"), "1|2")
    assert_graph(cq.read_graph(io.StringIO("\ufeffa b\r\n")), "a~b")
    for source, cause in [(tmp_path / "absent", "No such file"), (tmp_path, "cannot be read"), (7, "a path")]:
        with pytest.raises(cq.InputError, match=cause):
            cq.read_graph(source)


def test_what_is_no_text_is_refused():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("g.txt", "a b\n")
    assert "zip" in refusal(archive.getvalue())
    assert "binary" in refusal(bytes(range(256)))
    assert "empty" in refusal(" \n\n")
    assert "only comments" in refusal("# nothing\n")
    assert refusal("é a\n".encode() + "é b\n".encode("cp1252")).startswith("line 2: this is not UTF-8")


@pytest.mark.parametrize(
    "keywords",
    [
        {"format": "xls"},
        {"encoding": "klingon"},
        {"encoding": "rot13"},
        {"delimiter": "ab"},
        {"decimal": "x"},
        {"skip": -1},
        {"columns": "ab"},
        {"default_weight": "x"},
        {"default_weight": -1},
    ],
)
def test_bad_keywords_are_named(keywords):
    assert next(iter(keywords)).replace("_", " ") in refusal("a b\n", **keywords)


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["0.1", ".5", "5.", "+2", "1E3", "1e-400"], ["0.1", "0.5", "5", "2", "1000", "1e-400"]),
        (["0,1", "1,234", "1.234,5", "1.000"], ["0.1", "1.234", "1234.5", "1000"]),
        (["1,234.5", "1,234", "1.234"], ["1234.5", "1234", "1.234"]),
        (["1 234,5", "1\u00a0000", "2'000"], ["1234.5", "1000", "2000"]),
        (["1,234", "2"], ["1.234", "2"]),
        (["9" * 60], ["9" * 60]),
    ],
)
def test_weights_are_exact(texts, values):
    graph = read("".join(f"hub;v{i};{text}\n" for i, text in enumerate(texts)))
    assert graph.weights.tolist() == list(map(Decimal, values))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a\tb\t1,234\n", "--decimal"),
        ("a;b;1.234\n", "--decimal"),
        ("a;b;1,5\nb;c;2.5\n", "line 2: the weight '2.5' has another decimal mark"),
        ("a b 1\nb c 1_0\n", "line 2"),
        ("a b 1\nb c inf\n", "line 2"),
        ("a b 1e999999999\n", "limit of 1,000 digits"),
        ("a b 1e-1001\n", "limit of 1,000 digits"),
        (f"a b {'1' * 5000}\n", "limit of 1,000 digits"),
        ("a b 5\na b \u22122\n", "line 2: the weight -2 is negative"),
    ],
)
def test_doubtful_weights_are_refused(content, cause):
    assert cause in refusal(content)


def test_the_decimal_mark_can_be_named():
    assert_graph(read("a\tb\t1,234\n", decimal="."), "a~b=1234")
    assert_graph(read("a\tb\t1,234\n", decimal=","), "a~b=1.234")


@pytest.mark.parametrize(
    ("content", "keywords", "expected", "note"),
    [
        ("a b 1\na b 2\n", {}, "a~b=3", "added up"),
        ("a b 2\nb a 2.0\nb c 3\nc b 3\nc c 1\n", {}, "a~b=2|b~c=3", "counted each once"),
        ("a b 2\nb a 2\n", {"directed": True}, "a~b=4", "made undirected"),
        ("a b 2\nb a 2\nb c 3\n", {}, "a~b=4|b~c=3", "made undirected"),
        ("a b 2\nb a 3\n", {}, "a~b=5", "made undirected"),
        ("a a -2\nb c 1\n", {}, "a|b~c", "1 loop"),
        ("a b 0\nb c -0.0\n", {}, "a|b|c", "2 edges of weight zero"),
        ("a b -2\na b 2\n", {"absolute": True}, "a~b=4", "absolute value"),
        ("a b 1e30\na b 1e-30\n", {}, f"a~b=1{'0' * 30}.{'0' * 29}1", "added up"),
        (f"a b {2**62}\n" * 4, {}, f"a~b={2**64}", "added up"),
    ],
)
def test_merging(content, keywords, expected, note):
    assert_graph(read(content, **keywords), expected)
    assert note in notes_of(content, **keywords)


def test_whole_weights_come_as_int64():
    assert read("a b 2.0\nb c 0.5\nb c 0.5\n").weights.dtype == np.int64


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("%%MatrixMarket matrix coordinate real general\n9999999999 9999999999 0\n", None),
        ("9999999999 0\n", "g.graph"),
        ("p edge 9999999999 0\n", None),
        ("*Vertices 9999999999\n", None),
        ("% sym unweighted\n% 1 9999999999 9999999999\n1 2\n", None),
        ("9999999999 1\n1 2 3\n", None),
        ("graph [" + " a [" * 200, None),
        ("<graphml>" + "<a>" * 200, None),
        pytest.param("a," * 60_000, None, id="columns"),
    ],
)
def test_a_small_file_cannot_ask_for_much(content, name):
    assert "the limit of" in refusal(content, name)


def test_a_packed_file_is_measured_before_it_is_kept(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 20_000_000)
    packed = gzip.compress(b"1 2\n" * 250_000) * 30
    tracemalloc.start()
    message = refusal(packed)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert "limit of 20,000,000 bytes" in message
    assert peak < 10_000_000


def test_a_gzip_file_that_declares_too_much_is_refused_from_its_start(monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000_000)
    packed = gzip.compress("".join(f"{i % 9973} {i % 9973}\n" for i in range(9973)).encode() * 200, 1)
    middle = len(packed) // 4
    assert "limit of" in refusal(packed[:middle] + bytes(99) + packed[middle + 99 :])  # it is never reached
    assert "cut short" in refusal(packed[:middle] + b"\xff" * 4)


def test_limits_on_lines_and_on_named_vertices(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE", 1000)
    assert refusal("a b\n" * 500 + "a " + "b" * 999).startswith("line 501: the line is longer")
    assert_graph(read("a b\n" * 500 + "a " + "b" * 998), "a~b=500|a~" + "b" * 998)
    monkeypatch.setattr(limits, "MAX_VERTICES", 3)
    assert refusal("a b\nc d\n").startswith("line 2: 4 vertices")


@pytest.mark.parametrize(
    "doctype",
    ['[<!ENTITY e "x">]', '[<!ENTITY e SYSTEM "other.txt">]', '[<!ENTITY % p "x">]', 'SYSTEM "graphml.dtd"'],
)
def test_xml_entities_are_never_expanded(doctype):
    assert "never expanded" in refusal(
        f'<!DOCTYPE graphml {doctype}><graphml><graph><node id="a&e;"/></graph></graphml>'
    )


@pytest.mark.parametrize("end", ["\x85", "\u2028", "\x0c"])
def test_rare_line_ends(end):
    assert_graph(read(f"a,b,1{end}b,c,2{end}"), "a~b|b~c=2")
    assert_graph(read(f"a,b{end}c,1\nd,e,2\n"), f"a~b{end}c|d~e=2")


@pytest.mark.parametrize(
    ("encoding", "header", "edge"),
    [
        ("cp1251", "Откуда;Куда", "Тула~Омск"),
        ("cp1250", "Skąd;Dokąd", "Kraków~Łódź"),
        ("gbk", "起点;终点", "北京~上海"),
        ("cp932", "始点;終点", "東京~大阪"),
        ("cp1252", "Départ;Arrivée", "Nîmes~Sète"),
    ],
)
def test_the_header_shows_the_code_page(encoding, header, edge):
    assert_graph(read(f"{header}\r\n{edge.replace('~', ';')}\r\n".encode(encoding)), edge)
