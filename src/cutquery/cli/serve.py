"""`cutquery serve`: a graph file as an HTTP oracle."""

import ipaddress
from contextlib import suppress
from typing import Any

import click

from cutquery.cli.graph_file import file_options, read_file
from cutquery.cli.options import SectionedCommand
from cutquery.errors import counted


@click.command(cls=SectionedCommand)
@click.argument("file")
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8750,
    metavar="N",
    help="The port, or 0 for any free one. The default is 8750.",
)
@click.option(
    "--max-request-bytes",
    type=click.IntRange(min=1),
    default=16 * 2**20,
    metavar="N",
    help="Refuse a larger request with status 413. The default is 16 MiB.",
)
@file_options
def serve(file: str, host: str, port: int, max_request_bytes: int, **given: Any) -> None:
    """Answer cut queries about a graph over HTTP.

    FILE is the graph. The server prints its address, and runs until Ctrl-C. If CUTQUERY_TOKEN is set in
    the environment, every request must carry that token.

    \b
    Example:
      cutquery serve edges.csv &
      cutquery forest --url http://127.0.0.1:8750
    """
    from cutquery.oracles.http.server import CutServer
    from cutquery.oracles.oracle import Oracle

    oracle = Oracle.from_graph(read_file(file, given))
    with (
        CutServer(oracle._source, oracle.vertices, host, port, max_request_bytes) as server,
        suppress(KeyboardInterrupt),
    ):
        if not server.token and not ipaddress.ip_address(server.socket.getsockname()[0]).is_loopback:
            click.echo("Note: whoever reaches this port can learn the graph. Set CUTQUERY_TOKEN.", err=True)
        click.echo(f"Serving {counted(len(oracle.vertices), 'vertex', 'vertices')} until Ctrl-C", err=True)
        click.echo(server.url)
        server.serve_forever()
