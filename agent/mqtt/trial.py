"""Tries on a broker all that a client will need of it, and leaves nothing behind."""

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from agent.mqtt.endpoint import Endpoint
from agent.mqtt.reasons import describe, explain
from agent.mqtt.session import Identity, News, Received, Session, open_session

Outcome = tuple[str, Literal["ok", "note", "failed"], str]
"""What was tried, how it went, and the words for it."""

_LOGIN_TIMEOUT_S = 10.0
_ANSWER_TIMEOUT_S = 3.0
_LEAST_PACKET_BYTES = 1024


@dataclass(frozen=True)
class Needs:
    status: tuple[str, bytes]
    """The client's own topic, which is also that of its will, and what is true there now."""
    filters: tuple[str, ...]
    probes: dict[str, bytes]
    """Harmless messages that the filters must bring back."""
    retains: bool
    """Whether to see that the status is retained. It is cleared again unless it was there."""


class BrokerTrial:
    def __init__(self, endpoint: Endpoint, needs: Needs) -> None:
        self.heard: list[Received] = []
        self._endpoint, self._needs = endpoint, needs
        self._identity = Identity(f"rootward-check-{os.getpid()}")
        self._news = News()

    def run(self) -> Iterator[Outcome]:
        endpoint = self._endpoint
        try:
            session, _ = open_session(endpoint, self._identity, _LOGIN_TIMEOUT_S)
        except OSError as error:
            yield "", "failed", f"cannot reach {endpoint.url}: {explain(error)}"
            return
        try:
            version = "5" if session.version_5 else "3.1.1"
            yield "", "ok", f"{endpoint.url} answers, in MQTT {version}"
            if session.verdict:
                yield "login", "failed", describe(endpoint, session.verdict)
                return
            yield "login", "ok", f"accepted with {endpoint.username or 'no user name'}"
            yield from self._terms(session)
            yield from self._access(session)
        finally:
            session.close(politely=True)

    def _terms(self, session: Session) -> Iterator[Outcome]:
        url, most_bytes = self._endpoint.url, session.terms.packet_bytes
        faults = [f"{url} {lack}" for lack in session.terms.lacks()] or self._will(session)
        if most_bytes and most_bytes < _LEAST_PACKET_BYTES:
            remedy = f"raise the limit to {_LEAST_PACKET_BYTES} or more"
            faults.append(f"{url} takes no packet over {most_bytes} bytes; {remedy}")
        for fault in faults:
            yield "terms", "failed", fault
        if not faults:
            limit = f", and packets of up to {most_bytes} bytes" if most_bytes else ""
            yield "terms", "ok", f"it takes a retained last will at QoS 1{limit}"

    def _will(self, first: Session) -> list[str]:
        """The login is known to be good, so a refusal now is about the will."""
        endpoint = replace(self._endpoint, try_version_5=first.version_5)
        identity = Identity(f"{self._identity.client_id}-will", will=self._needs.status)
        remedy = f"let this user write and retain {self._needs.status[0]}"
        try:
            session, _ = open_session(endpoint, identity, _LOGIN_TIMEOUT_S)
        except OSError:
            return [f"{endpoint.url} hangs up on a retained last will at QoS 1; {remedy}"]
        session.close(politely=True)
        if verdict := session.verdict:
            refusal = verdict._replace(what="a last will", remedy=verdict.remedy or remedy)
            return [describe(endpoint, refusal)]
        return [f"{endpoint.url} {lack}" for lack in session.terms.lacks()]

    def _access(self, session: Session) -> Iterator[Outcome]:
        probes = self._needs.probes
        session.subscribe(self._needs.filters)
        self._wait(session, lambda: True)
        for topic, payload in probes.items():
            session.publish(topic, payload)
        self._wait(session, lambda: probes.keys() <= self._topics(retained=False))
        faults = self._faults(session) or [
            f"{topic} did not come back; let this user read and write it in the broker's ACL"
            for topic in sorted(probes.keys() - self._topics(retained=False))
            if session.terms.wildcards
        ]
        if not faults and self._needs.retains and session.terms.retains:
            faults = self._retaining(session)
        for fault in faults:
            yield "access", "failed", fault
        if not faults:
            yield "access", "ok", "no subscription or trial message was refused"

    def _retaining(self, session: Session) -> list[str]:
        """Under MQTT 3.1.1, trying is the only way to know."""
        topic, payload = self._needs.status
        if topic in self._topics(retained=True):
            return []
        session.subscribe(())
        session.publish(topic, payload, retain=True)
        self._wait(session, lambda: True)
        session.subscribe((topic,))
        self._wait(session, lambda: topic in self._topics(retained=True))
        session.publish(topic, b"", retain=True)
        self._wait(session, lambda: True)
        if topic in self._topics(retained=True):
            return self._faults(session)
        lack = f"{self._endpoint.url} did not retain {topic}; turn on retained messages"
        return self._faults(session) or [lack]

    def _faults(self, session: Session) -> list[str]:
        faults = [describe(self._endpoint, refusal) for refusal in self._news.refusals]
        if not (session.alive or faults):
            return [
                f"{self._endpoint.url} hung up on a trial message or subscription; let this user "
                "read and write the site's topics, at QoS 1 and retained"
            ]
        return faults

    def _topics(self, *, retained: bool) -> set[str]:
        return {message.topic for message in self.heard if message.retained == retained}

    def _wait(self, session: Session, done: Callable[[], bool]) -> None:
        deadline_s = time.monotonic() + _ANSWER_TIMEOUT_S
        while session.alive and time.monotonic() < deadline_s:
            news = session.poll(0.05)
            self._news.refusals += news.refusals
            self.heard += news.messages
            if session.is_idle and (self._news.refusals or done()):
                return
