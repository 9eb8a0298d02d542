"""Put the subcommands together, and turn errors into messages and exit codes.

Each subcommand imports what it needs when it runs, so that `plan` does not pay for the daemon.
"""

import sys
from typing import Annotated

import typer

from agent import __version__
from agent.cli import (
    advise,
    check,
    demo,
    explain,
    export,
    init,
    pause,
    plan,
    run,
    simulate,
    status,
    usage,
)
from agent.errors import InputError, RunError
from agent.ids import printable

app = typer.Typer(
    name="rootward",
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


for panel, commands in {
    "Set up and run": (init.init, check.check, run.run),
    "Watch and steer": (status.status, explain.explain, export.export, pause.pause, pause.resume),
    "Try without a site": (demo.demo, plan.plan, advise.advise, simulate.simulate),
}.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)
app.add_typer(usage.usage, name="usage", rich_help_panel="Watch and steer")


def main() -> None:
    try:
        app(prog_name="rootward")
    except (InputError, RunError) as error:
        for line in str(error).split("\n"):
            print(f"rootward: {printable(line)}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
