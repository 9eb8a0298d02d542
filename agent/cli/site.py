"""How a command finds the configured site and reaches its agent."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agent.cli.tables import note
from agent.errors import InputError, RunError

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
AsCsv = Annotated[bool, typer.Option("--csv", help="Print CSV.")]
Json = dict[str, Any]


def one_format(as_csv: bool, as_json: bool) -> None:
    if as_csv and as_json:
        raise InputError("--csv and --json were both given; choose one")


def configuration(path: Path) -> "Config":
    from agent.config.load import load_config

    return load_config(path)


def ask(path: Path, command: str, **arguments: object) -> Any:
    """Put a request to the running daemon, which outlives a fault in its file."""
    from agent.config.load import stated_state_dir
    from agent.config.models import STATE_DIR
    from agent.daemon import control_socket

    request = {"command": command, **arguments}
    try:
        folder = configuration(path).state_dir
    except InputError as fault:
        # The usual folder goes only with the usual file, or this could reach another site's daemon.
        guess = stated_state_dir(path) or (STATE_DIR if path == DEFAULT_CONFIG else None)
        if guess is None:
            raise
        try:
            answer = control_socket.ask(guess, request)
        except RunError:
            raise fault from None
        note(f"{path} has a fault, so the daemon keeps its earlier settings; run `rootward check`")
        return answer
    return control_socket.ask(folder, request)


def ask_or_open(path: Path, command: str, **arguments: object) -> Any:
    """Put a request to the running daemon or, where none runs, to the state that it left."""
    from agent.daemon.control_socket import NotRunningError

    try:
        return ask(path, command, **arguments)
    except NotRunningError:
        from agent.daemon.offline import execute_offline

        return execute_offline(configuration(path), {"command": command, **arguments})
