"""The one list of what needs an operator, each with its remedy. The worst comes first."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from agent.core.views.gateways import GatewayStatus
from agent.core.views.health import Health
from agent.core.views.status import Status
from agent.core.views.wording import listed, share
from agent.protocol.refusals import Oddity
from agent.units import DAY_S, HOUR_S, counted, format_duration, format_size

HEAVY_LOSS_BELOW = 0.75
KINDS = (
    *("health", "gateway", "cap", "cost", "refused", "loss", "unreachable", "silent", "pause"),
    *("reload", "meter", "reading", "unbilled", "oddity", "fleet", "clock", "state"),
)
"""Of equal severity, a cause comes before its effects."""

_SEVERE_LOSS_BELOW = 0.5
_MANY_SHARE = 0.1
_CAP_NEAR_S = 2 * DAY_S
_ODDITIES: dict[str, str] = {
    Oddity.BAD_BATTERY: "A battery's charge cannot be read",
    Oddity.BAD_LINK: "Links are left out of reports",
    Oddity.UNKNOWN_MEASURE: "Links come in an unknown measure",
    Oddity.NO_ROOM: "There is no room for more links",
    Oddity.NEAR_MISS: "A neighbour's id is misspelt",
    Oddity.SLOW_PACE: "Reports come less often than expected",
    Oddity.NO_ACKNOWLEDGEMENT: "Assignments are never acknowledged",
    Oddity.HIGHEST_VERSION: "No assignment can be taken",
}

Severity = Literal["critical", "warning"]


@dataclass(frozen=True)
class Concern:
    kind: str
    severity: Severity
    text: str
    remedy: str


def attention(status: Status, health: Health, reload_fault: str | None) -> list[Concern]:
    found = [
        *_daemon(status, health, reload_fault),
        *_pause(status),
        *_fleet(status, health),
        *_loss(status),
        *_motes(status),
        *_remarks(status),
        *_gateways(status),
        *_unbilled(status),
        *_costs(status),
    ]
    return sorted(found, key=lambda it: (it.severity != "critical", KINDS.index(it.kind)))


def _severity(critical: bool) -> Severity:
    return "critical" if critical else "warning"


def _worded(kind: str, severity: Severity, said: str, fallback: str) -> Concern:
    """From the "fault; remedy" in which the rest of the daemon speaks."""
    fault, _, remedy = said.partition("; ")
    remedy = remedy or fallback
    return Concern(kind, severity, f"{fault}.", f"{remedy[0].upper()}{remedy[1:]}.")


def _daemon(status: Status, health: Health, reload_fault: str | None) -> Iterator[Concern]:
    for problem in health.problems:
        fallback = "see the log, and run `rootward check --connect`"
        yield _worded("health", "critical", f"Unhealthy: {problem}", fallback)
    for alarm in health.alarms:
        yield Concern(
            "state",
            "warning",
            f"At start-up: {alarm}.",
            "Compare use with the carrier's, and suspect the SD card. A restart clears this.",
        )
    if reload_fault:
        yield Concern(
            "reload",
            "warning",
            f"A reload was rejected, so the earlier settings stay: {reload_fault}.",
            "Mend the file until `rootward check` passes, then reload or restart.",
        )
    if not status.clock_trusted:
        yield Concern(
            "clock",
            "warning",
            "The clock is unset or has gone back, so billing runs on elapsed time.",
            "Set the clock. If it is right, run `rootward usage trust-clock`.",
        )


def _pause(status: Status) -> Iterator[Concern]:
    if not status.paused:
        return
    age_s, left_s = status.pause_age_s or 0.0, status.pause_left_s
    where = f" on {listed(status.paused_by)}" if status.fleet else ""
    when = f" {format_duration(age_s)} ago" if age_s >= 60 else ""
    held = "no cost changes" if status.mode == "cost" else "no mote is moved, not even to repair"
    remedy = f"Run `rootward resume`{where}."
    if left_s is not None and len(status.paused_by) == 1:
        remedy = f"It ends in {format_duration(round(left_s))}, or on `rootward resume`."
    yield Concern("pause", _severity(age_s > DAY_S), f"Paused{where}{when}: {held}.", remedy)


def _fleet(status: Status, health: Health) -> Iterator[Concern]:
    if (fleet := status.fleet) is None:
        return
    if not health.brokers["hub"].connected:
        if "local" in health.brokers:  # Or it is a problem of health already.
            yield Concern(
                "fleet",
                "warning",
                "This agent cannot reach the hub, and knows nothing of the others.",
                "Check the uplink, then run `rootward check --connect`.",
            )
        return
    if fleet.leader is None:
        yield Concern(
            "fleet",
            "critical",
            "No leader is known, so quotas are not being balanced.",
            "Start an agent that may lead. An election takes a few minutes.",
        )
    if away := [peer.name for peer in fleet.peers if not peer.online]:
        yield Concern(
            "fleet",
            "warning",
            f"Not on the hub: {listed(away)}.",
            "Check power and uplink there, and `systemctl status rootward`.",
        )
    if differing := [peer.name for peer in fleet.peers if not peer.same_settings]:
        yield Concern(
            "fleet",
            "warning",
            f"The site's settings differ on {listed(differing)}.",
            "Give every agent the same settings, and reload.",
        )


def _loss(status: Status) -> Iterator[Concern]:
    """What a spent cap or an unreachable mote loses has an entry of its own."""
    if (found := status.delivery) is None or found.ratio >= HEAVY_LOSS_BELOW:
        return
    severity = _severity(found.ratio < _SEVERE_LOSS_BELOW)
    on_air = 1 - found.ratio - found.capped_ratio - found.unrouted_ratio
    if (link := found.weakest_link) and on_air > _MANY_SHARE:
        yield Concern(
            "loss",
            severity,
            f"Weak links lose {share(on_air)} of the data.",
            f"Start with {link.sender} -> {link.receiver} ({share(link.quality)}), the worst link "
            f"for {counted(link.motes, 'mote')}: move an antenna, or add a relay."
            + " If the radios retry, set `routing.retries`."
            * (not status.retries),
        )
    if found.unrouted_ratio and not status.motes["unreachable"]:
        yield Concern(
            "loss",
            severity,
            f"Motes send {share(found.unrouted_ratio)} of the data to parents that lead nowhere.",
            "New parents are planned. If this outlasts a round, check that assignments reach them.",
        )


def _motes(status: Status) -> Iterator[Concern]:
    known = sum(status.motes.values())
    for state, fault, remedy in (
        ("unreachable", "with no path to a gateway", "`rootward explain {}` says why."),
        (
            "silent",
            "no longer heard",
            "Check power and radio, at the relay first if they share one.",
        ),
    ):
        if count := status.motes[state]:
            names = status.troubled[state]
            yield Concern(
                state,
                _severity(count > _MANY_SHARE * known),
                f"{counted(count, 'mote')} {fault}: {listed(names, count)}.",
                remedy.format(names[0]),
            )


def _remarks(status: Status) -> Iterator[Concern]:
    for kind, count in status.remarked.items():
        if kind == Oddity.NO_READING:  # Stacks list neighbours that they have yet to measure.
            continue
        latest, *others = (it for it in status.remarks if it.kind == kind)
        who = listed([latest.sender, *(it.sender for it in others)], count)
        yield Concern(
            "refused" if latest.refused else "oddity",
            _severity(latest.refused and not status.counters.reports["accepted"]),
            f"Messages from {who} are refused as {kind}."
            if latest.refused
            else f"{_ODDITIES.get(kind, 'Odd reports')}: {who}.",
            f"{latest.sender}: {latest.text}.",
        )


def _gateways(status: Status) -> Iterator[Concern]:
    enabled = [it for it in status.gateways if it.enabled]
    if down := [it.name for it in enabled if not it.up]:
        yield Concern(
            "gateway",
            "critical",
            f"{counted(len(down), 'gateway')} down: {listed(down)}.",
            "Check power and radio, and that motes report that very name. For planned work, set "
            "`enabled = false`.",
        )
    if stale := [it.name for it in enabled if it.stale]:
        yield Concern(
            "meter",
            "warning",
            f"The meter is stale on {listed(stale)}, so use there is a guess.",
            "Run `rootward check --connect` there. The modem may have a new name, or the program "
            "that publishes the counter may have stopped.",
        )
    for gateway in enabled:
        if gateway.held:
            fallback = "see `rootward usage statement` if this lasts"
            yield _worded("reading", "warning", f"On {gateway.name}, {gateway.held}", fallback)
        if gateway.hard_cap and gateway.runs_out_s is not None:
            yield from _cap(gateway, gateway.runs_out_s - status.time_s, status)


def _unbilled(status: Status) -> Iterator[Concern]:
    def concern(text: str, remedy: str) -> Concern:
        return Concern("unbilled", "warning", text, remedy)

    found = status.unbilled
    for name, used_bytes in found.former_gateways.items():
        yield concern(
            f"{name} has used {format_size(used_bytes)} in this cycle, but is not configured.",
            f"If it was renamed, run `rootward usage move {name} NEW-NAME`.",
        )
    if found.unknown_meters:
        yield concern(
            f"A meter reports use for {listed(found.unknown_meters)}, which is on no bill.",
            "Correct the topic that it publishes on, or add that gateway.",
        )
    if found.implausible_motes:
        yield concern(
            f"The rate that {listed(found.implausible_motes)} reports is implausible, so it is "
            "neither planned for nor billed.",
            "Mend the firmware, or if it is right, set `limits.rate` above it.",
        )


def _cap(gateway: GatewayStatus, lasts_s: float, status: Status) -> Iterator[Concern]:
    remedy = "Top up the SIM, raise its `quota`, and reload."
    left_s = gateway.cycle_end_s - status.time_s
    if lasts_s <= 0:
        text = f"Gateway {gateway.name} is at its cap"
        text += f", and passes nothing for {format_duration(left_s)}."
        lost = status.delivery.capped_ratio if status.delivery else None
        if lost:
            text += f" Spent caps lose {share(lost)} of the data."
        yield Concern("cap", _severity(lost != 0), text, remedy)
    # The planner aims to spend a quota just as its cycle ends.
    elif lasts_s < min(_CAP_NEAR_S, left_s - HOUR_S):
        text = f"Gateway {gateway.name} will reach its cap in {format_duration(lasts_s)}."
        yield Concern("cap", "warning", text, remedy)


def _costs(status: Status) -> Iterator[Concern]:
    for cost in (it.cost for it in status.gateways if it.cost):
        if cost.error:
            said = f"The cost of {cost.gateway} is not applied: {cost.error}"
            yield _worded("cost", "critical", said, "see the log of `rootward announce` there")
        if cost.stuck:
            said = f"The cost of {cost.gateway} is stuck: {cost.reason}"
            yield _worded("cost", "warning", said, "raise `cost.max`, or its quota")
