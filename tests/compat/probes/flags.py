"""Every command with its arguments and flags."""

from enum import Enum
from pathlib import Path

import typer

from agent.cli.main import app


def facts():
    return described("rootward", typer.main.get_command(app))


def described(name, command):
    arguments = [it for it in command.params if it.param_type_name == "argument"]
    needed = [it.opts[0] for it in command.params if it.required and it not in arguments]
    found = {f"{name} needs": [sum(it.required for it in arguments), *needed]}
    for it in command.params:
        if it in arguments:
            found[f"{name} argument {arguments.index(it) + 1}"] = True
            continue
        for flag in (*it.opts, *it.secondary_opts):
            found[f"{name} {flag}"] = "switch" if it.is_flag else "value"
        found |= _details(f"{name} {it.opts[0]}", it)
    for word, subcommand in getattr(command, "commands", {}).items():
        found |= described(f"{name} {word}", subcommand)
    return found


def _details(name, option):
    default = option.default.value if isinstance(option.default, Enum) else option.default
    found = {f"{name} repeats": True} if option.multiple else {}
    if option.envvar:
        found[f"{name} variable"] = option.envvar
    if isinstance(default, str) and "," in default:  # A list may gain members.
        return found | {f"{name} default has {member}": True for member in default.split(",")}
    if default is not None:
        found[f"{name} default"] = str(default) if isinstance(default, Path) else default
    return found
