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

from agent.mqtt.endpoint import Endpoint
from agent.mqtt.session import Identity, News, Received, Refusal, Session, open_session

REFUSAL_KINDS = ("login", "publish", "subscribe")

_FIRST_RETRY_S = 0.25
_STEADY_S = 30.0
_LOGIN_TIMEOUT_S = 20.0
_FAREWELL_S = 1.0
_REPEAT_LOG_S = 300.0
_REMEDIES = {
    "login": "check the user name, the password and the certificate",
    "publish": "let this user write that topic in the broker's ACL",
    "subscribe": "let this user read that topic in the broker's ACL",
}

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
        self, endpoint: Endpoint, identity: Identity, listener: Listener, longest_retry_s: float
    ) -> None:
        self.endpoint = endpoint
        self.refusals = dict.fromkeys(REFUSAL_KINDS, 0)
        self.refused_s: dict[str, float] = {}
        """When each kind of refusal last happened in this session."""
        self.caught_up = threading.Event()
        """Clear while messages arrive faster than they are read."""
        self.caught_up.set()
        self._identity, self._listener = identity, listener
        self._longest_retry_s = longest_retry_s
        self._lock = threading.Lock()
        self._outbox: OrderedDict[object, tuple[str, bytes, bool]] = OrderedDict()
        self._filters: tuple[str, ...] = ()
        self._numbers = itertools.count()
        self._up = self._dropping = False
        self._stopping = threading.Event()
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
            if self._up:
                self._outbox[topic if retain else next(self._numbers)] = (topic, payload, retain)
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

    def stop(self) -> None:
        self._stopping.set()
        self._nudge()

    def join(self, timeout_s: float) -> None:
        self._thread.join(timeout_s)

    def _nudge(self) -> None:
        with contextlib.suppress(OSError):
            self._wake.send(b"!")

    def _run(self) -> None:
        wait_s = _FIRST_RETRY_S
        while not self._stopping.is_set():
            began_s = time.monotonic()
            try:
                self._attempt()
            except OSError as error:
                self._warn("connect", f"cannot reach {self.endpoint.url}: {explain(error)}")
            except Exception:
                log.exception("the connection to %s failed", self.endpoint.url)
            steady = time.monotonic() - began_s > _STEADY_S
            wait_s = _FIRST_RETRY_S if steady else min(2 * wait_s, self._longest_retry_s)
            self._stopping.wait(wait_s)
        self._waker.close()
        self._wake.close()

    def _attempt(self) -> None:
        session, news = open_session(self.endpoint, self._identity, _LOGIN_TIMEOUT_S)
        try:
            self.refused_s = {}
            if session.accepted:
                with self._lock:
                    self._up, self._dropping, self._filters = True, False, ()
                self._logged_s.pop("connect", None)
                log.info("connected to %s", self.endpoint.url)
                self._listener.on_connected()
            self._pass_on(news)
            if session.accepted:
                self._serve(session)
        finally:
            self.caught_up.set()
            session.close(politely=self._stopping.is_set() and session.is_idle)
            with self._lock:
                self._up = False
                self._outbox.clear()
            if session.accepted:
                self._listener.on_disconnected()

    def _serve(self, session: Session) -> None:
        while session.alive and not (self._dropping or self._stopping.is_set()):
            with contextlib.suppress(BlockingIOError):
                self._waker.recv(4096)
            self._send(session)
            news = session.poll(0.5, self._waker)
            if session.is_behind:
                self.caught_up.clear()
            else:
                self.caught_up.set()
            self._pass_on(news)
        if not self._stopping.is_set():
            log.warning("lost the connection to %s; trying again", self.endpoint.url)
        elif session.alive:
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
            self.refusals[refusal.kind] += 1
            self.refused_s = self.refused_s | {refusal.kind: time.monotonic()}
            self._warn(refusal.kind, describe(self.endpoint, refusal))
        if news.messages:
            self._listener.on_messages(news.messages)

    def _warn(self, kind: str, text: str) -> None:
        now_s = time.monotonic()
        if kind not in self._logged_s or now_s - self._logged_s[kind] >= _REPEAT_LOG_S:
            self._logged_s[kind] = now_s
            log.log(logging.WARNING if kind == "connect" else logging.ERROR, "%s", text)


def describe(endpoint: Endpoint, refusal: Refusal) -> str:
    return f"{endpoint.url} refused {refusal.what}: {refusal.why}; {_REMEDIES[refusal.kind]}"


def explain(error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"{error.verify_message}; check ca_file, the host's name and this host's clock"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed ({error.reason}); check the port, cert_file and key_file"
    return f"{error.strerror or error}; check that the broker is running there"
