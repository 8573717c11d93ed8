import pytest
from files.reading_support import refusal

UNKNOWN = "in no format that is read"


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("NAME : a\nTYPE : CVRP\nNODE_COORD_SECTION\n1 5 6\n2 7 8\n3 9 4\n", "TSPLIB"),
        ("function mpc = case2\nmpc.branch = [\n1 2 0.1;\n];\n", "MATPOWER"),
        ("graph TD\na --> b\nb --> c\n", "Mermaid"),
        ("@prefix : <http://example.org/> .\n:a :knows :b .\n", "Turtle"),
        ("((a:1,b:2):1,c:3);\n", "Newick"),
        ("-- dump\nINSERT INTO edges VALUES (1,2);\nINSERT INTO edges VALUES (2,3);\n", "SQL"),
        ("name: pipes\nedges:\n  - [a, b]\n  - [b, c]\n", "YAML"),
        ("[grid]\nbuses = 3\nlines = 2\n", "settings"),
        ("buses = 3\nlines = 2\n", "settings"),
        ("OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n", "mesh"),
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "mesh"),
        ("<urn:a> <urn:knows> <urn:b> .\n", "N-Triples"),
        ("@relation r\n@attribute a numeric\n@attribute b numeric\n@data\n1,2\n", "ARFF"),
        (">one\nMKVLA\n>two\nMKILA\n", UNKNOWN),
        ("1 Ann\n2 Bob\n3 Cy\n#\n1 2 knows well\n2 3 has met\n", UNKNOWN),
        ("0 1 2 3\n1 2 3\n2 3\n3\n", UNKNOWN),
        ("a\tpp\tb\tc\td\nb\tpp\tc\ne\n", UNKNOWN),
        ("Dear all,\nthe graph is attached to this mail.\nIt has five vertices.\nRegards\n", UNKNOWN),
        ("[Term]\nid: GO:1\nname: cell growth\nis_a: GO:2 ! growth\n", UNKNOWN),
        ("* divider\nV1 in 0 DC 5\nR1 in out 1k\nR2 out 0 2k\n.end\n", UNKNOWN),
    ],
)
def test_other_files_are_told_so_and_get_no_option(content, kind):
    message = refusal(content)
    assert kind in message
    assert "--" not in message


def test_a_table_with_a_slip_keeps_its_advice():
    assert "--delimiter" in refusal("a:b\nb:c\n")
    assert "--default-weight" in refusal("a b\nb c 2\nc d\nd e 3\ne f\n")
    assert "two ends" in refusal("0 1 2 3\n1 2 3\n2 3\n3\n", format="edgelist", columns=(1, 2))
