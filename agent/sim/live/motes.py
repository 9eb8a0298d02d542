"""All the motes of a mesh on one MQTT connection: a process cannot hold a socket for each."""

import itertools
import time
from collections.abc import Callable
from functools import partial

from agent.config.models import Config
from agent.errors import RunError
from agent.mqtt.endpoint import Endpoint
from agent.mqtt.reasons import describe, explain
from agent.mqtt.session import Identity, News, open_session
from agent.protocol.codec import decode, encode
from agent.protocol.costs import Applied, CostLease
from agent.protocol.topics import Kind, Topics
from agent.sim.carrier import Carrier
from agent.sim.live.stepped import MARK, PATIENCE_S, SteppedDaemon
from agent.sim.mesh import Mesh

_LOGIN_TIMEOUT_S = 10.0
_FAREWELL_S = 3.0
_GLANCE_S = 0.02
# A broker drops messages when too many wait for one client: over 1,000, in Mosquitto.
_BURST = 400

Message = tuple[Kind, str, bytes]


class LiveMotes:
    """Whatever it sends, it returns only when the daemon has taken it in."""

    def __init__(self, mesh: Mesh, config: Config, endpoint: Endpoint) -> None:
        self._mesh, self._topics, self._endpoint = mesh, Topics(config.site), endpoint
        self._status_topic = self._topics.of(Kind.STATUS, config.agent_name)
        self._marks = (MARK % number for number in itertools.count())
        self._statuses: set[bytes] = set()
        self._assignments: dict[str, bytes] = {}
        self._costs: dict[str, int] = {}
        try:
            self._session, news = open_session(
                endpoint, Identity(f"rootward-{config.site}-motes"), _LOGIN_TIMEOUT_S
            )
        except OSError as error:
            raise RunError(f"cannot reach {endpoint.url}: {explain(error)}") from None
        self._take(news)
        orders = (self._topics.every(kind) for kind in (Kind.ASSIGN, Kind.COST))
        self._session.subscribe((*orders, self._status_topic))
        self.wait_for(lambda: self._session.is_idle)

    def report(self, daemon: SteppedDaemon, now_s: float) -> None:
        mesh = self._mesh
        reports = [(Kind.REPORT, name, mesh.report(name, now_s)) for name in mesh.motes]
        self._send(daemon, [it for it in reports if self._arrives(it[1])])

    def read_meters(self, daemon: SteppedDaemon, carrier: Carrier) -> None:
        self._send(daemon, [(Kind.USAGE, it, carrier.reading(it)) for it in self._mesh.gateways])

    def answer(self, daemon: SteppedDaemon, now_s: float) -> bool:
        """Take all that the daemon has published. Says whether there was anything."""
        mark = next(self._marks)
        if not daemon.send_mark(mark):
            return False
        self.wait_for(lambda: mark in self._statuses)
        self._statuses.clear()
        # A broker may pass on only the last of two values, so here the last is all that counts.
        latest, self._assignments, acks = self._assignments, {}, []
        for name in filter(latest.__contains__, self._mesh.motes):
            if self._arrives(name, downward=True):
                ack = self._mesh.receive(name, latest[name], now_s)
                acks += [(Kind.ACK, name, ack)] if ack and self._arrives(name) else []
        self._send(daemon, acks + self._apply_costs())
        return True

    def wait_for(self, condition: Callable[[], bool], poll_s: float = _GLANCE_S) -> None:
        end_s = time.monotonic() + PATIENCE_S
        while not condition():
            self._take(self._session.poll(poll_s))
            if time.monotonic() > end_s:
                raise RunError(
                    f"{self._endpoint.url} passed nothing on for {PATIENCE_S:.0f} s; let this "
                    "user read and write rootward/#"
                )

    def idle_until(self, monotonic_s: float) -> None:
        while (left_s := monotonic_s - time.monotonic()) > 0:
            self._take(self._session.poll(min(1.0, left_s)))

    def clear_retained(self) -> None:
        """Leave nothing behind on a broker that is someone else's."""
        self._session.subscribe(())
        topics = [self._topics.of(Kind.ASSIGN, name) for name in self._mesh.motes]
        topics += [self._topics.of(Kind.COST, name) for name in self._mesh.gateways]
        for topic in (*topics, self._status_topic):
            self._session.publish(topic, b"", retain=True)
        end_s = time.monotonic() + _FAREWELL_S
        while self._session.alive and not self._session.is_idle and time.monotonic() < end_s:
            self._session.poll(0.05)

    def close(self) -> None:
        self._session.close(politely=True)

    def _apply_costs(self) -> list[Message]:
        """As each gateway's announcer would."""
        costs, self._costs = self._costs, {}
        if self._mesh.stack:
            self._mesh.stack.costs |= costs
        return [(Kind.APPLIED, name, encode(Applied(cost=costs[name]))) for name in sorted(costs)]

    def _arrives(self, name: str, *, downward: bool = False) -> bool:
        return bool(self._mesh.heard_at(name)) and self._mesh.gets_through(name, downward=downward)

    def _send(self, daemon: SteppedDaemon, messages: list[Message]) -> None:
        for at in range(0, len(messages), _BURST):
            mark = next(self._marks)
            with self._session.together():
                for kind, name, payload in messages[at : at + _BURST]:
                    self._session.publish(self._topics.of(kind, name), payload, qos=0)
                self._session.publish(self._status_topic, mark, qos=0)
            self.wait_for(partial(daemon.has_seen, mark, _GLANCE_S), poll_s=0)

    def _take(self, news: News) -> None:
        if news.refusals:
            raise RunError(describe(self._endpoint, news.refusals[0]))
        if not self._session.alive:
            raise RunError(f"lost the connection to {self._endpoint.url}; check that broker")
        for topic, payload, _ in news.messages:
            kind, name = self._topics.parse(topic)
            if kind is Kind.ASSIGN:
                self._assignments[name] = payload
            elif kind is Kind.COST:
                self._costs[name] = decode(CostLease, payload).cost if payload else 0
            elif kind is Kind.STATUS:
                self._statuses.add(payload)
