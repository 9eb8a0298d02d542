"""One connection to a broker, from CONNECT until it ends, driven by a single thread.

paho's own thread, queue and reconnection are not used. Its thread dies silently on an exception,
and its queue sends stale retained values after fresh ones. A session gets a new client, and the
client is only ever handed what it can send now.
"""

import selectors
import socket
import ssl
import time
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from agent.mqtt.batching import BatchingClient
from agent.mqtt.endpoint import Endpoint

_IN_FLIGHT = 20
_BATCH = 200
_UNSUPPORTED_VERSION = 132
# Some older brokers do not refuse MQTT 5, but misread it and wait for more. The time that the
# connection took tells a slow link from such a broker.
_LEAST_VERSION_5_PATIENCE_S = 5.0
_PATIENCE_IN_HANDSHAKES = 10


class Received(NamedTuple):
    topic: str
    payload: bytes
    retained: bool


class Refusal(NamedTuple):
    kind: str
    what: str
    why: str


@dataclass(frozen=True)
class Identity:
    client_id: str
    keepalive_s: int = 60
    will: tuple[str, bytes] | None = None


@dataclass
class News:
    messages: list[Received] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)


class Session:
    def __init__(self, endpoint: Endpoint, identity: Identity, *, version_5: bool) -> None:
        """Opens the socket, or raises OSError. `accepted` follows once the broker has answered."""
        self.accepted = self.turned_away = False
        self.alive = True
        self._news = News()
        self._unacknowledged: dict[int, str] = {}
        self._subscribing: dict[int, list[str]] = {}
        self._filters: tuple[str, ...] = ()
        protocol = MQTTProtocolVersion.MQTTv5 if version_5 else MQTTProtocolVersion.MQTTv311
        client = self._client = BatchingClient(
            CallbackAPIVersion.VERSION2,
            identity.client_id,
            protocol=protocol,
            reconnect_on_failure=False,
        )
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_publish, client.on_subscribe = self._on_publish, self._on_subscribe
        client.connect_timeout = 15.0
        if endpoint.username:
            client.username_pw_set(endpoint.username, endpoint.password)  # type: ignore[arg-type]
        if endpoint.tls:
            client.tls_set_context(endpoint.tls)
        if identity.will:
            client.will_set(*identity.will, qos=1, retain=True)
        properties = None
        if version_5:  # Otherwise Mosquitto queues 1,000 messages for us and drops the rest.
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.ReceiveMaximum = 65535
        address = endpoint.url.address
        client.connect(address.host, address.port, identity.keepalive_s, properties=properties)

    @property
    def has_room(self) -> bool:
        return self.accepted and len(self._unacknowledged) < _IN_FLIGHT

    @property
    def is_behind(self) -> bool:
        """Whether more has arrived than one poll could take."""
        return self._client.has_unread

    @property
    def is_idle(self) -> bool:
        return not (self._unacknowledged or self._subscribing)

    def publish(self, topic: str, payload: bytes, *, retain: bool = False, qos: int = 1) -> None:
        mid = self._client.publish(topic, payload, qos=qos, retain=retain).mid
        if qos:
            self._unacknowledged[mid] = topic

    def together(self) -> AbstractContextManager[None]:
        """What is published inside leaves in one write, so none of it waits for TCP's ACK."""
        return self._client.corked()

    def subscribe(self, filters: tuple[str, ...]) -> None:
        """Make these the whole set of subscriptions."""
        if new := [each for each in filters if each not in self._filters]:
            _, mid = self._client.subscribe([(each, 1) for each in new])
            self._subscribing[mid or 0] = new
        if old := [each for each in self._filters if each not in filters]:
            self._client.unsubscribe(old)
        self._filters = filters

    def poll(self, timeout_s: float, waker: socket.socket | None = None) -> News:
        """Read and write for a moment. It returns early if `waker` becomes readable."""
        client = self._client
        if (link := client.socket()) is None:
            self.alive = False
        else:
            with selectors.PollSelector() as selector:
                writing = selectors.EVENT_WRITE if client.want_write() else 0
                selector.register(link, selectors.EVENT_READ | writing)
                if waker:
                    selector.register(waker, selectors.EVENT_READ)
                decrypted = isinstance(link, ssl.SSLSocket) and link.pending()
                selector.select(0 if decrypted or client.has_unread else timeout_s)
            with client.corked():
                code = self._read()
            self.alive = not any((code, client.loop_write(), client.loop_misc()))
        news, self._news = self._news, News()
        return news

    def close(self, *, politely: bool) -> None:
        """Politely, the broker is told not to send our last will."""
        link = self._client.socket()
        if link and politely:
            self._client.disconnect()
        if link:
            link.close()

    def _read(self) -> MQTTErrorCode:
        client = self._client
        while not (code := client.loop_read()) and client.has_unread:
            if len(self._news.messages) >= _BATCH:
                client.read_ahead()
                break
        return code

    def _on_connect(self, _c: Client, _u: Any, _f: Any, reason: ReasonCode, _p: Any) -> None:
        self.accepted = not reason.is_failure
        if reason.is_failure and reason.value != _UNSUPPORTED_VERSION:
            self.turned_away = True
            self._news.refusals.append(Refusal("login", "the login", str(reason)))

    def _on_message(self, _c: Client, _u: Any, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            return
        self._news.messages.append(Received(topic, bytes(message.payload), message.retain))

    def _on_publish(self, _c: Client, _u: Any, mid: int, reason: ReasonCode, _p: Any) -> None:
        topic = self._unacknowledged.pop(mid, None)
        if reason.is_failure:
            self._news.refusals.append(Refusal("publish", f"a publish to {topic}", str(reason)))

    def _on_subscribe(
        self, _c: Client, _u: Any, mid: int, reasons: list[ReasonCode], _p: Any
    ) -> None:
        for wanted, reason in zip(self._subscribing.pop(mid, ()), reasons, strict=False):
            if reason.is_failure:
                what = f"a subscription to {wanted}"
                self._news.refusals.append(Refusal("subscribe", what, str(reason)))


def open_session(endpoint: Endpoint, identity: Identity, timeout_s: float) -> tuple[Session, News]:
    """Log in with MQTT 5, or with 3.1.1 if the broker knows no better. Raises OSError."""
    for version_5 in (True, False) if endpoint.try_version_5 else (False,):
        began_s = time.monotonic()
        session = Session(endpoint, identity, version_5=version_5)
        patience_s = timeout_s
        if version_5:
            slowness_s = _PATIENCE_IN_HANDSHAKES * (time.monotonic() - began_s)
            patience_s = min(timeout_s, max(_LEAST_VERSION_5_PATIENCE_S, slowness_s))
        news, deadline_s = News(), time.monotonic() + patience_s
        while session.alive and not (session.accepted or session.turned_away):
            if time.monotonic() > deadline_s:
                break
            news = session.poll(0.2)
        if session.accepted or session.turned_away:
            return session, news
        session.close(politely=False)
    raise ConnectionError("it took the connection but did not answer as an MQTT broker")
