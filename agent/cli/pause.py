"""`rootward pause` and `rootward resume`."""

from typing import Annotated

import typer

from agent.cli.site import DEFAULT_CONFIG, AsJson, ConfigPath, ask_or_open
from agent.cli.tables import print_json, say
from agent.errors import InputError
from agent.units import format_duration, parse_duration


def pause(
    config: ConfigPath = DEFAULT_CONFIG,
    length: Annotated[
        str | None,
        typer.Option("--for", metavar="DURATION", help="Resume by itself after this, such as 2h."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Hold the forest or the gateways' costs as they stand, also across restarts.

    Leases and metering go on.
    """
    for_s = None if length is None else _length_s(length)
    answer = ask_or_open(config, "hold", paused=True, for_s=for_s)
    if as_json:
        print_json(answer)
        return
    end = "until `rootward resume`" if for_s is None else f"for {format_duration(for_s)}"
    held = (
        "no cost changes" if answer["mode"] == "cost" else "no parent changes, not even to repair,"
    )
    say(f"Paused: {held} {end}.")


def resume(config: ConfigPath = DEFAULT_CONFIG, as_json: AsJson = False) -> None:
    """End a pause."""
    answer = ask_or_open(config, "hold", paused=False, for_s=None)
    if as_json:
        print_json(answer)
    elif others := answer["paused_by"]:
        say(f"Resumed here, but the site is still paused on {', '.join(others)}; resume there too.")
    else:
        say("Resumed.")


def _length_s(text: str) -> float:
    try:
        length_s = parse_duration(text)
    except ValueError as error:
        raise InputError(f"--for {text}: {error}") from None
    if not length_s:
        raise InputError(f"--for {text}: that is no time; to end a pause, run `rootward resume`")
    if not any(mark.isalpha() or mark == ":" for mark in text):
        raise InputError(f"--for {text}: that has no unit; write {text}m or {text}h")
    return length_s
