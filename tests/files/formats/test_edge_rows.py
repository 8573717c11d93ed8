"""A clean table is split all at once. That must give what splitting it row by row gives."""

import random

import numpy as np
import pytest
from files.reading_support import read

import cutquery as cq
from cutquery.files.formats import edge_rows
from cutquery.files.text import grid, packed

LABELS = [
    str,
    "v{}".format,
    '"{}"'.format,
    "Zürich東京{}".format,
    "ENSP0000000000{}".format,
    lambda number: "x" * (number * 3 + 1),
    lambda number: random.Random(number).choice(["NA", '"NA"', "\\N", "7.0", "007", *"12345"]),
]
WEIGHTS = [
    None,
    ["1", "20", "300"],
    ["0", "2", "-1"],
    ["1,5", "2"],
    [*map(str, range(1, 60)), "007", str(2**62), "9" * 20],
    [*(str(number / 8).replace(".", ",") for number in range(40)), "1,234", "1.234"],
    [f"{number}.500" for number in range(1, 60)],
    *[[*(str(number / 8) for number in range(1, 30)), ".5", "5.", "+2", "1.50", "1e-05", "2.5E+1"]] * 2,
    [*(str(number / 7) for number in range(30)), "-0.5", "1e-2000", "1e400", "1.2.3", "1_0", "nan"],
]
SLIPS = [*'\n" \t,;#%(-\x0b\x1c\xa0\u3000', '""', "\n\n", "\n# note\n", "\n---\n", "\nfrom,to,weight\n", ""]
KEYWORDS = [
    {},
    {},
    {"unweighted": True},
    {"default_weight": 2},
    {"absolute": True},
    {"missing": "NA"},
    {"decimal": ","},
]


def random_table(rng):
    label, weights, delimiter = rng.choice(LABELS), rng.choice(WEIGHTS), rng.choice([*",;\t |", ", ", " \t"])
    names = rng.choice([[], ["from", "to", "weight"], ["from", "to", "km"]])[: 3 if weights else 2]
    rows = [
        [label(rng.randrange(20)), label(rng.randrange(20)), *([rng.choice(weights)] if weights else [])]
        for _ in range(rng.randint(1, 25))
    ]
    content = rng.choice(["", "# top\n"]) + "".join(
        delimiter.join(row) + "\n" for row in [names, *rows] if row
    )
    for _ in range(rng.choice([0, 0, 1, 2])):
        at = rng.randrange(len(content))
        content = content[:at] + rng.choice(SLIPS) + content[at + rng.randrange(2) :]
    return content


def outcome(content, keywords):
    try:
        graph = read(content, **keywords)
    except cq.InputError as error:
        return str(error)
    assert all(type(label) is str for label in graph.vertices)
    return graph.vertices, graph.u.tolist(), graph.v.tolist(), repr(graph.weights), graph.notes


def recording(function, results):
    def call(*arguments):
        if (result := function(*arguments)) is not None:
            results.append(result)
        return result

    return call


def test_both_ways_agree(monkeypatch):
    rng = random.Random(0)
    cases = [(random_table(rng), rng.choice(KEYWORDS)) for _ in range(800)]
    found, values = [], []
    monkeypatch.setattr(grid, "_BLOCK", 40)
    monkeypatch.setattr(packed, "_BLOCK", 7)
    monkeypatch.setattr(edge_rows, "clean_columns", recording(grid.clean_columns, found))
    monkeypatch.setattr(edge_rows, "parsed", recording(packed.parsed, values))
    at_once = [outcome(*case) for case in cases]
    assert len(found) > 300
    assert len(values) > 30
    monkeypatch.setattr(edge_rows, "clean_columns", lambda *given: None)
    for case, expected in zip(cases, at_once, strict=True):
        assert outcome(*case) == expected, case


@pytest.mark.parametrize(
    ("lines", "delimiter"),
    [
        ("a,b\nc,d,e\nf\n", ","),
        ("a b\nc d e\nf\n", " "),
        ("a b\nc\nd e f\n", " "),
        ('a,b\n"c,d"\n', ","),
        ('a,b\n"",""\n', ","),
        ("a,b\n#c,d\n", ","),
        ("a,b\n\u3000#c,d\n", ","),
        ("a b\n(c, d)\n", " "),
    ],
)
def test_tables_that_only_seem_to_have_two_columns(lines, delimiter):
    assert grid.clean_columns(lines, 0, delimiter, 2, [[0, 1]]) is None


@pytest.mark.parametrize("prefix", ["", "a long common prefix "])
def test_labels_that_share_a_slot_stay_apart(prefix):
    pairs = np.random.default_rng(0).integers(30_000, size=(20_000, 2))
    cells = [f"{prefix}{number}" for number in pairs.ravel()]
    lines = "".join(f"{source},{target}\n" for source, target in zip(cells[::2], cells[1::2], strict=True))
    coded = packed.coded(grid.clean_columns(lines, 0, ",", 2, [[0, 1]])[0])
    assert coded.texts == list(dict.fromkeys(cells))
    assert [coded.texts[code] for code in coded.codes] == cells
