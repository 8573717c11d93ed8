"""What differs between SQLite, DuckDB and PostgreSQL. Each is opened read-only.

A list of labels is always one bound value, `$1`, so a set of any size fits in a statement.
"""

import decimal
import json
import math
import re
import sqlite3
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from typing import Any

from cutquery.errors import InputError
from cutquery.oracles.arguments import file_bytes
from cutquery.oracles.remote.wire import exact_number

Names = Sequence[int | str]


@dataclass(frozen=True)
class Column:
    #: The quoted name, after the table's alias. Without that SQLite reads an unknown name as a string.
    sql: str
    type: str


@dataclass(frozen=True)
class Weighing:
    """SQL expressions over the weight column."""

    total: str
    is_weight: str
    is_float: str = "FALSE"
    is_decimal: str = "FALSE"


class Database(ABC):
    """A description of a database, from which any process can open a connection."""

    name: str

    def __init__(self, location: str) -> None:
        self._location = location

    @property
    @abstractmethod
    def errors(self) -> type[Exception]: ...

    @abstractmethod
    def connect(self) -> Any: ...

    @abstractmethod
    def column_types(self, connection: Any, table: str) -> dict[str, str]: ...

    @abstractmethod
    def labels(self, column: Column) -> str:
        """A subquery with the bound labels in `label`, in a form that compares with the column."""

    @abstractmethod
    def weighing(self, column: Column) -> Weighing | None:
        """None for a column that cannot hold numbers."""

    def is_bound(self, column: Column) -> str:
        """Whether the column holds one of the bound labels."""
        return f"({column.sql} IN ({self.labels(column)}))"

    def bound(self, names: Names) -> Any:
        return (json.dumps(names),)

    def explained(self, error: Exception) -> str:
        return str(error).strip().partition("\n")[0]


class SQLite(Database):
    name = "SQLite"
    errors = sqlite3.Error

    def connect(self) -> Any:
        address = Path(self._location).as_uri() + "?mode=ro"
        connection = sqlite3.connect(address, uri=True, check_same_thread=False)
        connection.create_aggregate("exact_sum", 1, _ExactSum)  # type: ignore[arg-type]
        connection.create_function("is_weight", 1, lambda value: _weight(value) is not None)
        return connection

    def column_types(self, connection: Any, table: str) -> dict[str, str]:
        return {column[0]: "" for column in connection.execute(f"SELECT * FROM {table} LIMIT 0").description}

    def labels(self, column: Column) -> str:
        # The plus lets a label take the column's type, so that '7' finds 7.
        return "SELECT +value AS label FROM json_each($1)"

    def weighing(self, column: Column) -> Weighing:
        w = column.sql
        is_decimal = f"typeof({w}) = 'text' AND {w} GLOB '*[.eE]*'"
        return Weighing(f"exact_sum({w})", f"is_weight({w})", f"typeof({w}) = 'real'", is_decimal)

    def bound(self, names: Names) -> Any:
        return {"1": json.dumps(names)}


class _ExactSum:
    """SQLite's own SUM overflows at 2^63, and rounds decimals that are stored as text."""

    def __init__(self) -> None:
        self._values: list[object] = []
        self.step = self._values.append

    def finalize(self) -> str | None:
        weights: list[Any] = [_weight(value) for value in self._values]
        if None in weights:
            return "NaN"
        with decimal.localcontext(prec=decimal.MAX_PREC):
            return str(sum(weights, Decimal(0)))


def _weight(value: object) -> int | Decimal | None:
    """A float counts as the shortest decimal that gives it back."""
    if isinstance(value, float):
        return Decimal(repr(value)) if 0 <= value < math.inf else None
    number = exact_number(value.strip()) if isinstance(value, str) else value
    return number if isinstance(number, int | Decimal) and number >= 0 else None


class DuckDB(Database):
    name = "DuckDB"

    @property
    def errors(self) -> Any:
        return _driver("duckdb", "duckdb").Error

    def connect(self) -> Any:
        return _driver("duckdb", "duckdb").connect(self._location, read_only=True)

    def column_types(self, connection: Any, table: str) -> dict[str, str]:
        return {row[0]: row[1] for row in connection.execute(f"DESCRIBE SELECT * FROM {table}").fetchall()}

    def labels(self, column: Column) -> str:
        return f"""SELECT CAST(unnest(from_json($1, '["VARCHAR"]')) AS {column.type}) AS label"""

    def weighing(self, column: Column) -> Weighing | None:
        w = column.sql
        if column.type in ("FLOAT", "DOUBLE"):
            # A plain SUM of floats depends on the order in which threads finish.
            return Weighing(f"fsum({w})", f"isfinite({w}) AND {w} >= 0", is_float="TRUE")
        if column.type.startswith("DECIMAL"):
            return Weighing(f"SUM({w})", f"{w} >= 0", is_decimal="TRUE")
        if re.fullmatch(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?", column.type):
            return Weighing(f"SUM(CAST({w} AS HUGEINT))", f"{w} >= 0")
        return None


class PostgreSQL(Database):
    name = "PostgreSQL"

    @property
    def errors(self) -> Any:
        return _driver("psycopg", "postgres").Error

    def connect(self) -> Any:
        psycopg = _driver("psycopg", "postgres")
        try:
            settings = {"connect_timeout": 30} | psycopg.conninfo.conninfo_to_dict(self._location)
        except psycopg.Error:
            settings = {}  # the driver's message would quote the address, password and all
        # With a bare @ or / in the password, its tail would be taken for the host, and shown in errors.
        if not settings or re.search(r"//[^/@?]*[/@][^?]*@", self._location):
            raise InputError(
                "the PostgreSQL address must be like postgresql://user@host:port/database, "
                "with any password percent-encoded or in PGPASSWORD"
            )
        # A prepared plan cannot hash the labels, and would search them once for each row.
        connection = psycopg.connect(
            **settings, autocommit=True, prepare_threshold=None, cursor_factory=psycopg.RawCursor
        )
        connection.execute(
            "SET default_transaction_read_only = on; SET extra_float_digits = 3; SET jit = off"
        )
        return connection

    def column_types(self, connection: Any, table: str) -> dict[str, str]:
        columns = connection.execute(f"SELECT * FROM {table} LIMIT 0").description
        name_of_type = "SELECT format_type(CAST($1 AS oid), -1)"
        return {c.name: connection.execute(name_of_type, [c.type_code]).fetchone()[0] for c in columns}

    def labels(self, column: Column) -> str:
        return f"SELECT unnest({self._array(column)}) AS label"

    def is_bound(self, column: Column) -> str:
        return f"({column.sql} = ANY({self._array(column)}))"

    def weighing(self, column: Column) -> Weighing | None:
        w = column.sql
        is_weight = f"{w} >= 0 AND CAST({w} AS text) NOT IN ('NaN', 'Infinity')"
        if column.type in ("real", "double precision"):
            # By way of its text a float keeps every digit, and the sum is exact.
            return Weighing(f"SUM(CAST(CAST({w} AS text) AS numeric))", is_weight, is_float="TRUE")
        if column.type in ("smallint", "integer", "bigint", "numeric"):
            return Weighing(f"SUM({w})", is_weight, is_decimal=f"scale(CAST({w} AS numeric)) > 0")
        return None

    def bound(self, names: Names) -> Any:
        return ([str(name) for name in names],)

    def _array(self, column: Column) -> str:
        return f"CAST(CAST($1 AS text[]) AS {column.type}[])"


def database_at(location: object) -> Database:
    if isinstance(location, str) and location.startswith(("postgresql://", "postgres://")):
        return PostgreSQL(location)
    if isinstance(location, str) and re.search(r"://|password=", location):
        raise InputError("the database must be an SQLite or DuckDB file's path, or a postgresql:// address")
    start = file_bytes("database", location, 16)
    path = str(Path(str(location)).resolve())
    if start.startswith(b"SQLite format 3"):
        return SQLite(path)
    if start[8:12] == b"DUCK":
        return DuckDB(path)
    raise InputError(f"{location} is neither an SQLite nor a DuckDB database")


def _driver(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"this database needs {module}: install cutquery with its [{extra}] extra") from None
