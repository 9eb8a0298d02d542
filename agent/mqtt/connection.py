"""Keeps a session with one broker up, on a thread of its own, and queues what it hears."""

import contextlib
import itertools
import logging
import socket
import ssl
import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

from paho.mqtt.client import WebsocketConnectionError

from agent.mqtt.endpoint import Endpoint
from agent.mqtt.reasons import PASSING, UnansweredError, describe, explain
from agent.mqtt.retrying import Ending, Retrying
from agent.mqtt.session import Identity, News, Received, Session, open_session
from agent.mqtt.terms import BrokerTerms

REFUSAL_KINDS = ("login", "publish", "subscribe")

_LOGIN_TIMEOUT_S = 20.0
_FAREWELL_S = 1.0
_REPEAT_LOG_S = 300.0
_REFUSAL_MEMORY_S = 300.0
# What a try costs, with TCP and IPv4. What is said in a session's first minute is part of it.
_KNOCK_BYTES = 400
_LOGIN_BYTES = 1500
_TLS_BYTES = 5000
_WEBSOCKET_BYTES = 700
_OPENING_S = 60.0

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Listener:
    """Called on the connection's thread. Each should only queue an event."""

    on_connected: Callable[[], None]
    on_disconnected: Callable[[], None]
    on_messages: Callable[[list[Received]], None]


class Connection:
    """What is published while there is no session is dropped; the owner says it again."""

    def __init__(
        self,
        endpoint: Endpoint,
        identity: Identity,
        listener: Listener,
        longest_retry_s: float,
        *,
        metered: bool = False,
        roaming: bool = False,
    ) -> None:
        """Tries are `longest_retry_s` apart at most, until they begin to cost: see `Backoff`.

        For a `roaming` client another broker takes the address whenever its route changes, so a
        session that ends without a reason is no fault.
        """
        self.endpoint = endpoint
        self.refusals = dict.fromkeys(REFUSAL_KINDS, 0)
        self.terms = BrokerTerms()
        self.caught_up = threading.Event()
        """Clear while messages arrive faster than they are read."""
        self.caught_up.set()
        self._identity, self._listener = identity, listener
        self._retrying, self._metered = Retrying(longest_retry_s), metered
        self._roaming = roaming
        self._refused: dict[str, tuple[str, float]] = {}
        """The last refusal of each kind in this session, and its time."""
        self._lock = threading.Lock()
        self._outbox: OrderedDict[object, tuple[str, bytes, bool]] = OrderedDict()
        self._filters: tuple[str, ...] = ()
        self._numbers = itertools.count()
        self._up_since_s: float | None = None
        self._opening_bytes = 0
        self._dropping = False
        self._stopping, self._hurried = threading.Event(), threading.Event()
        self._logged_s: dict[str, float] = {}
        self._waker, self._wake = socket.socketpair()
        self._waker.setblocking(False)
        self._wake.setblocking(False)
        self._thread = threading.Thread(target=self._run, name="mqtt", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """A retained value replaces one for the same topic that is still waiting."""
        with self._lock:
            if self._up_since_s is not None:
                key = topic if retain else next(self._numbers)
                self._outbox[key] = (topic, payload, retain)
                self._outbox.move_to_end(key)
                if len(self._outbox) > 1:
                    return
        self._nudge()

    def subscribe(self, filters: tuple[str, ...]) -> None:
        with self._lock:
            self._filters = filters
        self._nudge()

    def reconnect(self) -> None:
        self._dropping = True
        self._nudge()

    def hurry(self) -> None:
        """Someone may have mended the fault, so end the wait that it has earned."""
        self._hurried.set()

    @property
    def last_fault(self) -> str | None:
        return ending.text if (ending := self._retrying.last) else None

    def problems(self) -> list[str]:
        """All that is wrong but the lack of a connection, each as `fault; remedy`."""
        now_s, since_s = time.monotonic(), self._up_since_s
        trouble = self._retrying.trouble(None if since_s is None else now_s - since_s)
        found = [trouble] if trouble else []
        if since_s is not None:
            found += [f"{self.endpoint.url} {lack}" for lack in self.terms.lacks()]
        return found + [
            text
            for kind, (text, at_s) in self._refused.items()
            if kind == "subscribe" or now_s - at_s < _REFUSAL_MEMORY_S
        ]

    def stop(self) -> None:
        self._stopping.set()
        self._hurried.set()
        self._nudge()

    def join(self, timeout_s: float) -> None:
        self._thread.join(timeout_s)

    def _nudge(self) -> None:
        with contextlib.suppress(OSError):
            self._wake.send(b"!")

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                ending = self._attempt()
            except OSError as error:
                ending = _unreached(self.endpoint, error)
            except Exception:
                log.exception("the connection to %s failed", self.endpoint.url)
                text = f"the connection to {self.endpoint.url} failed; see the log"
                ending = Ending(text, _handshake_bytes(self.endpoint), by_broker=True)
            if self._stopping.is_set():
                break
            if ending.text != self.last_fault:
                self._logged_s.pop("connect", None)
            wait_s = self._retrying.after(ending)
            self._warn("connect", ending.text, logging.ERROR if ending.lasting else logging.WARNING)
            if self._hurried.wait(wait_s):
                self._hurried.clear()
                self._retrying.reset()
        self._waker.close()
        self._wake.close()

    def _attempt(self) -> Ending:
        endpoint = self.endpoint
        session, news = open_session(endpoint, self._identity, _LOGIN_TIMEOUT_S)
        began_s, self._opening_bytes = time.monotonic(), 0
        try:
            self._refused = {}
            if session.accepted:
                self.terms = session.terms
                with self._lock:
                    self._up_since_s, self._dropping, self._filters = began_s, False, ()
                self._logged_s.pop("connect", None)
                log.info("connected to %s", endpoint.url)
                for lack in session.terms.lacks():
                    log.error("%s %s", endpoint.url, lack)
                self._listener.on_connected()
            self._pass_on(news)
            if session.accepted:
                self._serve(session, began_s)
        finally:
            self.caught_up.set()
            session.close(politely=self._stopping.is_set() and session.is_idle)
            with self._lock:
                self._up_since_s = None
                self._outbox.clear()
            if session.accepted:
                self._listener.on_disconnected()
        cost_bytes = session.handshakes * _handshake_bytes(endpoint) + self._opening_bytes
        if self._roaming and not session.verdict:
            cost_bytes = 0
        lasted_s = time.monotonic() - began_s if session.accepted else 0.0
        if verdict := session.verdict:
            lasting = verdict.code not in PASSING
            return Ending(describe(endpoint, verdict), cost_bytes, lasted_s, lasting)
        if self._dropping or session.timed_out or self._roaming:
            return Ending(
                f"lost the connection to {endpoint.url}; trying again", cost_bytes, lasted_s
            )
        text = (
            f"lost the connection to {endpoint.url}, which gave no reason; if this repeats, look "
            f"for another client with the id {self._identity.client_id}, and at the broker's log"
        )
        return Ending(text, cost_bytes, lasted_s, by_broker=True)

    def _serve(self, session: Session, began_s: float) -> None:
        while session.alive and not (self._dropping or self._stopping.is_set()):
            with contextlib.suppress(BlockingIOError):
                self._waker.recv(4096)
            self._send(session)
            news = session.poll(0.5, self._waker)
            if session.is_behind:
                self.caught_up.clear()
            else:
                self.caught_up.set()
            if self._metered and time.monotonic() - began_s < _OPENING_S:
                self._opening_bytes = session.moved_bytes
            self._pass_on(news)
        if self._stopping.is_set() and session.alive:
            self._send(session)
            if self._identity.will:
                session.publish(*self._identity.will, retain=True)
            deadline_s = time.monotonic() + _FAREWELL_S
            while session.alive and not session.is_idle and time.monotonic() < deadline_s:
                session.poll(0.05)

    def _send(self, session: Session) -> None:
        """Subscriptions go first, so that the echo of a publish cannot be missed."""
        while True:
            with self._lock:
                filters = self._filters
                ready = self._outbox and session.has_room
                message = self._outbox.popitem(last=False)[1] if ready else None
            session.subscribe(filters)
            if message is None:
                return
            session.publish(message[0], message[1], retain=message[2])

    def _pass_on(self, news: News) -> None:
        for refusal in news.refusals:
            if refusal.kind in self.refusals:
                self.refusals[refusal.kind] += 1
            if refusal.kind in ("publish", "subscribe"):  # The others end the session.
                text = describe(self.endpoint, refusal)
                self._refused = self._refused | {refusal.kind: (text, time.monotonic())}
                self._warn(refusal.kind, text, logging.ERROR)
        if news.messages:
            self._listener.on_messages(news.messages)

    def _warn(self, kind: str, text: str, level: int) -> None:
        now_s = time.monotonic()
        if kind not in self._logged_s or now_s - self._logged_s[kind] >= _REPEAT_LOG_S:
            self._logged_s[kind] = now_s
            log.log(level, "%s", text)


def _unreached(endpoint: Endpoint, error: OSError) -> Ending:
    text = f"cannot reach {endpoint.url}: {explain(error)}"
    if isinstance(error, UnansweredError):
        return Ending(text, error.tries * _handshake_bytes(endpoint))
    if isinstance(error, ssl.SSLError | WebsocketConnectionError) or "handshake" in str(error):
        cut_short = isinstance(error, ssl.SSLEOFError | TimeoutError)
        return Ending(text, _handshake_bytes(endpoint), lasting=not cut_short)
    return Ending(text, 0 if endpoint.url.address.is_loopback else _KNOCK_BYTES)


def _handshake_bytes(endpoint: Endpoint) -> int:
    url = endpoint.url
    return _LOGIN_BYTES + _TLS_BYTES * url.tls + _WEBSOCKET_BYTES * bool(url.websocket_path)
