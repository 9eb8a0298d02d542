"""Tries what the daemon will need, without disturbing one that is running."""

import os
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal

from agent.config.models import Config
from agent.core.actions import Via
from agent.core.agent import OFFLINE, ONLINE
from agent.core.billing.clock import EARLIEST_S
from agent.core.billing.metering import data_filters
from agent.daemon.control_socket import ask
from agent.daemon.settings import Settings
from agent.errors import RunError
from agent.meters.interface import interfaces, read_interface
from agent.mqtt.connection import describe, explain
from agent.mqtt.endpoint import Endpoint
from agent.mqtt.session import Identity, News, open_session
from agent.protocol.topics import Kind, Topics, overlap
from agent.units import format_size

_PROBE = "rootward-check"
_LOGIN_TIMEOUT_S = 10.0
_ECHO_TIMEOUT_S = 3.0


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
    heard = News()
    for via, endpoint in settings.endpoints.items():
        yield from _broker(via, endpoint, config, running is not None, heard)
    for gateway in config.own_gateways:
        yield _meter(gateway, config, heard, running)
    yield _clock(running)
    yield _state(config)


def _broker(
    via: Via, endpoint: Endpoint, config: Config, running: bool, heard: News
) -> Iterator[Finding]:
    name = "hub" if via is Via.HUB else "broker"
    try:
        session, news = open_session(
            endpoint, Identity(f"{_PROBE}-{os.getpid()}"), _LOGIN_TIMEOUT_S
        )
    except OSError as error:
        yield Finding(name, "failed", f"cannot reach {endpoint.url}: {explain(error)}")
        return
    yield Finding(name, "ok", f"{endpoint.url} answers")
    if not session.accepted:
        session.close(politely=False)
        yield Finding(f"{name} login", "failed", describe(endpoint, news.refusals[0]))
        return
    user = endpoint.username or "no user name"
    yield Finding(f"{name} login", "ok", f"accepted with {user}")

    filters, probes, echoes = _trial(via, config, running)
    session.subscribe(filters)
    for topic, payload in probes.items():
        session.publish(topic, payload)
    deadline_s = time.monotonic() + _ECHO_TIMEOUT_S
    while session.alive and (echoes or not session.is_idle) and time.monotonic() < deadline_s:
        more = session.poll(0.1)
        news.refusals += more.refusals
        heard.messages += more.messages
        echoes -= {message.topic for message in more.messages if not message.retained}
    session.close(politely=True)

    faults = [describe(endpoint, refusal) for refusal in news.refusals] or [
        f"{topic} did not come back; let this user read and write it in the broker's ACL"
        for topic in sorted(echoes)
    ]
    for fault in faults:
        yield Finding(f"{name} access", "failed", fault)
    if not faults:
        yield Finding(f"{name} access", "ok", "no subscription or trial message was refused")


def _trial(
    via: Via, config: Config, running: bool
) -> tuple[tuple[str, ...], dict[str, bytes], set[str]]:
    """What to subscribe to, harmless messages to publish, and those that must come back."""
    topics, name = Topics(config.site), config.agent_name
    if via is Via.HUB:  # Nobody listens to orders for a gateway that does not exist.
        return (topics.every(Kind.STATUS),), {topics.of(Kind.ORDER, name, _PROBE): b""}, set()
    probes = {
        topics.of(Kind.ASSIGN, _PROBE): b"",
        topics.of(Kind.STATUS, name): ONLINE if running else OFFLINE,
    }
    filters = [topics.every(kind) for kind in (Kind.REPORT, Kind.ACK, Kind.USAGE)]
    filters += [each for listed in data_filters(config).values() for each in listed]
    return (*filters, *probes), probes, set(probes)


def _meter(name: str, config: Config, heard: News, running: Any) -> Finding:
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
    if any(overlap(each, message.topic) for each in filters for message in heard.messages):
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
