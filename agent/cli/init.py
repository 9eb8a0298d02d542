"""`rootward init`: a first configuration."""

import json
import os
import time
from dataclasses import asdict
from datetime import UTC, datetime
from enum import StrEnum
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from agent.cli.inputs import id_list, parsed
from agent.cli.site import DEFAULT_CONFIG, AsJson, ConfigPath
from agent.cli.tables import print_json, say
from agent.errors import InputError
from agent.units import parse_amount, parse_price

_COST_TABLE = """
# In the unit of the mesh's stack. These are Babel's.
[cost]
# hop = 256  # The cost of one perfect hop.
# max = 1024  # The ceiling.
# settle = "10m"  # How long the mesh takes to follow a change.
"""


class ModeName(StrEnum):
    ROUTE = "route"
    OBSERVE = "observe"
    COST = "cost"


def init(
    config: ConfigPath = DEFAULT_CONFIG,
    site: Annotated[str, typer.Option(help="The site's name, as in its topics.")] = "site",
    gateways: Annotated[str, typer.Option(metavar="A,B", help="The gateways' ids.")] = "g1",
    broker: Annotated[str, typer.Option(metavar="URL", help="The motes' broker.")] = (
        "mqtt://127.0.0.1:1883"
    ),
    mode: Annotated[
        ModeName, typer.Option(help="cost steers a mesh whose motes cannot be changed.")
    ] = ModeName.ROUTE,
    quota: Annotated[str, typer.Option(metavar="SIZE", help="Each gateway's quota.")] = "4 GB",
    fee: Annotated[str, typer.Option(metavar="MONEY", help="The fee of a cycle.")] = "29",
    overage: Annotated[
        str, typer.Option(metavar="MONEY", help="Per MB beyond it, or as in 10/GB.")
    ] = "0.02",
    listen: Annotated[str, typer.Option(metavar="HOST:PORT", help="For HTTP.")] = "127.0.0.1:9464",
    state_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            help="Default: /var/lib/rootward for a file under /etc, else `state` beside the file.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write a commented configuration that works.

    An existing file is never replaced.
    """
    from agent.config.load import parse_toml
    from agent.config.models import Config
    from agent.core.billing.terms import plan_terms

    if state_dir is None:
        system_wide = config.absolute().is_relative_to("/etc")
        state_dir = Config.model_fields["state_dir"].default if system_wide else Path("state")
    else:
        state_dir = state_dir.absolute()
    texts = {"site": site, "broker": broker, "quota": quota, "listen": listen, "mode": mode}
    by_cost = mode is ModeName.COST
    meter = "mqtt" if by_cost else "estimate"
    text = Template(files("agent.config").joinpath("template.toml").read_text()).substitute(
        {key: _quoted(value) for key, value in texts.items()},
        state_dir=_quoted(os.fspath(state_dir)),
        fee=f"{parsed('--fee', fee, parse_amount):f}",
        overage=f"{parsed('--overage', overage, parse_price):f}",
        cost=_COST_TABLE if by_cost else "",
        cycle_start=datetime.now(UTC).date().replace(day=1),
        gateways="\n\n".join(
            f'[gateways.{_key(name)}]\ndata_plan = "basic"\nmeter = "{meter}"'
            for name in id_list(gateways)
        ),
    )
    raw = text.encode(errors="replace")
    written = parse_toml(raw, Config, "the flags")
    _create(config, raw)
    plans = plan_terms(written, time.time())
    if as_json:
        print_json({"config": os.fspath(config), "data_plans": [asdict(it) for it in plans]})
        return
    say(f"Wrote {config}.")
    for line in (line for it in plans for line in it.lines):
        say(line)
    say("Set your data plan and meters in it, then:")
    flag = "" if config == DEFAULT_CONFIG else f" --config {config}"
    say(f"  rootward check --connect{flag}")
    say(f"  rootward run{flag}" if flag else "  systemctl enable --now rootward")
    if by_cost:
        say("On each gateway, hand the cost to the mesh's stack:")
        say(f"  rootward announce babeld|bird|wirepas|command --site {site} --gateway NAME")


def _quoted(text: str) -> str:
    """JSON's escapes are TOML's too."""
    return json.dumps(text, ensure_ascii=False)


def _key(name: str) -> str:
    return name if name.isascii() and name.replace("-", "_").isidentifier() else _quoted(name)


def _create(path: Path, raw: bytes) -> None:
    if path.exists():
        raise InputError(f"{path} exists; edit it, or name a new file with --config")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(raw)
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}; use sudo, or name another file: --config rootward.toml"
        ) from None
