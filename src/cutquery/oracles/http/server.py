"""The reference server of the HTTP protocol, which `cutquery serve` runs."""

import hmac
import json
import socket
import sys
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any

from cutquery.batches.batch import Batch
from cutquery.batches.sets import Sets
from cutquery.errors import InputError
from cutquery.oracles.arguments import Labels
from cutquery.oracles.remote.wire import json_number, sent_labels, token_in
from cutquery.oracles.source import Source

# A client that is still sending would get a reset in place of our refusal, so this much is read and dropped.
_DRAINED_BYTES = 1 << 26


@dataclass
class _Refusal(Exception):
    status: int
    reason: str


class CutServer(ThreadingTCPServer):
    """Serves a graph in memory. With a token in CUTQUERY_TOKEN, every request needs it."""

    daemon_threads = True
    allow_reuse_address = True
    request_queue_size = 128

    def __init__(self, source: Source, labels: Labels, host: str, port: int, max_request_bytes: int) -> None:
        self.max_request_bytes = max_request_bytes
        self.token = token_in(None)
        self.names = sent_labels(labels)
        self._index = {str(name): i for i, name in enumerate(self.names)}
        self._source = source
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), _Handler)
        except (OSError, TypeError) as error:
            reason = getattr(error, "strerror", error)
            raise InputError(f"cannot listen on {host}, port {port}: {reason}") from None

    @property
    def url(self) -> str:
        host, port = self.socket.getsockname()[:2]
        return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"

    def cuts(self, sets: list[list[Any]]) -> list[int | str]:
        if not sets:
            return []
        batch = Batch.of(Sets.of(sorted(set(map(self._vertex, labels))) for labels in sets))
        counts: list[Any] = [count for chunk in self._source.answers(batch) for count in chunk]
        return [json_number(Fraction(count) * self._source.unit) for count in counts]

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), OSError):  # a client that went away is no fault
            super().handle_error(request, client_address)

    def _vertex(self, label: object) -> int:
        if type(label) not in (str, int) or str(label) not in self._index:
            raise _Refusal(400, f"there is no vertex {label!r:.100}")
        return self._index[str(label)]


class _Handler(BaseHTTPRequestHandler):
    server: CutServer
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    timeout = 60

    def do_GET(self) -> None:
        self._unread = 0
        try:
            status, reply = 200, self._reply()
        except _Refusal as refusal:
            status, reply = refusal.status, {"error": refusal.reason}
        left = min(self._unread, _DRAINED_BYTES)
        while left and (data := self.rfile.read(min(left, 1 << 16))):
            left -= len(data)
        body = json.dumps(reply).encode() + b"\n"
        self.send_response(status)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        if status == 401:
            self.send_header("WWW-Authenticate", "Bearer")
        if status != 200 or self._unread:
            self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_GET

    def log_message(self, format: str, *args: Any) -> None:
        """A run makes thousands of requests, and a client's mistake could put a token in a request line."""

    def _reply(self) -> dict[str, Any]:
        length = self.headers.get("Content-Length", "0" if self.command == "GET" else "")
        if not (length.isdecimal() and len(length) < 20):
            raise _Refusal(411, "the request needs a Content-Length")
        self._unread = int(length)
        self._check_token()
        if (self.command, self.path) == ("GET", "/vertices"):
            return {"vertices": self.server.names}
        if (self.command, self.path) == ("POST", "/cuts"):
            return {"cuts": self.server.cuts(self._sets())}
        raise _Refusal(404, "this server answers GET /vertices and POST /cuts")

    def _check_token(self) -> None:
        scheme, _, token = self.headers.get("Authorization", "").partition(" ")
        if self.server.token and not (
            scheme.lower() == "bearer" and hmac.compare_digest(token.encode(), self.server.token.encode())
        ):
            raise _Refusal(401, "the bearer token is missing or wrong")

    def _sets(self) -> list[list[Any]]:
        if self._unread > self.server.max_request_bytes:
            raise _Refusal(413, f"a request may hold at most {self.server.max_request_bytes:,} bytes")
        body, self._unread = self.rfile.read(self._unread), 0
        with suppress(ValueError, RecursionError, TypeError, KeyError):
            sets = json.loads(body)["sets"]
            if isinstance(sets, list) and all(isinstance(labels, list) for labels in sets):
                return sets
        raise _Refusal(400, 'the body must be JSON like {"sets": [["a", "b"], ["c"]]}')
