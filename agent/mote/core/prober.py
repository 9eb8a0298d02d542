"""Which probes to send, and when. On a gateway this is all that the program does."""

import math
import random
from collections.abc import Collection, Sequence
from ipaddress import IPv4Address
from itertools import takewhile

from agent.mote.core.neighbours import DOUBT_INTERVALS, Neighbour, Neighbours
from agent.mote.core.probe import MAX_HOPS, Drop, DroppedError, Hop, Probe, Purpose

STEPS_PER_INTERVAL = 8

Outgoing = tuple[str | None, Probe]
"""A probe with its receiver's address, which is None for all."""


class Prober:
    def __init__(self, name: str, interval_s: float, chance: random.Random) -> None:
        self.name, self.interval_s = name, interval_s
        self.session = chance.getrandbits(32)
        self.neighbours = Neighbours(self.session, interval_s)
        self.ipv4 = IPv4Address(0)
        self.path: tuple[Hop, ...] = (Hop(self.session, False),)
        self._chance = chance
        self._awake_s = 0.0
        """Neighbours age by this clock of steps, so that a stall of our own fails no link."""
        self._step_due_s = self._beacon_due_s = -math.inf

    def hear(self, probe: Probe, address: str) -> list[Outgoing]:
        """Raises DroppedError."""
        if probe.name == self.name:
            raise DroppedError(Drop.SAME_ID)
        neighbour = self.neighbours.hear(probe, address, self._awake_s)
        if probe.purpose is not Purpose.ANSWER and not neighbour.echo:  # Get acquainted at once.
            return [self._probe(Purpose.QUESTION, neighbour)]
        return [self._probe(Purpose.ANSWER, neighbour)] if probe.purpose is Purpose.QUESTION else []

    def follow(self, addresses: Sequence[str | None], assigned_hops: Collection[str] = ()) -> None:
        """Takes each destination's next hop. A changed path is beaconed at the next step.

        The mesh's own routes may differ by destination. The path then holds the nodes of all.
        """
        hops = [self.neighbours.at(it) for it in addresses]
        assigned = bool(hops) and all(it and it.name in assigned_hops for it in hops)
        further = {
            hop: None
            for neighbour in filter(None, hops)
            for hop in takewhile(lambda it: it.session != self.session, neighbour.latest.path)
        }
        path = (Hop(self.session, assigned), *further)[:MAX_HOPS]
        if path != self.path:
            self.path, self._beacon_due_s = path, -math.inf

    def step(self, now_s: float, watched: list[Neighbour]) -> list[Outgoing]:
        """Beacons are lost often, so a watched neighbour that seems silent is asked by unicast."""
        if now_s < self._step_due_s:
            return []
        self._step_due_s = now_s + self.interval_s / STEPS_PER_INTERVAL
        self._awake_s += self.interval_s / STEPS_PER_INTERVAL
        self.neighbours.forget_the_silent(self._awake_s)
        outgoing = []
        for neighbour in watched:
            silent = self._awake_s - neighbour.confirmed_s > DOUBT_INTERVALS * self.interval_s
            if silent and not neighbour.has_failed:
                neighbour.questions += 1
                outgoing.append(self._probe(Purpose.QUESTION, neighbour))
        if now_s >= self._beacon_due_s:
            self._beacon_due_s = now_s + self.interval_s * self._chance.uniform(0.8, 1.075)
            outgoing.append(self.beacon())
        return outgoing

    def wait_s(self, now_s: float) -> float:
        return max(0.0, self._step_due_s - now_s)

    def beacon(self) -> Outgoing:
        return self._probe(Purpose.BEACON, None)

    def _probe(self, purpose: Purpose, receiver: Neighbour | None) -> Outgoing:
        heard = [receiver] if receiver else self.neighbours.sessions.values()
        probe = Probe(
            purpose,
            self.name,
            self.session,
            self.neighbours.next_serial(purpose),
            self.interval_s,
            self.ipv4,
            self.path,
            tuple(it.our_echo() for it in heard),
        )
        return receiver.address if receiver else None, probe
