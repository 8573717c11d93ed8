"""Make example-payments.db in this folder, and find who is linked to whom by asking it only for sums."""

import sqlite3
from contextlib import closing

import cutquery as cq

PAYMENTS = [("mill", "bakery", "120.50"), ("bakery", "cafe", "19.99"), ("quarry", "mason", "800.00")]

with closing(sqlite3.connect("example-payments.db")) as database, database:
    database.execute("DROP TABLE IF EXISTS payments")
    database.execute("CREATE TABLE payments (payer TEXT, payee TEXT, amount TEXT)")
    database.executemany("INSERT INTO payments VALUES (?, ?, ?)", PAYMENTS)

# The path of a DuckDB file, or an address such as postgresql://user@host/database, works the same way.
with cq.Oracle.from_sql(
    "example-payments.db", table="payments", columns=("payer", "payee", "amount")
) as oracle:
    print(cq.spanning_forest(oracle, rng=0))
