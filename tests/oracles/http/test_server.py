"""The reference server, as a client in another language meets it."""

from decimal import Decimal
from fractions import Fraction

import networkx as nx
import pytest
import urllib3
from oracles.boxes import serving

import cutquery as cq
from cutquery.oracles.http.server import CutServer

GRAPH = nx.star_graph(["hub", "a", "b", "c", 7])
nx.set_edge_attributes(
    GRAPH, {("hub", "a"): Decimal("0.25"), ("hub", "b"): Fraction(1, 3), ("hub", "c"): 2**53 + 1}, "weight"
)


@pytest.fixture(scope="module")
def url():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("CUTQUERY_TOKEN", raising=False)
        server = serving(GRAPH, max_request_bytes=200_000)
    with server as address:
        yield address


def test_no_json_parser_can_round_an_answer(url):
    assert urllib3.request("GET", f"{url}/vertices").json() == {"vertices": ["hub", "a", "b", "c", 7]}
    sets = [["a"], ["b"], ["c"], [7], ["7", 7], [], list(GRAPH)]
    reply = urllib3.request("POST", f"{url}/cuts", json={"sets": sets})
    assert reply.json() == {"cuts": ["0.25", "1/3", "9007199254740993", 1, 1, 0, 0]}
    assert urllib3.request("POST", f"{url}/cuts", json={"sets": []}).json() == {"cuts": []}


@pytest.mark.parametrize(
    ("path", "body", "status", "message"),
    [
        ("cuts", '{"sets": [["z"]]}', 400, "no vertex 'z'"),
        ("cuts", '{"sets": [[["a"]]]}', 400, "no vertex ['a']"),
        ("cuts", '{"sets": ["a"]}', 400, "must be JSON like"),
        ("cuts", "[1]", 400, "must be JSON like"),
        ("cuts", "{}", 400, "must be JSON like"),
        ("cuts", b"\xff", 400, "must be JSON like"),
        pytest.param("cuts", "[" * 100_000, 400, "must be JSON like", id="deep"),
        pytest.param("cuts", " " * 5_000_000, 413, "at most 200,000 bytes", id="large"),
        ("edges", "{}", 404, "POST /cuts"),
    ],
)
def test_a_bad_request_is_refused_and_the_server_carries_on(url, path, body, status, message):
    reply = urllib3.request("POST", f"{url}/{path}", body=body, retries=False)
    assert reply.status == status
    assert message in reply.json()["error"]
    assert urllib3.request("GET", f"{url}/vertices").status == 200


def test_a_request_must_state_its_length(url):
    assert urllib3.request("POST", f"{url}/cuts", body=iter([b"{}"]), retries=False).status == 411


def test_a_token_guards_every_request(monkeypatch):
    monkeypatch.setenv("CUTQUERY_TOKEN", "right")
    with serving(GRAPH) as url:
        for given, status in [("", 401), ("Bearer wrong", 401), ("Bearer é", 401), ("Bearer right", 200)]:
            headers = {"Authorization": given}
            assert urllib3.request("GET", f"{url}/vertices", headers=headers).status == status
            assert urllib3.request("POST", f"{url}/cuts", json={"sets": []}, headers=headers).status == status
        monkeypatch.setenv("CUTQUERY_TOKEN", "wrong")
        with pytest.raises(cq.OracleError, match="Check the token in CUTQUERY_TOKEN"):
            cq.Oracle.from_http(url)


def test_a_port_in_use(url):
    with pytest.raises(cq.InputError, match=r"cannot listen on 127\.0\.0\.1, port \d+: Address already"):
        CutServer(cq.Oracle.from_graph(GRAPH)._source, GRAPH, "127.0.0.1", int(url.rpartition(":")[2]), 100)
