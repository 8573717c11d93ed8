"""Start `cutquery serve` on a free port, and learn its graph over HTTP."""

import subprocess
import sys
from pathlib import Path

import cutquery as cq

command = [
    sys.executable,
    "-m",
    "cutquery",
    "serve",
    str(Path(__file__).with_name("pipes.csv")),
    "--port",
    "0",
]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
    try:
        with cq.Oracle.from_http(server.stdout.readline().strip()) as oracle:
            print(cq.spanning_forest(oracle, rng=0))
    finally:
        server.terminate()
