"""Gets each assignment to its mote and keeps it there: resends, leases, the broker's copy.

It decides nothing about routes. Sending an assignment again is always safe, because the rollout
counts its hops as possible from the moment it is issued until a later one is confirmed.
"""

import heapq
import zlib
from collections.abc import Collection
from dataclasses import dataclass

from agent.config.models import Config
from agent.core.actions import Action, Publish, Via
from agent.core.links.table import LinkTable, Liveness
from agent.core.rollout.route import Target
from agent.core.rollout.versions import WILD_V
from agent.protocol.codec import encode
from agent.protocol.messages import Assignment
from agent.protocol.topics import Kind, Topics

_RENEWAL_TRIES = 4
_LONGEST_BACKOFF_REPORTS = 4


@dataclass(slots=True)
class Delivery:
    v: int
    target: Target
    due_s: float
    confirmed: bool = False
    tries: int = 0
    stated_s: float | None = None
    """When a report last named this version."""


class Courier:
    def __init__(
        self, config: Config, table: LinkTable, held: dict[str, Delivery], out: list[Action]
    ) -> None:
        self.held = held
        self.sent = {"change": 0, "resend": 0, "renewal": 0, "restore": 0, "withdrawal": 0}
        self.confirmations = 0
        self.stranded: Collection[str] = ()
        """Motes for which the latest round found no path."""
        self._table, self._out = table, out
        self._topics = Topics(config.site)
        self._queue = sorted((delivery.due_s, mote) for mote, delivery in held.items())
        self._tokens, self._filled_s = 0.0, 0.0
        self._missing: set[str] | None = None
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._routing = config.routing
        self._first_wait_s = max(2.0, min(60.0, config.routing.report_interval / 2))

    def deliver(self, mote: str, v: int, target: Target, mono_s: float) -> bool:
        """Says whether the assignment was new here."""
        if mote not in self._table.motes or (mote in self.held and v <= self.held[mote].v < WILD_V):
            return False
        delivery = self.held[mote] = Delivery(v, target, mono_s, tries=1)
        self._publish(mote, "change")
        self._schedule(mote, delivery, mono_s + self._first_wait_s)
        return True

    def hear(
        self, mote: str, v: int | None, parent: str | None, mono_s: float, *, is_ack: bool
    ) -> None:
        delivery = self.held.get(mote)
        if delivery is None:
            return
        if v is not None and v >= delivery.v and (is_ack or parent is not None):
            # A report cannot show that a renewal arrived, since the version stays the same.
            self.confirmations += not delivery.confirmed
            if not delivery.confirmed or (is_ack and delivery.tries):
                self._rest(mote, delivery, mono_s)
            if not is_ack:
                delivery.stated_s = mono_s
        elif delivery.confirmed and self._has_lost_it(delivery, v, parent, mono_s):
            delivery.confirmed, delivery.tries = False, 0
            self._schedule(mote, delivery, mono_s + self._first_wait_s)

    def repeat(self, mote: str) -> None:
        """Publish again what the mote holds, as when it has changed its encoding."""
        if mote in self.held:
            self._publish(mote, "resend")

    def postpone(self, until_s: float) -> None:
        """After a restart, let the motes say what they hold before anything is sent again."""
        for mote, delivery in self.held.items():
            if not delivery.confirmed:
                self._schedule(mote, delivery, until_s)

    def withdraw(self, mote: str) -> None:
        self.held.pop(mote, None)
        if self._routing.mode == "route":
            self.sent["withdrawal"] += 1
            self._out.append(Publish(Via.LOCAL, self._topics.of(Kind.ASSIGN, mote), b"", True))

    def begin_audit(self) -> None:
        """A new connection: the broker is about to show the assignments that it still retains."""
        self._missing = set(self.held)

    def audit(self, mote: str, v: int) -> None:
        if self._missing is not None and mote in self.held and v >= self.held[mote].v:
            self._missing.discard(mote)

    def end_audit(self) -> None:
        missing, self._missing = self._missing or set(), None
        for mote in sorted(missing.intersection(self.held)):
            self._publish(mote, "restore")

    def tick(self, mono_s: float) -> None:
        """Resend and renew what is due, as far as the rate limit allows."""
        routing = self._routing
        rate = routing.resend_rate or max(2.0, len(self.held) / routing.report_interval)
        self._tokens = min(max(1.0, rate * 5), self._tokens + rate * (mono_s - self._filled_s))
        self._filled_s = mono_s
        while self._queue and self._queue[0][0] <= mono_s and self._tokens >= 1:
            due_s, mote = heapq.heappop(self._queue)
            delivery = self.held.get(mote)
            if delivery is not None and delivery.due_s == due_s:
                self._send_again(mote, delivery, mono_s)
        if len(self._queue) > 4 * len(self.held) + 100:
            self._queue = sorted((delivery.due_s, mote) for mote, delivery in self.held.items())

    def _send_again(self, mote: str, delivery: Delivery, mono_s: float) -> None:
        entry = self._table.motes[mote]
        interval_s = self._routing.report_interval
        hops = (delivery.target.parent, delivery.target.backup)
        usable = any(hop in entry.links and entry.links[hop][0] > 0 for hop in hops if hop)
        usable &= mote not in self.stranded
        if not usable or self._table.liveness(entry, mono_s) is not Liveness.LIVE:
            # Left to lapse, a dead assignment frees the mote to find its own way.
            self._schedule(mote, delivery, mono_s + min(interval_s, self._routing.lease / 10))
            return
        self._tokens -= 1
        self._publish(mote, "renewal" if delivery.confirmed else "resend")
        delivery.tries += 1
        if delivery.confirmed and delivery.tries >= _RENEWAL_TRIES:
            self._rest(mote, delivery, mono_s)
            return
        longest_s = min(
            _LONGEST_BACKOFF_REPORTS * self._table.pace_s(entry), self._routing.lease / 4
        )
        wait_s = self._first_wait_s * 2 ** min(delivery.tries - 1, 20)
        self._schedule(mote, delivery, mono_s + min(wait_s, max(longest_s, 0.5)))

    def _has_lost_it(
        self, delivery: Delivery, v: int | None, parent: str | None, mono_s: float
    ) -> bool:
        if v is not None:
            return True
        if parent is not None and parent not in delivery.target[:2]:
            return True
        # Some firmware only ever acknowledges, and some says it in one part of a split report.
        stated_s = delivery.stated_s
        return stated_s is not None and mono_s - stated_s > self._routing.report_interval / 2

    def _rest(self, mote: str, delivery: Delivery, mono_s: float) -> None:
        """Renew between 30% and 50% into the lease, each mote at its own point."""
        delivery.confirmed, delivery.tries = True, 0
        share = 0.3 + 0.2 * zlib.crc32(mote.encode()) / 2**32
        self._schedule(mote, delivery, mono_s + self._routing.lease * share)

    def _schedule(self, mote: str, delivery: Delivery, due_s: float) -> None:
        delivery.due_s = due_s
        heapq.heappush(self._queue, (due_s, mote))

    def _publish(self, mote: str, why: str) -> None:
        if self._routing.mode != "route":
            return
        delivery = self.held[mote]
        message = Assignment(
            v=delivery.v, ttl=int(self._routing.lease), **delivery.target._asdict()
        )
        payload = encode(message, self._table.motes[mote].encoding)
        self.sent[why] += 1
        self._out.append(Publish(Via.LOCAL, self._topics.of(Kind.ASSIGN, mote), payload, True))
        if self._missing is not None:
            self._missing.discard(mote)
