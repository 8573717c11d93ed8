"""Headers, Basic credentials, a proxy and certificates, against a service and a proxy on loopback."""

import base64
import http.client
import json
import pickle
import select
import socket
import ssl
import subprocess
import traceback
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import networkx as nx
import pytest
from click.testing import CliRunner
from oracles.boxes import ask, need, running
from support import assert_spanning_forest

import cutquery as cq
from cutquery.cli import main

GRAPH = nx.path_graph("abcd")
SECRETS = {"KEY": "s3cret key", "LOGIN": "Zoë:s3cret:/1", "PROXY_LOGIN": "me:s3cret2"}


def basic(variable):
    return "Basic " + base64.b64encode(SECRETS[variable].encode()).decode()


class Handler(BaseHTTPRequestHandler):
    def reply(self, status, body=b""):
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body)

    def body(self):
        self.server.seen.append(self.headers)
        return self.rfile.read(int(self.headers.get("Content-Length", 0)))

    def do_GET(self):
        self.do_POST()

    def log_message(self, *_):
        pass


class Service(Handler):
    """Needs the headers in `server.wants`, and repeats those that it got when it refuses."""

    def do_POST(self):
        body = self.body()
        if any(self.headers[name] != value for name, value in self.server.wants.items()):
            secrets = [self.headers["X-API-Key"], self.headers["Authorization"], SECRETS["LOGIN"]]
            self.reply(401, json.dumps(secrets).encode())
        else:
            cuts = [nx.cut_size(GRAPH, inside) for inside in json.loads(body or '{"sets": []}')["sets"]]
            self.reply(200, json.dumps({"vertices": list(GRAPH), "cuts": cuts}).encode())


class Proxy(Handler):
    """Leads to one port of this machine, whatever it is asked for."""

    def do_POST(self):
        body = self.body()
        if self.admits(urlsplit(self.path).netloc):
            headers = {name: value for name, value in self.headers.items() if "proxy" not in name.lower()}
            service = http.client.HTTPConnection("127.0.0.1", self.server.onward)
            service.request(self.command, urlsplit(self.path).path, body, headers)
            with service.getresponse() as response:
                self.reply(response.status, response.read())

    def do_CONNECT(self):
        self.body()
        if self.admits(self.path):
            self.reply(200)
            with socket.create_connection(("127.0.0.1", self.server.onward)) as service:
                other = {service: self.connection, self.connection: service}
                while data := (ready := select.select(list(other), [], [])[0][0]).recv(1 << 16):
                    other[ready].sendall(data)

    def admits(self, target):
        assert target == f"127.0.0.1:{self.server.onward}"
        if not (is_known := self.headers["Proxy-Authorization"] == basic("PROXY_LOGIN")):
            self.reply(407)
        return is_known


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", "key.pem"]
    name = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([need("openssl"), "req", "-x509", *key, *name, "-out", "cert.pem"], cwd=folder, check=True)
    return folder / "cert.pem"


@pytest.fixture
def start(request, monkeypatch):
    for variable, secret in SECRETS.items():
        monkeypatch.setenv(variable, secret)

    def server_of(handler, scheme="http", **attributes):
        server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
        vars(server).update({"seen": [], "wants": {}} | attributes)
        if scheme == "https":
            certificate = request.getfixturevalue("certificate")
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate, certificate.with_name("key.pem"))
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.url = stack.enter_context(running(server)).replace("http", scheme)
        return server

    with ExitStack() as stack:
        yield server_of


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_every_option_at_once_in_python_and_on_the_command_line(start, certificate, monkeypatch, scheme):
    monkeypatch.setenv("CUTQUERY_TOKEN", "for-another-service")
    wants = {"X-API-Key": SECRETS["KEY"], "Authorization": basic("LOGIN"), "Accept": "a=b"}
    service = start(Service, scheme, wants=wants)
    proxy = start(Proxy, onward=service.server_port)
    options = {
        "basic_auth_env": "LOGIN",
        "proxy": proxy.url,
        "proxy_auth_env": "PROXY_LOGIN",
        "ca_file": certificate,
    }
    oracle = cq.Oracle.from_http(
        service.url, header_env={"X-API-Key": "KEY"}, headers={"Accept": "a=b"}, **options
    )
    shipped = pickle.dumps(oracle)
    assert b"s3cret" not in shipped and basic("LOGIN")[6:].encode() not in shipped
    assert_spanning_forest(GRAPH, cq.spanning_forest(pickle.loads(shipped), rng=0))

    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    flags += ["--header-env", "X-API-Key=KEY", "--http-header", "accept: a=b"]
    result = CliRunner().invoke(main, ["forest", "--url", service.url, "--json", *flags])
    assert len(json.loads(result.stdout)["edges"]) == 3

    assert len(proxy.seen) == len(service.seen)
    assert all("Proxy-Authorization" not in headers for headers in service.seen)
    assert scheme == "http" or all("X-API-Key" not in headers for headers in proxy.seen)


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_proxy_that_refuses_is_named_and_not_asked_again(start, scheme):
    service = start(Service, scheme)
    proxy = start(Proxy, onward=service.server_port)
    with pytest.raises(cq.OracleError, match="Check proxy_auth_env"):
        cq.Oracle.from_http(service.url, proxy=proxy.url)
    assert (len(proxy.seen), service.seen) == (1, [])


def test_a_proxy_is_used_only_when_named(start, closed_port, monkeypatch):
    service, down = start(Service), f"http://127.0.0.1:{closed_port}"
    monkeypatch.setenv("http_proxy", down)
    assert ask(cq.Oracle.from_http(service.url), "a") == [1]
    with pytest.raises(cq.OracleError, match=r"at the proxy: .*refused"):
        cq.Oracle.from_http(service.url, proxy=down, retries=0)


def test_an_unknown_certificate_is_refused_until_it_is_trusted(start, certificate, monkeypatch):
    service = start(Service, "https")
    with pytest.raises(cq.OracleError, match=r"not trusted\. Name its issuer's in ca_file"):
        cq.Oracle.from_http(service.url)
    assert service.seen == []
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert ask(cq.Oracle.from_http(service.url), "a") == [1]


def test_secrets_that_the_service_repeats_are_hidden(start):
    service = start(Service, wants={"X-API-Key": "another"})
    with pytest.raises(cq.OracleError, match="Check the credentials in LOGIN, KEY") as failure:
        cq.Oracle.from_http(service.url, header_env={"X-API-Key": "KEY"}, basic_auth_env="LOGIN")
    shown = "".join(traceback.format_exception(failure.value))
    assert shown.count("[token]") == 3
    assert "s3cret" not in shown and basic("LOGIN")[6:] not in shown


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"header_env": {"X-API-Key": "s3cret"}}, "named for the header X-API-Key is not set"),
        ({"header_env": {"X-API-Key: s3cret": "KEY"}}, "not that of a header"),
        ({"header_env": "s3cret"}, "must be a dict"),
        ({"header_env": {"X-User": "LOGIN"}}, "must be ASCII"),
        ({"headers": {"A": "s3cret\r\nB: c"}}, "on one line"),
        ({"headers": {"Content-Length": "1"}}, "set by cutquery"),
        ({"headers": {"a": "1"}, "header_env": {"A": "KEY"}}, "given twice"),
        ({"basic_auth_env": "me:s3cret"}, "is not set"),
        ({"basic_auth_env": "KEY"}, "must hold user:password"),
        ({"basic_auth_env": "LOGIN", "token_env": "KEY"}, "only one of"),
        ({"proxy": "http://me:s3cret@127.0.0.1:{}"}, "cannot hold a password"),
        ({"proxy": "socks5://127.0.0.1:{}"}, "the proxy must be like"),
        ({"proxy_auth_env": "LOGIN"}, "no proxy"),
        ({"ca_file": "absent.pem"}, "No such file"),
        ({"ca_file": __file__}, "none in PEM format"),
    ],
)
def test_bad_options_are_named_without_their_secrets(start, closed_port, options, message):
    options = {
        name: value.format(closed_port) if name == "proxy" else value for name, value in options.items()
    }
    with pytest.raises(cq.InputError, match=message) as refusal:
        cq.Oracle.from_http(f"http://127.0.0.1:{closed_port}", "ab", **options)
    assert "s3cret" not in str(refusal.value)
