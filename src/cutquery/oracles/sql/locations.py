"""Tell from a path or an address which kind of database is there."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from cutquery.errors import InputError
from cutquery.oracles.arguments import file_bytes
from cutquery.oracles.sql.databases import Database
from cutquery.oracles.sql.duckdb import DuckDB
from cutquery.oracles.sql.postgresql import PostgreSQL
from cutquery.oracles.sql.sqlite import SQLite

_HEADER_BYTES = 16


def database_at(location: object) -> Database:
    if isinstance(location, getattr(sys.modules.get("duckdb"), "DuckDBPyConnection", ())):
        return DuckDB(location)
    if isinstance(location, str) and location.startswith(("postgresql://", "postgres://")):
        return PostgreSQL(location)
    if isinstance(location, str) and re.search(r"://|password=", location):
        raise InputError("the database must be an SQLite or DuckDB file's path, or a postgresql:// address")
    start = _header(location)
    path = Path(str(location)).resolve()
    if start.startswith(b"SQLite format 3"):
        return SQLite(path)
    if start[8:12] == b"DUCK":
        return DuckDB(str(path))
    raise InputError(f"{location} is neither an SQLite nor a DuckDB database")


def _header(location: object) -> bytes:
    """Closing a file ends every lock that this process has on it. So one that is open is not opened again."""
    with suppress(OSError, ValueError):  # Windows has neither this folder nor that rule
        for descriptor in map(int, os.listdir("/dev/fd")):
            with suppress(OSError):
                if os.path.samestat(os.fstat(descriptor), os.stat(str(location))):
                    return os.pread(descriptor, _HEADER_BYTES, 0)
    return file_bytes("database", location, _HEADER_BYTES)
