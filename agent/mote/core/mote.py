"""A mote's side of docs/protocol.md: which next hop to take, and what to tell the agent.

The agent keeps assigned hops free of loops, and the mesh's own protocol keeps its routes so. A mix
of the two can loop: a mote that has lost parent and backup may be routed through its own child.
Probes therefore carry each node's path, and that child gives up a hop that leads back to it.
"""

import math
import random
from collections.abc import Sequence

from agent.mote.core.neighbours import Neighbour
from agent.mote.core.prober import Outgoing, Prober
from agent.protocol.messages import MAX_VERSION, Assignment
from agent.protocol.topics import Kind

_SEARCH_INTERVALS = 4
_FIRST_REPORT_INTERVALS = 2


class LinuxMote:
    """At each event: `step`, then route through `choose()`, then `routed`, then `messages`."""

    def __init__(
        self, prober: Prober, v: int, report_interval_s: float, now_s: float, chance: random.Random
    ) -> None:
        self.v = v
        self.held: Assignment | None = None
        self.using: str | None = None
        """The next hop that the kernel has, assigned or not."""
        self._prober, self._chance = prober, chance
        self._report_interval_s = report_interval_s
        self._lease_end_s = self._search_end_s = self._reported_s = -math.inf
        self._lapsed = self._connected = self._owes_ack = self._has_news = False
        self._told: tuple[str | None, bool] = (None, False)
        self._gateway = prober.session
        self._seq = chance.getrandbits(32)
        # Waits double from here, so that a new mote is routed soon, and soon on more evidence.
        self._wait_s = min(report_interval_s, _FIRST_REPORT_INTERVALS * prober.interval_s)
        self._report_due_s = now_s + self._wait_s

    def set_connected(self, connected: bool) -> None:
        """A new session may be with another gateway's broker, whose agent has yet to hear of us."""
        self._connected = connected
        self._has_news |= self._reported_s > -math.inf

    def take(self, given: Assignment | None, now_s: float, *, retained: bool = False) -> None:
        """None is a withdrawal. A higher version must be on disk before it is given here."""
        if given is None:
            self.held = None
            return
        if given.v == self.v and retained and self._lapsed:
            return  # A broker's old copy is no renewal: the agent may be long dead.
        self._owes_ack = True
        if given.v >= self.v:
            if given != self.held:
                self._search_end_s = now_s + _SEARCH_INTERVALS * self._prober.interval_s
            self.v, self.held = given.v, given
            self._lease_end_s, self._lapsed = now_s + given.ttl, False

    def step(self, now_s: float) -> list[Outgoing]:
        if self.held and now_s >= self._lease_end_s:
            self.held, self._lapsed = None, True
        return self._prober.step(now_s, self._candidates())

    def choose(self) -> Neighbour | None:
        """None leaves the route to the mesh's own protocol."""
        usable = (it for it in self._candidates() if not (it.has_failed or self._leads_back(it)))
        return next(usable, None)

    def routed(self, addresses: Sequence[str | None]) -> None:
        """Takes the kernel's next hop for each destination. Reports name the first."""
        hop = self._prober.neighbours.at(addresses[0])
        self.using = hop.name if hop else None
        self._prober.follow(addresses, self._assigned_hops())
        # A gateway's broker learns that we have joined its tree only when we send to it.
        self._has_news |= self.held is not None and self._prober.path[-1].session != self._gateway
        self._gateway = self._prober.path[-1].session

    def messages(self, now_s: float) -> list[tuple[Kind, dict[str, object]]]:
        if self.held and self.using == self.held.parent:
            self._search_end_s = -math.inf
        # Naming another hop refuses the parent, so first give it the time to answer.
        if not self._connected or (self.held and now_s < self._search_end_s):
            return []
        messages = []
        state = (self.using, self.held is not None)
        if self._owes_ack:
            messages.append((Kind.ACK, self._fields(with_version=True)))
            self._owes_ack = False
            if self.held and self.using == self.held.parent:
                self._told = state
        changed = state != self._told and (state[1] or self._told[1])
        may_hurry = now_s - self._reported_s >= self._prober.interval_s
        if now_s >= self._report_due_s:
            self._wait_s = min(2 * self._wait_s, self._report_interval_s)
            self._report_due_s = now_s + self._wait_s * self._chance.uniform(0.9, 1)
        elif not (may_hurry and (changed or self._has_news)):
            return messages
        self._told, self._has_news, self._reported_s = state, False, now_s
        return [*messages, (Kind.REPORT, self.report())]

    def report(self) -> dict[str, object]:
        self._seq = (self._seq + 1) % (MAX_VERSION + 1)
        links = self._prober.neighbours.take_links(self._assigned_hops())
        return {"links": links, **self._fields(with_version=bool(self.held)), "seq": self._seq}

    def describe(self) -> str:
        if self.held is None:
            why = "the lease has ended" if self._lapsed else "no assignment"
            return f"{why}; on the mesh's own routing"
        if self.using == self.held.parent:
            return f"version {self.v}: sending to the parent, {self.using}"
        parent = self._prober.neighbours.named.get(self.held.parent)
        if parent is None or parent.has_failed:
            why = "does not answer"
        else:
            why = "leads back here" if self._leads_back(parent) else "is not the kernel's choice"
        on_backup = self.using in self._assigned_hops()
        instead = (
            f"sending to the backup, {self.using}" if on_backup else "on the mesh's own routing"
        )
        return f"version {self.v}: the parent, {self.held.parent}, {why}; {instead}"

    def _fields(self, *, with_version: bool) -> dict[str, object]:
        fields = {"v": self.v if with_version else None, "parent": self.using}
        return {key: value for key, value in fields.items() if value is not None}

    def _assigned_hops(self) -> list[str]:
        return [it for it in (self.held.parent, self.held.backup) if it] if self.held else []

    def _candidates(self) -> list[Neighbour]:
        named = self._prober.neighbours.named
        return [named[it] for it in self._assigned_hops() if it in named]

    def _leads_back(self, neighbour: Neighbour) -> bool:
        """A path back to us through assigned hops alone is old news, since those never loop."""
        all_assigned = True
        for hop in neighbour.latest.path:
            if hop.session == self._prober.session:
                return not all_assigned
            all_assigned &= hop.assigned
        return False
