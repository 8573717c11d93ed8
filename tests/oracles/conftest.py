"""Real databases. PostgreSQL is started here, on loopback, from an empty folder."""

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

import pytest
from oracles.boxes import Store, missing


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
    # PostgreSQL refuses to run as root, and another user cannot enter pytest's own folders.
    user = "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(prefix="cutquery-postgres-") as folder:
        if user:
            shutil.chown(folder, user)

        password = uuid.uuid4().hex
        Path(folder, "password").write_text(password)
        Path(folder, "password").chmod(0o644)
        settings = ["-U", "tests", "-A", "password", "--pwfile=password", "-E", "UTF8", "--no-locale", "-N"]
        subprocess.run([programs / "initdb", "-D", "data", *settings], cwd=folder, user=user, check=True)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            address = ["-h", "127.0.0.1", "-p", str(probe.getsockname()[1])]
        # A child and not a daemon, so that whatever stops the tests stops it too.
        command = [programs / "postgres", "-D", "data", *address, "-k", "", "-F"]
        with subprocess.Popen(command, cwd=folder, user=user) as server:
            try:
                while subprocess.run([programs / "pg_isready", "-q", "-U", "tests", *address]).returncode:
                    assert server.poll() is None, "PostgreSQL did not start"
                    time.sleep(0.05)
                yield f"postgresql://tests:{password}@127.0.0.1:{address[-1]}"
            finally:
                server.send_signal(signal.SIGQUIT)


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
