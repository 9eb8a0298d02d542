"""How a command finds the configured site and reaches its agent."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from agent.config.models import Config

DEFAULT_CONFIG = Path("/etc/rootward/rootward.toml")

ConfigPath = Annotated[
    Path,
    typer.Option(
        "--config", "-c", metavar="FILE", envvar="ROOTWARD_CONFIG", help="The configuration."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def configuration(path: Path) -> "Config":
    from agent.config.load import load_config

    return load_config(path)


def ask(path: Path, command: str, **arguments: object) -> Any:
    """Put a request to the running daemon."""
    from agent.daemon import control_socket

    return control_socket.ask(configuration(path).state_dir, {"command": command, **arguments})


def ask_or_open(path: Path, command: str, **arguments: object) -> Any:
    """Put a request to the running daemon or, where none runs, to the state that it left."""
    from agent.daemon.control_socket import NotRunningError

    try:
        return ask(path, command, **arguments)
    except NotRunningError:
        from agent.daemon.offline import execute_offline

        return execute_offline(configuration(path), {"command": command, **arguments})
