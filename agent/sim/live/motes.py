"""All the motes of a mesh on one MQTT connection: a process cannot hold a socket for each."""

import time
from collections import deque

from agent.errors import RunError
from agent.mqtt.connection import describe, explain
from agent.mqtt.endpoint import Endpoint
from agent.mqtt.session import Identity, News, open_session
from agent.protocol.topics import Kind, Topics
from agent.sim.mesh import Mesh

_LOGIN_TIMEOUT_S = 10.0
_FAREWELL_S = 3.0


class LiveMotes:
    def __init__(self, mesh: Mesh, site: str, endpoint: Endpoint, report_interval_s: float) -> None:
        self._mesh, self._topics, self._endpoint = mesh, Topics(site), endpoint
        self._gap_s = report_interval_s / max(1, len(mesh.motes))
        self._interval_s = report_interval_s
        self._turns, self._due_s = deque(mesh.motes), time.monotonic()
        try:
            self._session, news = open_session(
                endpoint, Identity(f"rootward-{site}-motes"), _LOGIN_TIMEOUT_S
            )
        except OSError as error:
            raise RunError(f"cannot reach {endpoint.url}: {explain(error)}") from None
        self._take(news)
        self._session.subscribe((self._topics.every(Kind.ASSIGN),))

    def run(self, length_s: float) -> None:
        """Report in turn, and answer assignments."""
        end_s = time.monotonic() + length_s
        while (now_s := time.monotonic()) < end_s:
            self._due_s = max(self._due_s, now_s - self._interval_s)
            while self._turns and self._due_s <= now_s:
                self._due_s += self._gap_s
                self._turns.rotate(-1)
                if self._mesh.heard_at(name := self._turns[-1]):
                    self.publish(Kind.REPORT, name, self._mesh.report(name, now_s))
            self._take(self._session.poll(min(0.02, end_s - now_s)))

    def publish(self, kind: Kind, name: str, payload: bytes) -> None:
        self._session.publish(self._topics.of(kind, name), payload, qos=0)

    def clear_retained(self, agent_name: str) -> None:
        """Leave nothing behind on a broker that is someone else's."""
        self._session.subscribe(())
        topics = [self._topics.of(Kind.ASSIGN, name) for name in self._mesh.motes]
        for topic in (*topics, self._topics.of(Kind.STATUS, agent_name)):
            self._session.publish(topic, b"", retain=True)
        end_s = time.monotonic() + _FAREWELL_S
        while self._session.alive and not self._session.is_idle and time.monotonic() < end_s:
            self._session.poll(0.05)

    def close(self) -> None:
        self._session.close(politely=True)

    def _take(self, news: News) -> None:
        if news.refusals:
            raise RunError(describe(self._endpoint, news.refusals[0]))
        if not self._session.alive:
            raise RunError(f"lost the connection to {self._endpoint.url}; check that broker")
        for topic, payload, _ in news.messages:
            kind, name = self._topics.parse(topic)
            reachable = (
                kind is Kind.ASSIGN and name in self._mesh.motes and self._mesh.heard_at(name)
            )
            if reachable and (ack := self._mesh.receive(name, payload, time.monotonic())):
                self.publish(Kind.ACK, name, ack)
