"""Motes' decisions on a channel in memory, in virtual time. A probe interval is one second."""

import random
from contextlib import suppress

from agent.mote.core.mote import LinuxMote
from agent.mote.core.probe import DroppedError, ProbeCodec
from agent.mote.core.prober import Prober
from agent.protocol.messages import Assignment
from agent.protocol.topics import Kind

CODEC = ProbeCodec("creek", b"0123456789abcdef")


class Channel:
    """A node's address is its name. `own` has the next hops of the mesh's own protocol."""

    def __init__(self, pairs, own=None, *, report_s=10, retries=0, seed=0):
        self.links = {pair: 1.0 for a, b in pairs for pair in ((a, b), (b, a))}
        self.own, self.now_s = own or {}, 0.0
        self.probers, self.motes, self.said, self.recorded = {}, {}, [], []
        self._chance, self._report_s, self._retries = random.Random(seed), report_s, retries
        for name in sorted({name for pair in pairs for name in pair}):
            self.boot(name)

    def boot(self, name, v=0, interval_s=1.0):
        prober = self.probers[name] = Prober(name, interval_s, self._chance)
        self.motes[name] = LinuxMote(prober, v, self._report_s, self.now_s, self._chance)
        self.motes[name].set_connected(True)

    def kill(self, name):
        del self.probers[name], self.motes[name]

    def assign(self, name, v, parent, backup=None, ttl=10_000, retained=False):
        given = Assignment(v=v, parent=parent, backup=backup, hops=1, ttl=ttl)
        self.motes[name].take(given, self.now_s, retained=retained)

    def run(self, seconds):
        """Returns what the motes said meanwhile."""
        self.said = []
        for _ in range(round(seconds * 8)):
            self.now_s += 0.125
            for name, mote in self.motes.items():
                outgoing, hop = mote.step(self.now_s), mote.choose()
                mote.routed([hop.address if hop else self.own.get(name)])
                self.said += [(name, *it) for it in mote.messages(self.now_s)]
                self.send(name, outgoing)
        return self

    def acks(self, name):
        return [fields for *key, fields in self.said if key == [name, Kind.ACK]]

    def reports(self, name):
        return [fields for *key, fields in self.said if key == [name, Kind.REPORT]]

    def using(self, *names):
        return [self.motes[it].using for it in names]

    def send(self, sender, outgoing):
        for address, probe in outgoing:
            data = CODEC.encode(probe, sender)
            self.recorded.append((sender, data))
            for receiver in [address] if address else self.probers:
                loss = 1 - self.links.get((sender, receiver), 0)
                tries = 1 + self._retries if address else 1
                if receiver in self.probers and self._chance.random() >= loss**tries:
                    self.deliver(sender, receiver, data)

    def deliver(self, sender, receiver, data):
        with suppress(DroppedError):
            probe = CODEC.decode(data, sender)
            self.send(receiver, self.probers[receiver].hear(probe, sender))
