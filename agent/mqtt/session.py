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
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from paho.mqtt.client import MQTT_LOG_ERR, Client, DisconnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from agent.mqtt import reasons
from agent.mqtt.batching import client_class
from agent.mqtt.endpoint import Endpoint
from agent.mqtt.reasons import Refusal
from agent.mqtt.terms import BrokerTerms

_BATCH = 200
_FILTERS_A_REQUEST = 8  # AWS IoT takes no more.
_HEADER_BYTES = 10
# Some older brokers do not refuse MQTT 5, but misread it and wait for more. The time that the
# connection took tells a slow link from such a broker.
_LEAST_VERSION_5_PATIENCE_S = 5.0
_PATIENCE_IN_HANDSHAKES = 10


class Received(NamedTuple):
    topic: str
    payload: bytes
    retained: bool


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
    def __init__(
        self, endpoint: Endpoint, identity: Identity, terms: BrokerTerms, *, version_5: bool
    ) -> None:
        """Opens the socket, or raises OSError. `accepted` follows once the broker has answered."""
        self.terms, self.version_5 = terms, version_5
        self.accepted = self.timed_out = False
        self.alive = True
        self.verdict: Refusal | None = None
        """Why the broker turned us away, or sent us away later."""
        self.socket_fault = ""
        self.handshakes = 1
        self.moved_bytes = 0
        self._id, self._news = identity.client_id, News()
        self._unacknowledged: dict[int, str] = {}
        self._subscribing: dict[int, list[str]] = {}
        self._filters: tuple[str, ...] = ()
        url = endpoint.url
        client = self._client = client_class()(
            CallbackAPIVersion.VERSION2,
            identity.client_id,
            protocol=MQTTProtocolVersion.MQTTv5 if version_5 else MQTTProtocolVersion.MQTTv311,
            transport="websockets" if url.websocket_path else "tcp",
            reconnect_on_failure=False,
        )
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.on_publish, client.on_subscribe = self._on_publish, self._on_subscribe
        client.on_message, client.on_log = self._on_message, self._on_log
        client.connect_timeout = 15.0
        if url.websocket_path:
            client.ws_set_options(url.websocket_path)
        if endpoint.username:
            client.username_pw_set(endpoint.username, endpoint.password)  # type: ignore[arg-type]
        if endpoint.tls:
            client.tls_set_context(endpoint.tls)
        if identity.will:
            client.will_set(*identity.will, qos=terms.qos, retain=terms.retains)
        properties = None
        if version_5:  # Otherwise Mosquitto queues 1,000 messages for us and drops the rest.
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.ReceiveMaximum = 65535
        host, port = url.address.host, url.address.port
        with client.corked():
            client.connect(host, port, identity.keepalive_s, properties=properties)
        link = client.socket()
        if isinstance(link, socket.socket) and url.address.is_loopback:
            # Packets are free here, so none need wait 40 ms to be sent with the next.
            link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    @property
    def has_room(self) -> bool:
        return self.accepted and len(self._unacknowledged) < self.terms.in_flight

    @property
    def is_behind(self) -> bool:
        """Whether more has arrived than one poll could take."""
        return self._client.has_unread

    @property
    def is_idle(self) -> bool:
        return not (self._unacknowledged or self._subscribing or self._client.want_write())

    def publish(self, topic: str, payload: bytes, *, retain: bool = False, qos: int = 1) -> None:
        """Within the broker's terms, since it would end the session for a breach."""
        terms, size_bytes = self.terms, _HEADER_BYTES + len(topic.encode()) + len(payload)
        if terms.packet_bytes and size_bytes > terms.packet_bytes:
            why = f"{size_bytes} bytes is over its limit of {terms.packet_bytes}"
            remedy = "raise the limit (in Mosquitto, max_packet_size)"
            self._news.refusals.append(Refusal("publish", f"a publish to {topic}", why, remedy))
            return
        self.moved_bytes += size_bytes
        qos = min(qos, terms.qos)
        mid = self._client.publish(topic, payload, qos=qos, retain=retain and terms.retains).mid
        if qos:
            self._unacknowledged[mid] = topic

    def together(self) -> AbstractContextManager[None]:
        """What is published inside leaves in one write, so none of it waits for TCP's ACK."""
        return self._client.corked()

    def subscribe(self, filters: tuple[str, ...]) -> None:
        """Make these the whole set of subscriptions."""
        if not self.terms.wildcards:
            filters = tuple(each for each in filters if "+" not in each and "#" not in each)
        for batch in _batches([each for each in filters if each not in self._filters]):
            _, mid = self._client.subscribe([(each, self.terms.qos) for each in batch])
            self._subscribing[mid or 0] = batch
        for batch in _batches([each for each in self._filters if each not in filters]):
            self._client.unsubscribe(batch)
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
                decrypted = hasattr(link, "pending") and link.pending()
                selector.select(0 if decrypted or client.has_unread else timeout_s)
            with client.corked():
                code = self._read()
            self.alive = not (code or client.loop_write() or client.loop_misc())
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
        if self.accepted and client.transport == "websockets":
            client.read_ahead()  # Or each poll would take one frame.
        while not (code := client.loop_read()) and client.has_unread:
            if len(self._news.messages) >= _BATCH:
                client.read_ahead()
                break
        return code

    def _refuse(self, kind: str, what: str, reason: ReasonCode, said: Any) -> Refusal:
        self._news.refusals.append(
            refusal := reasons.refusal_of(kind, what, reason, said, self._id)
        )
        return refusal

    def _on_log(self, _c: Client, _u: Any, level: int, text: str) -> None:
        """Under TLS 1.3 a certificate is refused after the handshake, and paho only logs that."""
        if level == MQTT_LOG_ERR:
            self.socket_fault = self.socket_fault or text

    def _on_connect(self, client: Client, _u: Any, _f: Any, reason: ReasonCode, said: Any) -> None:
        client.on_log = None
        self.accepted = not reason.is_failure
        if self.accepted:
            self.terms = self.terms.within(said)
        elif reason.value != reasons.UNSUPPORTED_VERSION:
            self.verdict = self._refuse("login", "the login", reason, said)

    def _on_disconnect(
        self, _c: Client, _u: Any, flags: DisconnectFlags, reason: ReasonCode, said: Any
    ) -> None:
        if flags.is_disconnect_packet_from_server:
            self.verdict = self.verdict or self._refuse("session", "the session", reason, said)
        else:
            self.timed_out |= reason.value == reasons.KEEPALIVE_RAN_OUT

    def _on_message(self, _c: Client, _u: Any, message: MQTTMessage) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            return
        self.moved_bytes += len(topic) + len(message.payload)
        self._news.messages.append(Received(topic, bytes(message.payload), message.retain))

    def _on_publish(self, _c: Client, _u: Any, mid: int, reason: ReasonCode, said: Any) -> None:
        topic = self._unacknowledged.pop(mid, None)
        if reason.is_failure:
            self._refuse("publish", f"a publish to {topic}", reason, said)

    def _on_subscribe(
        self, _c: Client, _u: Any, mid: int, granted: list[ReasonCode], said: Any
    ) -> None:
        for wanted, reason in zip(self._subscribing.pop(mid, ()), granted, strict=False):
            if reason.is_failure:
                self._refuse("subscribe", f"a subscription to {wanted}", reason, said)


def _batches(filters: list[str]) -> list[list[str]]:
    starts = range(0, len(filters), _FILTERS_A_REQUEST)
    return [filters[start : start + _FILTERS_A_REQUEST] for start in starts]


def open_session(endpoint: Endpoint, identity: Identity, timeout_s: float) -> tuple[Session, News]:
    """Log in with MQTT 5 and a retained will at QoS 1, or with as much as the broker knows.

    Raises OSError unless a broker answered.
    """
    terms, version_5, tries = BrokerTerms(), endpoint.try_version_5, 0
    while True:
        began_s, tries = time.monotonic(), tries + 1
        session = Session(endpoint, identity, terms, version_5=version_5)
        patience_s, session.handshakes = timeout_s, tries
        if version_5:
            slowness_s = _PATIENCE_IN_HANDSHAKES * (time.monotonic() - began_s)
            patience_s = min(timeout_s, max(_LEAST_VERSION_5_PATIENCE_S, slowness_s))
        news, deadline_s = News(), time.monotonic() + patience_s
        while session.alive and not (session.accepted or session.verdict):
            if time.monotonic() > deadline_s:
                break
            news = session.poll(0.2)
        code = session.verdict.code if session.verdict and not session.accepted else None
        less = replace(terms, retains=terms.retains and code != reasons.NO_RETAIN)
        less = replace(less, qos=0) if code == reasons.NO_QOS else less
        if (session.accepted or session.verdict) and less == terms:
            return session, news
        session.close(politely=False)
        if reasons.tls_alert(session.socket_fault):
            raise ssl.SSLError(session.socket_fault)
        if less == terms and not version_5:
            also = ", and that it trusts cert_file" if endpoint.tls else ""
            raise reasons.UnansweredError(tries, f"check the URL's scheme and port{also}")
        terms, version_5 = less, version_5 and less != terms
