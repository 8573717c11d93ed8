"""`progress=True`, and results, in a terminal's stream and in a real Jupyter kernel."""

import networkx as nx

import cutquery as cq

CELL = """
import networkx as nx, cutquery as cq
cq.spanning_forest(cq.Oracle.from_graph(nx.path_graph("abcdefgh")), progress=True, rng=0)
"""


def test_the_bar_goes_to_standard_error_and_changes_nothing(capsys):
    oracle = cq.Oracle.from_graph(nx.path_graph(20))
    assert cq.spanning_forest(oracle, progress=True, rng=0) == cq.spanning_forest(
        oracle, progress=False, rng=0
    )
    printed = capsys.readouterr()
    assert "% joined" in printed.err
    assert not printed.out


def test_a_notebook_shows_a_bar_and_then_a_table(notebook):
    messages = notebook(CELL)
    shown = "".join(str(message["content"]) for message in messages)
    assert "% joined" in shown
    assert "Warning" not in shown
    [result] = (message["content"]["data"] for message in messages if message["msg_type"] == "execute_result")
    assert result["text/html"].count("<tr>") == 8
    assert result["text/plain"].startswith("Forest(8 vertices, 7 edges")
