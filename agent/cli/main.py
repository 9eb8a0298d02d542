"""Put the subcommands together, and turn errors into messages and exit codes.

Each subcommand imports what it needs when it runs, so that `plan` does not pay for the daemon.
"""

import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from agent import __version__
from agent.cli import (
    advise,
    announce,
    check,
    demo,
    explain,
    export,
    init,
    mote,
    pause,
    plan,
    run,
    simulate,
    status,
    usage,
)
from agent.errors import InputError, RunError
from agent.ids import printable


def _bare(parameters: list[Any]) -> list[Any]:
    """Typer would show a switch as `--json <bool>`, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _bare(super().get_params(ctx))


app = typer.Typer(
    name="rootward",
    cls=_Group,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"rootward {__version__}")
        raise typer.Exit


@app.callback()
def _rootward(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Route a sensor mesh for the most data at the least cost on its gateways' data plans."""


_PANELS: dict[str, tuple[Callable[..., None], ...]] = {
    "Set up and run": (init.init, check.check, run.run, mote.mote, announce.announce),
    "Watch and steer": (status.status, explain.explain, export.export, pause.pause, pause.resume),
    "Try without a site": (demo.demo, plan.plan, advise.advise, simulate.simulate),
}
for panel, commands in _PANELS.items():
    for command in commands:
        app.command(cls=_Command, rich_help_panel=panel)(command)
for subcommand in usage.usage.registered_commands:
    subcommand.cls = _Command
app.add_typer(usage.usage, name="usage", cls=_Group, rich_help_panel="Watch and steer")


def main() -> None:
    try:
        app(prog_name="rootward")
    except (InputError, RunError) as error:
        for line in str(error).split("\n"):
            print(f"rootward: {printable(line)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
