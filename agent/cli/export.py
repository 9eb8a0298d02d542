"""`rootward export`: the live network as a file."""

from enum import StrEnum
from typing import Annotated

import typer

from agent.cli.site import DEFAULT_CONFIG, AsJson, ConfigPath, ask
from agent.cli.tables import note, print_file
from agent.files import write_link_csv, write_netjson


class Format(StrEnum):
    CSV = "csv"
    NETJSON = "netjson"


def export(
    config: ConfigPath = DEFAULT_CONFIG,
    kind: Annotated[
        Format,
        typer.Option("--format", help="NetJSON also carries gateways, rates and positions."),
    ] = Format.CSV,
    as_json: AsJson = False,
) -> None:
    """Print the live network as a file that `rootward plan` reads.

    Example: rootward export --json | rootward plan - -c /etc/rootward/rootward.toml --compare
    """
    network = ask(config, "export")
    if as_json or kind is Format.NETJSON:
        positions = {node: (x, y) for node, (x, y) in network["positions"].items()}
        print_file(
            write_netjson(network["links"], network["gateways"], network["rates"], positions)
        )
    else:
        if len(set(network["rates"].values())) > 1:
            note("the motes' rates differ, and CSV leaves them out; use --format netjson")
        print_file(write_link_csv(network["links"]))
