"""Real databases. PostgreSQL and PgBouncer are started here, on loopback, from empty folders."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from oracles.boxes import Store, missing

# The servers refuse to run as root, and another user cannot enter pytest's own folders.
SERVER_USER = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None


@pytest.fixture(autouse=True)
def no_token_of_the_user(monkeypatch):
    monkeypatch.delenv("CUTQUERY_TOKEN", raising=False)


@pytest.fixture
def closed_port():
    """A port that is ours, and refuses connections."""
    with socket.socket() as holder:
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


@pytest.fixture(scope="session")
def postgres():
    """The server's address, without a database."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)]
    programs = Path(next(filter(None, found), None) or missing("PostgreSQL")).resolve().parent
    with tempfile.TemporaryDirectory(prefix="cutquery-postgres-") as folder:
        if SERVER_USER:
            shutil.chown(folder, SERVER_USER)

        password = uuid.uuid4().hex
        Path(folder, "password").write_text(password)
        Path(folder, "password").chmod(0o644)
        settings = ["-U", "tests", "-A", "password", "--pwfile=password", "-E", "UTF8", "--no-locale", "-N"]
        subprocess.run(
            [programs / "initdb", "-D", "data", *settings], cwd=folder, user=SERVER_USER, check=True
        )
        address = ["-h", "127.0.0.1", "-p", str(free_port())]
        # A child and not a daemon, so that whatever stops the tests stops it too.
        command = [programs / "postgres", "-D", "data", *address, "-k", "", "-F"]
        with subprocess.Popen(command, cwd=folder, user=SERVER_USER) as server:
            try:
                while subprocess.run([programs / "pg_isready", "-q", "-U", "tests", *address]).returncode:
                    assert server.poll() is None, "PostgreSQL did not start"
                    time.sleep(0.05)
                yield f"postgresql://tests:{password}@127.0.0.1:{address[-1]}"
            finally:
                server.send_signal(signal.SIGQUIT)


@pytest.fixture(params=["transaction", "statement"])
def pgbouncer(request, postgres):
    """Like `postgres`, but all clients of a database take turns on one session."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin") or missing("PgBouncer")
    server, port = urlsplit(postgres), free_port()
    with tempfile.TemporaryDirectory(prefix="cutquery-pgbouncer-") as folder:
        if SERVER_USER:
            shutil.chown(folder, SERVER_USER)
        Path(folder, "users").write_text(f'"tests" "{server.password}"\n')
        Path(folder, "settings").write_text(
            f"[databases]\n* = host=127.0.0.1 port={server.port}\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = plain\nauth_file = users\npool_mode = {request.param}\ndefault_pool_size = 1\n"
        )
        with subprocess.Popen([program, "settings"], cwd=folder, user=SERVER_USER) as pooler:
            try:
                while not is_listening(port):
                    assert pooler.poll() is None, "PgBouncer did not start"
                    time.sleep(0.02)
                yield postgres.replace(f":{server.port}", f":{port}")
            finally:
                pooler.kill()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def new_store(request, tmp_path):
    def make(kind):
        driver = {"sqlite": "sqlite3", "duckdb": "duckdb", "postgres": "psycopg"}[kind]
        if find_spec(driver) is None:
            missing(driver)
        name = f"d{uuid.uuid4().hex}"
        if kind != "postgres":
            return Store(kind, tmp_path / f"{name} 100% #1.db")
        server = request.getfixturevalue("postgres")
        Store(kind, f"{server}/postgres").run(f"CREATE DATABASE {name}")
        return Store(kind, f"{server}/{name}")

    return make


@pytest.fixture(params=["sqlite", "duckdb", "postgres"])
def store(request, new_store):
    return new_store(request.param)
