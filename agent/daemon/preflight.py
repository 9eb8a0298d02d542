"""Tries what the daemon will need, without disturbing one that is running."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

from agent.config.models import Config
from agent.core.actions import Via
from agent.core.agent import OFFLINE, ONLINE
from agent.core.billing.clock import EARLIEST_S
from agent.core.billing.metering import data_filters
from agent.core.fleet.hub_link import hub_filters
from agent.daemon.control_socket import ask
from agent.daemon.settings import Settings
from agent.errors import RunError
from agent.meters.interface import interfaces, read_interface
from agent.mqtt.session import Received
from agent.mqtt.trial import BrokerTrial, Needs
from agent.protocol.hub import Order, Sync, pack
from agent.protocol.topics import Kind, Topics, overlap
from agent.units import format_size

_PROBE = "rootward-check"


@dataclass(frozen=True)
class Finding:
    subject: str
    verdict: Literal["ok", "note", "failed"]
    detail: str


def preflight(settings: Settings) -> Iterator[Finding]:
    config = settings.config
    try:
        running = ask(config.state_dir, {"command": "status"})
    except RunError:
        running = None
    heard: list[Received] = []
    for via, endpoint in settings.endpoints.items():
        trial = BrokerTrial(endpoint, _needs(via, config, running is not None))
        name = "hub" if via is Via.HUB else "broker"
        for subject, verdict, detail in trial.run():
            yield Finding(f"{name} {subject}".strip(), verdict, detail)
        heard += trial.heard
    if running:  # Some faults show only in use, such as two agents under one name.
        yield from (Finding("daemon", "note", it) for it in running["health"]["problems"])
    for gateway in config.own_gateways:
        yield _meter(gateway, config, heard, running)
    yield _clock(running)
    yield _state(config)


def _needs(via: Via, config: Config, running: bool) -> Needs:
    topics, name = Topics(config.site), config.agent_name
    own = topics.of(Kind.STATUS, name)
    if via is Via.LOCAL:
        probe = topics.of(Kind.ASSIGN, _PROBE)
        data = (each for listed in data_filters(config).values() for each in listed)
        filters = dict.fromkeys((*topics.incoming(), *data, own, topics.every(Kind.ASSIGN)))
        status = (own, ONLINE if running else OFFLINE)
        return Needs(status, (*filters,), dict([status, (probe, b"")]), retains=True)
    filters = dict.fromkeys(hub_filters(topics, name, config.gateways))
    probes = {topics.of(Kind.ORDER, name, name): pack(Order())}
    if running:  # Its presence and its syncs are its own to send.
        return Needs((own, OFFLINE), (*filters,), probes, retains=False)
    if name in config.gateways:
        probes[topics.of(Kind.SYNC, name)] = pack(Sync(session=0, n=0))
    return Needs((own, OFFLINE), (*filters,), {own: OFFLINE} | probes, retains=False)


def _meter(name: str, config: Config, heard: list[Received], running: Any) -> Finding:
    gateway, subject = config.gateways[name], f"meter {name}"
    if gateway.meter == "estimate":
        return Finding(subject, "note", "there is none: use is the model's estimate")
    if gateway.meter == "interface":
        try:
            reading = read_interface(gateway.interface, config.system.sysfs, config.system.procfs)
        except OSError as error:
            known = ", ".join(interfaces(config.system.sysfs)) or "none"
            return Finding(
                subject,
                "failed",
                f"{gateway.interface} cannot be read ({error.strerror or error}); set "
                f"gateways.{name}.interface to the modem. This host has: {known}",
            )
        moved = format_size(sum(reading.values))
        return Finding(subject, "ok", f"{gateway.interface} has counted {moved}")
    filters = data_filters(config).get(name) or (Topics(config.site).of(Kind.USAGE, name),)
    where = ", ".join(filters)
    if any(overlap(each, message.topic) for each in filters for message in heard):
        return Finding(subject, "ok", f"heard on {where}")
    if running and any(it["stale"] for it in running["gateways"] if it["name"] == name):
        return Finding(subject, "failed", f"stale; check what publishes on {where}")
    return Finding(subject, "note", f"nothing came on {where} during this check")


def _clock(running: Any) -> Finding:
    now = datetime.now(UTC)
    reads = f"it reads {now:%Y-%m-%d %H:%M} UTC"
    if now.timestamp() < EARLIEST_S:
        return Finding("clock", "failed", f"{reads}; set it: `timedatectl set-ntp true`")
    if running and not running["clock_trusted"]:
        remedy = "set it, or run `rootward usage trust-clock` if it is right"
        return Finding("clock", "failed", f"{reads}, which is behind the ledger; {remedy}")
    return Finding("clock", "ok", reads)


def _state(config: Config) -> Finding:
    folder = config.state_dir
    nearest = next(path for path in (folder, *folder.parents) if os.access(path, os.F_OK))
    if nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK):
        return Finding("state", "ok", f"this user may write {folder}")
    return Finding(
        "state", "failed", f"this user cannot write {folder}; use sudo, or set state_dir"
    )
