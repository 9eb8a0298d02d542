"""The announcer's loop: follow `cost/<gateway>`, pull the lever, and say how that went."""

import contextlib
import logging
import math
import queue
from collections.abc import Callable
from functools import partial

from agent.announce.lease import HeldLease
from agent.announce.lever import Lever, LeverError
from agent.daemon import systemd
from agent.daemon.clocks import monotonic_s
from agent.mqtt.connection import Connection, Listener
from agent.mqtt.endpoint import Endpoint
from agent.mqtt.session import Identity, Received
from agent.protocol.codec import RefusedError, encode
from agent.protocol.costs import LONGEST_ERROR, Applied
from agent.protocol.topics import Kind, Topics

_STOPPED = Applied(error="its announcer is not running; start rootward-announce on that gateway")
_TICK_S = 0.25
_AGAIN_S = 10.0
# After a crash the stack may still have the right cost, so the broker gets this long to say so.
_FIRST_WORD_S = 3.0
# The broker may be across the metered link, where each ping and each handshake is billed.
_KEEPALIVE_S = 600
_LONGEST_RETRY_S = {True: 2.0, False: 60.0}

log = logging.getLogger(__name__)


class Announcer:
    def __init__(self, site: str, gateway: str, broker: Endpoint, lever: Lever) -> None:
        topics = Topics(site)
        self._cost_topic = topics.of(Kind.COST, gateway)
        self._applied_topic = topics.of(Kind.APPLIED, gateway)
        self._lever, self._lease = lever, HeldLease()
        self._jobs: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._stopping = False
        self._outcome: Applied | None = None
        self._tried, self._again_s = 0, math.inf
        self._connection = Connection(
            broker,
            Identity(
                f"rootward-announce-{site}-{gateway}",
                _KEEPALIVE_S,
                (self._applied_topic, encode(_STOPPED)),
            ),
            Listener(
                lambda: self._jobs.put(self._on_connected),
                lambda: None,
                lambda messages: self._jobs.put(partial(self._on_messages, messages)),
            ),
            _LONGEST_RETRY_S[broker.url.address.host in ("127.0.0.1", "::1", "localhost")],
        )

    def stop(self) -> None:
        """May be called from a signal handler."""
        self._stopping = True

    def run(self) -> None:
        """Until `stop`. Raises LeverError if the gateway's own cost cannot be put back then."""
        self._connection.start()
        systemd.notify("READY=1")
        self._again_s = monotonic_s() + _FIRST_WORD_S
        try:
            while not self._stopping:
                with contextlib.suppress(queue.Empty):
                    self._jobs.get(timeout=_TICK_S)()
                self._follow(monotonic_s())
        finally:
            self._connection.stop()
            self._connection.join(2.0)
            self._lever.apply(0)
        log.info("stopped; the gateway has its own cost again")

    def _on_connected(self) -> None:
        self._connection.subscribe((self._cost_topic,))
        self._tell()

    def _on_messages(self, messages: list[Received]) -> None:
        for topic, payload, retained in messages:
            if topic != self._cost_topic:
                continue
            try:
                self._lease.take(payload, retained, monotonic_s())
            except RefusedError as error:
                log.warning("refused %s as %s: %s", topic, error.reason, error)
            if self._outcome is None or self._outcome.error or self._lever.checks_first:
                self._again_s = -math.inf

    def _follow(self, mono_s: float) -> None:
        cost = self._lease.cost(mono_s)
        if cost == self._tried and mono_s < self._again_s:
            return
        try:
            self._lever.apply(cost)
            outcome = Applied(cost=cost)
        except LeverError as error:
            outcome = Applied(error=str(error)[:LONGEST_ERROR])
        again = outcome.error or self._lever.checks_first
        self._tried, self._again_s = cost, monotonic_s() + _AGAIN_S if again else math.inf
        if outcome != self._outcome:
            self._outcome = outcome
            if outcome.error:
                log.error("cannot apply a cost of %d: %s", cost, outcome.error)
            else:
                log.info("applied a cost of %d", cost)
            self._tell()

    def _tell(self) -> None:
        if self._outcome:
            self._connection.publish(self._applied_topic, encode(self._outcome), retain=True)
