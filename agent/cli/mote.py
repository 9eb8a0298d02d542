"""`rootward mote`: the program for a Linux node of the mesh."""

import socket
from pathlib import Path
from typing import Annotated

import typer

from agent import units
from agent.cli import node_flags as node
from agent.errors import InputError
from agent.ids import ID_RULE, is_id, suggestion

_LEAST_KEY_BYTES = 16


def mote(
    site: Annotated[str, node.flag("NAME", "The site, as in the agent's configuration.")],
    name: Annotated[str, node.flag("ID", "This node's id. A gateway's is its name.", "--id")],
    interface: Annotated[str, node.flag("NAME", "The mesh's interface.")],
    broker: Annotated[str | None, node.flag("URL", "Such as mqtt://192.0.2.1:1883.")] = None,
    destination: Annotated[
        list[str] | None, node.flag("PREFIX", "Where data goes, in IPv6 or IPv4. May be repeated.")
    ] = None,
    state_dir: Annotated[Path, node.flag("FOLDER", "Keeps the version.")] = Path(
        "/var/lib/rootward-mote"
    ),
    report_interval: Annotated[str, node.flag("TIME", "As routing.report_interval.")] = "15m",
    root: Annotated[bool, typer.Option("--root", help="On a gateway: only probe.")] = False,
    probe_interval: Annotated[
        str | None,
        node.flag("TIME", "A tenth of the report interval unless given, from 0.5s to 4s."),
    ] = None,
    probe_key_file: Annotated[
        Path | None, node.flag("FILE", "A secret that all nodes share, to authenticate probes.")
    ] = None,
    battery_file: Annotated[Path | None, node.flag("FILE", "Holds the charge, in percent.")] = None,
    username: node.Username = None,
    password_file: node.PasswordFile = None,
    password_env: node.PasswordEnv = None,
    ca_file: node.CaFile = None,
    cert_file: node.CertFile = None,
    key_file: node.KeyFile = None,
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
    keys: dict[str, object] = {"password_file": password_file, "password_env": password_env}
    keys |= {"ca_file": ca_file, "cert_file": cert_file, "key_file": key_file}
    settings = MoteSettings(
        site=site,
        name=name,
        destinations=tuple(dict.fromkeys(map(node.prefix, destination or ()))),
        broker=None if root or not broker else node.broker_endpoint(broker, username, name, keys),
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
