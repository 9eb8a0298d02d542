"""What `demo` and `simulate` share: where they get their field, and how they show an outcome."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from agent.cli.inputs import LinkFlags, id_list, option
from agent.cli.tables import percent
from agent.errors import InputError
from agent.ids import suggestion
from agent.units import counted, format_money, format_size

if TYPE_CHECKING:
    from agent.config.models import Config
    from agent.sim.counting import LinkLayer
    from agent.sim.ground import Ground
    from agent.sim.policies import Outcome

OUTCOME_HEADER = ("delivered", "arrives", "tx/packet", "overage", "bill")
_FIELDS = ("radio", "paper")
_PANEL = "Radio"


class SteeringMode(StrEnum):
    ROUTE = "route"
    COST = "cost"


@dataclass(frozen=True)
class RadioFlags:
    kind: Annotated[
        str,
        option("--field", "KIND", "radio (default), or paper: measuring is free.", _PANEL),
    ] = "radio"
    retries: Annotated[
        int | None,
        option("--retries", "N", "Of the link layer. Default: 3, or 0 with paper.", _PANEL),
    ] = None
    probes: Annotated[
        int | None,
        option("--probes", "N", "Frames a report for all idle links. Default: 10.", _PANEL),
    ] = None

    def layer(self, config: "Config | None") -> "LinkLayer":
        from agent.sim.counting import PAPER, RADIO

        if self.kind not in _FIELDS:
            remedy = suggestion(self.kind, _FIELDS)
            raise InputError(f"--field {self.kind!r}: no such field; {remedy}")
        layer = PAPER if self.kind == "paper" else RADIO
        if config:
            layer = replace(layer, retries=config.routing.retries)
        if self.retries is not None:
            layer = replace(layer, retries=within("--retries", self.retries, 0, 100))
        if self.probes is None:
            return layer
        if layer.free_frames:
            raise InputError("--probes: the paper's motes need none; leave out --field paper")
        return replace(layer, probes=within("--probes", self.probes, 0, 10_000))


def within(flag: str, count: int, least: int, most: int) -> int:
    if not least <= count <= most:
        raise InputError(f"{flag} {count}: give a number from {least} to {most}")
    return count


def load_ground(
    path: str | None,
    gateways: str | None,
    reading: LinkFlags,
    radio: RadioFlags,
    otherwise: tuple[int, int, int],
    config: "Config | None" = None,
) -> "Ground":
    """`otherwise` is the motes, gateways and seed of the random field to use without a file."""
    from agent.sim.ground import Ground

    layer = radio.layer(config)
    if path is None:
        if gateways is not None:
            raise InputError("--gateways names nodes of a link file; give the file too")
        return (Ground.random if layer.free_frames else Ground.radio)(*otherwise, layer)
    file = reading.read(path, timed=True, settings=config.links if config else None)
    named = file.require_gateways(config.gateways if config else id_list(gateways)) or file.gateways
    if not named:
        raise InputError(
            f"{file.source} marks no gateways; name them, like --gateways {file.nodes[0]}"
        )
    return Ground.from_file(file, named, layer)


def describe_site(ground: "Ground", rate: float) -> str:
    return (
        f"{counted(len(ground.links), 'mote')} at {rate:g} B/s, "
        f"{counted(len(ground.gateways), 'gateway')}, "
        f"{counted(ground.layer.retries, 'retry', 'retries')}"
    )


def outcome_cells(outcome: "Outcome", currency: str) -> tuple[str, ...]:
    sent_bytes = outcome.sent_bytes
    return (
        format_size(outcome.delivered_bytes),
        percent(outcome.delivered_bytes, sent_bytes),
        f"{outcome.transmitted_bytes / sent_bytes:.2f}" if sent_bytes else "-",
        format_money(outcome.overage, currency),
        format_money(outcome.bill, currency),
    )


def against_peer(ours: "Outcome", peer: "Outcome", currency: str) -> str:
    """The answer in one sentence."""
    saved = round(peer.bill - ours.bill, 2)
    money = format_money(abs(saved), currency)
    bill = f"saves {money}" if saved > 0 else f"costs {money} more" if saved else "saves nothing"
    if not (peer.delivered_bytes and peer.transmitted_bytes):
        return f"Against least ETX, {ours.policy} {bill}."
    return (
        f"Against least ETX, {ours.policy} {bill}, with "
        f"{ours.delivered_bytes / peer.delivered_bytes - 1:+.1%} data and "
        f"{ours.transmitted_bytes / peer.transmitted_bytes - 1:+.0%} transmissions."
    )
