"""`rootward mote`: the program for a Linux node of the mesh."""

import re
import socket
from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agent import units
from agent.errors import InputError
from agent.ids import ID_RULE, is_id, suggestion

if TYPE_CHECKING:
    from agent.mqtt.endpoint import Endpoint

_LEAST_KEY_BYTES = 16


def _flag(metavar: str, text: str, *names: str, panel: str | None = None) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel)


def _login(metavar: str, text: str) -> Any:
    return _flag(metavar, text, panel="Login and TLS")


def mote(
    site: Annotated[str, _flag("NAME", "The site, as in the agent's configuration.")],
    name: Annotated[str, _flag("ID", "This node's id. A gateway's is its name.", "--id")],
    interface: Annotated[str, _flag("NAME", "The mesh's interface.")],
    broker: Annotated[str | None, _flag("URL", "Such as mqtt://192.0.2.1:1883.")] = None,
    destination: Annotated[
        list[str] | None, _flag("PREFIX", "Where data goes, in IPv6 or IPv4. May be repeated.")
    ] = None,
    state_dir: Annotated[Path, _flag("FOLDER", "Keeps the version.")] = Path(
        "/var/lib/rootward-mote"
    ),
    report_interval: Annotated[str, _flag("TIME", "As routing.report_interval.")] = "15m",
    root: Annotated[bool, typer.Option("--root", help="On a gateway: only probe.")] = False,
    probe_interval: Annotated[
        str | None, _flag("TIME", "A tenth of the report interval unless given, from 0.5s to 4s.")
    ] = None,
    probe_key_file: Annotated[
        Path | None, _flag("FILE", "A secret that all nodes share, to authenticate probes.")
    ] = None,
    battery_file: Annotated[Path | None, _flag("FILE", "Holds the charge, in percent.")] = None,
    username: Annotated[str | None, _login("NAME", "With a password, the id unless given.")] = None,
    password_file: Annotated[Path | None, _login("FILE", "Holds the password alone.")] = None,
    password_env: Annotated[str | None, _login("NAME", "Or a variable that holds it.")] = None,
    ca_file: Annotated[Path | None, _login("FILE", "A private authority, in PEM.")] = None,
    cert_file: Annotated[Path | None, _login("FILE", "A client certificate, in PEM.")] = None,
    key_file: Annotated[Path | None, _login("FILE", "The certificate's key.")] = None,
) -> None:
    """Make this Linux node a mote.

    It measures its links, reports them, and routes the destination through its assigned parent.

    Without an assignment, the mesh's own protocol routes. It needs CAP_NET_ADMIN.
    """
    from agent.config.models import LogSettings
    from agent.daemon.logs import set_up_logging
    from agent.mote.program import MoteProgram
    from agent.mote.settings import MoteSettings

    for flag, value in (("--site", site), ("--id", name)):
        if not is_id(value):
            raise InputError(f"{flag} {value!r}: {ID_RULE}")
    for flag, given in (("--broker", broker), ("--destination", destination)):
        if not (given or root):
            raise InputError(f"{flag} is missing; give it, or --root if this is a gateway")
    report_s = _seconds("--report-interval", report_interval, "1s", "30d")
    probe_s = min(max(report_s / 10, 0.5), 4)
    if probe_interval is not None:
        probe_s = _seconds("--probe-interval", probe_interval, "0.1s", "1h")
    login = {"password_file": password_file, "password_env": password_env}
    tls = {"ca_file": ca_file, "cert_file": cert_file, "key_file": key_file}
    settings = MoteSettings(
        site=site,
        name=name,
        destinations=tuple(dict.fromkeys(map(_prefix, destination or ()))),
        broker=_endpoint(broker, username, name, login | tls) if broker and not root else None,
        state_dir=state_dir,
        report_interval_s=report_s,
        probe_interval_s=probe_s,
        battery_file=battery_file,
        probe_key=_probe_key(probe_key_file) if probe_key_file else None,
        interface=_interface(interface),
    )
    set_up_logging(LogSettings())
    MoteProgram(settings).run()


def _seconds(flag: str, text: str, least: str, most: str) -> float:
    try:
        seconds = units.parse_duration(text)
    except ValueError as error:
        raise InputError(f"{flag} {text}: {error}") from None
    if not units.parse_duration(least) <= seconds <= units.parse_duration(most):
        raise InputError(f"{flag} {text}: that is out of range; write {least} to {most}")
    return seconds


def _prefix(text: str) -> IPv4Network | IPv6Network:
    try:
        return ip_network(text)
    except ValueError:
        pass
    try:
        remedy = f"did you mean {ip_network(text, strict=False)}?"
    except ValueError:
        remedy = "write one like fd00:c::/64, 192.0.2.0/24 or ::/0"
    raise InputError(f"--destination {text}: that is not a prefix; {remedy}")


def _interface(name: str) -> str:
    names = [each for _, each in socket.if_nameindex()]
    if name not in names:
        raise InputError(f"--interface {name}: there is none such; {suggestion(name, names)}")
    return name


def _probe_key(path: Path) -> bytes:
    remedy = "make one with `openssl rand -hex 16`, readable by this user"
    try:
        key = path.read_bytes().strip()
    except OSError as error:
        raise InputError(f"--probe-key-file {path}: {error.strerror}; {remedy}") from None
    if len(key) < _LEAST_KEY_BYTES:
        raise InputError(f"--probe-key-file {path}: it is under {_LEAST_KEY_BYTES} bytes; {remedy}")
    return key


def _endpoint(url: str, username: str | None, name: str, keys: dict[str, Any]) -> "Endpoint":
    """Judged as the daemon's [mqtt] table is, with each key named as its flag."""

    from pydantic import ValidationError

    from agent.config.brokers import BrokerSettings
    from agent.mqtt.endpoint import endpoint

    try:
        if (keys["password_file"] or keys["password_env"]) and "@" not in url:
            username = username or name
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
