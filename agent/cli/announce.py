"""`rootward announce`: the program that hands a gateway's cost to its mesh stack."""

import signal
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agent.cli import node_flags
from agent.cli.node_flags import flag
from agent.errors import InputError, RunError
from agent.ids import ID_RULE, is_id

if TYPE_CHECKING:
    from agent.announce.lever import Lever
    from agent.mqtt.endpoint import Endpoint

_USER = "rootward-announce"
_MOST = 32_000  # The gateway's own cost and the ceiling together stay below Babel's infinity.


class StackName(StrEnum):
    BABELD = "babeld"
    BIRD = "bird"
    WIREPAS = "wirepas"
    COMMAND = "command"


def announce(
    stack: Annotated[StackName, typer.Argument(help="What routes the mesh on this gateway.")],
    words: Annotated[
        list[str] | None,
        typer.Argument(metavar="[-- PROGRAM ...]", help="For command. {cost} is replaced."),
    ] = None,
    site: Annotated[str | None, flag("NAME", "The site, as in the agent's configuration.")] = None,
    gateway: Annotated[str | None, flag("NAME", "This gateway.")] = None,
    broker: Annotated[str, flag("URL", "Its agent's broker.")] = "mqtt://127.0.0.1:1883",
    base: Annotated[
        int, typer.Option(metavar="COST", min=0, max=_MOST, help="The gateway's own cost.")
    ] = 0,
    print_rules: Annotated[
        bool, typer.Option("--print-rules", help="Print what babeld's or BIRD's file needs.")
    ] = False,
    reset: Annotated[
        bool, typer.Option("--reset", help="Return to the gateway's own cost, and end.")
    ] = False,
    destination: Annotated[
        list[str] | None, flag("PREFIX", "babeld: the route that it announces. May be repeated.")
    ] = None,
    ceiling: Annotated[
        int, typer.Option("--max", metavar="COST", min=1, max=_MOST, help="babeld: as cost.max.")
    ] = 1024,
    file: Annotated[
        Path | None, flag("PATH", "Unless given, /etc/babeld.conf or /etc/bird/rootward.conf.")
    ] = None,
    socket: Annotated[Path | None, flag("PATH", "BIRD: its control socket.")] = None,
    sink: Annotated[
        list[str] | None, flag("NAME", "Wirepas: sink0 unless given. May be repeated.")
    ] = None,
    username: node_flags.Username = None,
    password_file: node_flags.PasswordFile = None,
    password_env: node_flags.PasswordEnv = None,
    ca_file: node_flags.CaFile = None,
    cert_file: node_flags.CertFile = None,
    key_file: node_flags.KeyFile = None,
) -> None:
    """Apply this gateway's cost to its mesh stack.

    It follows an agent with routing.mode = "cost".

    When the cost's ttl ends, or this program does, the gateway returns to its own cost.
    """
    from agent.announce.babeld import BabeldLever
    from agent.announce.bird import BirdLever
    from agent.announce.command import CommandLever
    from agent.announce.lever import LeverError
    from agent.announce.wirepas import WirepasLever

    given = {"a program": words, "--destination": destination, "--file": file}
    _check_flags(stack, given | {"--socket": socket, "--sink": sink, "--print-rules": print_rules})
    prefixes = tuple(dict.fromkeys(map(node_flags.prefix, destination or ())))
    babeld = BabeldLever(prefixes, file or Path("/etc/babeld.conf"), ceiling, base)
    bird = BirdLever((file or Path("/etc/bird/rootward.conf")).absolute(), socket, base)
    if print_rules:
        print(*(babeld if stack is StackName.BABELD else bird).rules(), sep="\n")
        return
    levers: dict[StackName, Lever] = {
        StackName.BABELD: babeld,
        StackName.BIRD: bird,
        StackName.WIREPAS: WirepasLever(tuple(sink or ["sink0"]), base),
        StackName.COMMAND: CommandLever(tuple(words or ()), base),
    }
    login = {"password_file": password_file, "password_env": password_env}
    tls = {"ca_file": ca_file, "cert_file": cert_file, "key_file": key_file}
    try:
        if reset:
            levers[stack].apply(0)
        else:
            names = _name("--site", site), _name("--gateway", gateway)
            _follow(
                *names,
                node_flags.broker_endpoint(broker, username, _USER, login | tls),
                levers[stack],
            )
    except LeverError as error:
        raise RunError(f"the gateway's own cost was not put back: {error}") from None


def _check_flags(stack: StackName, given: dict[str, object]) -> None:
    needed, *optional = {
        StackName.BABELD: ("--destination", "--file", "--print-rules"),
        StackName.BIRD: (None, "--file", "--socket", "--print-rules"),
        StackName.WIREPAS: (None, "--sink"),
        StackName.COMMAND: ("a program",),
    }[stack]
    for name, value in given.items():
        if value and name not in (needed, *optional):
            raise InputError(f"{name} does not go with {stack}; leave it out")
    if needed and not given[needed]:
        example = "--destination ::/0" if stack is StackName.BABELD else "-- set-cost {cost}"
        raise InputError(f"{stack} needs {needed}; add one, as in `{example}`")


def _name(option: str, value: str | None) -> str:
    if value is None:
        raise InputError(f"{option} is missing; give it as in the agent's configuration")
    if not is_id(value):
        raise InputError(f"{option} {value!r}: {ID_RULE}")
    return value


def _follow(site: str, gateway: str, broker: "Endpoint", lever: "Lever") -> None:
    from agent.announce.program import Announcer
    from agent.config.models import LogSettings
    from agent.daemon.logs import set_up_logging

    set_up_logging(LogSettings())
    announcer = Announcer(site, gateway, broker, lever)
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        signal.signal(number, lambda *_: announcer.stop())
    announcer.run()
