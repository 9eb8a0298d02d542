"""Flags of the programs that run on a node of the mesh, and have no configuration file."""

import re
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agent.errors import InputError

if TYPE_CHECKING:
    from agent.mqtt.endpoint import Endpoint


def flag(metavar: str, text: str, *names: str, panel: str | None = None) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


_LOGIN = "Login and TLS"
Username = Annotated[str | None, flag("NAME", "The user, at the broker.", panel=_LOGIN)]
PasswordFile = Annotated[Path | None, flag("FILE", "Holds the password alone.", panel=_LOGIN)]
PasswordEnv = Annotated[str | None, flag("NAME", "Or a variable that holds it.", panel=_LOGIN)]
CaFile = Annotated[Path | None, flag("FILE", "A private authority, in PEM.", panel=_LOGIN)]
CertFile = Annotated[Path | None, flag("FILE", "A client certificate, in PEM.", panel=_LOGIN)]
KeyFile = Annotated[Path | None, flag("FILE", "The certificate's key.", panel=_LOGIN)]


def prefix(text: str) -> IPv4Network | IPv6Network:
    try:
        return ip_network(text)
    except ValueError:
        pass
    try:
        remedy = f"did you mean {ip_network(text, strict=False)}?"
    except ValueError:
        remedy = "write one like fd00:c::/64, 192.0.2.0/24 or ::/0"
    raise InputError(f"--destination {text}: that is not a prefix; {remedy}")


def broker_endpoint(
    url: str, username: str | None, default_user: str | None, keys: dict[str, Any]
) -> "Endpoint":
    """Judged as the daemon's [mqtt] table is, with each key named as its flag.

    `keys` has the five that name a file or a variable. `default_user` goes with a password.
    """

    from pydantic import ValidationError

    from agent.config.brokers import BrokerSettings
    from agent.mqtt.endpoint import endpoint

    try:
        if (keys["password_file"] or keys["password_env"]) and "@" not in url:
            username = username or default_user
        return endpoint(
            BrokerSettings.model_validate({"url": url, "username": username} | keys), ""
        )
    except ValidationError as error:
        fault = error.errors()[0]
        text = f"{'--broker: ' if fault['loc'] else ''}{fault['msg'].removeprefix('Value error, ')}"
    except InputError as error:
        text = str(error).removeprefix(".")
    flags = rf"(?<![\w/])({'|'.join(keys)})\b"
    raise InputError(re.sub(flags, lambda it: f"--{it[1].replace('_', '-')}", text))
