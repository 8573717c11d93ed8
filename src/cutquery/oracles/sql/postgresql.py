"""A PostgreSQL server, which may be behind a pooler such as PgBouncer."""

import re
from collections.abc import Sequence
from typing import Any, ClassVar

from cutquery.errors import InputError
from cutquery.oracles.sql.databases import Column, Database, Weighing, driver, signed

# Each ends with its transaction. A pooler hands the session, and whatever is set in it, to other clients.
_LOCAL_SETTINGS = (
    "SELECT set_config('transaction_read_only', 'on', true), set_config('extra_float_digits', '3', true), "
    "set_config('jit', 'off', true)"
)


class PostgreSQL(Database):
    name = "PostgreSQL"
    integer_types: ClassVar = {"smallint": signed(16), "integer": signed(32), "bigint": signed(64)}

    def __init__(self, location: str) -> None:
        self._location = location

    @property
    def errors(self) -> Any:
        return driver("psycopg", "postgres").Error

    def connect(self) -> Any:
        psycopg = driver("psycopg", "postgres")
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
        return _Connection(connection)

    def column_types(self, connection: Any, table: str) -> dict[str, str]:
        columns = connection.execute(f"SELECT * FROM {table} LIMIT 0").description
        name_of_type = "SELECT format_type(CAST($1 AS oid), -1)"
        return {c.name: connection.execute(name_of_type, [c.type_code]).fetchone()[0] for c in columns}

    def labels(self, column: Column, parameter: str) -> str:
        return f"SELECT unnest({_array(column, parameter)}) AS label"

    def is_bound(self, column: Column, parameter: str) -> str:
        return f"({column.sql} = ANY({_array(column, parameter)}))"

    def binary(self, label: bytes) -> object:
        return "\\x" + label.hex()

    def weighing(self, column: Column) -> Weighing | None:
        w = column.sql
        is_weight = f"{w} >= 0 AND CAST({w} AS text) NOT IN ('NaN', 'Infinity')"
        if column.type in ("real", "double precision"):
            # By way of its text a float keeps every digit, and the sum is exact.
            return Weighing(f"SUM(CAST(CAST({w} AS text) AS numeric))", is_weight, is_float="TRUE")
        if column.type in ("smallint", "integer", "bigint", "numeric"):
            return Weighing(f"SUM({w})", is_weight, is_decimal=f"scale(CAST({w} AS numeric)) > 0")
        return None

    def bound(self, lists: Sequence[Sequence[object]]) -> Any:
        return [list(map(str, labels)) for labels in lists]


def _array(column: Column, parameter: str) -> str:
    return f"CAST(CAST({parameter} AS text[]) AS {column.type}[])"


class _Connection:
    def __init__(self, connection: Any) -> None:
        self._connection = connection
        self.interrupt, self.close = connection.cancel_safe, connection.close

    def execute(self, statement: str, values: Sequence[object] | None = None) -> Any:
        """The statements of a pipeline are one transaction, and need no round trips to begin and end it."""
        with self._connection.pipeline():
            self._connection.execute(_LOCAL_SETTINGS)
            return self._connection.execute(statement, values)
