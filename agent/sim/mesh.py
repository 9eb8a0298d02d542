"""The motes in their field: where each one's data really goes, and who can be heard.

Control messages travel over the forest as it stands. A mote that is cut off hands them to a
neighbour that is not, as a joining mote does; its data is lost until it has a path again.
"""

import itertools
import random
from collections.abc import Mapping

from agent.sim.counting import PACKET_BYTES, PAPER, FrameCounter, LinkLayer
from agent.sim.mote import Mote
from agent.sim.radio import Radio, frames_through
from agent.sim.stack import EXCHANGE_S, MEMORY_FRAMES, Counts, Stack, leads_to


class Mesh:
    def __init__(
        self,
        radio: Radio,
        gateways: tuple[str, ...],
        parents: Mapping[str, str],
        seed: int,
        layer: LinkLayer = PAPER,
    ) -> None:
        """`parents` is the forest that the motes have built by themselves."""
        self.radio, self.gateways, self.layer = radio, gateways, layer
        self.motes = {name: Mote(parents.get(name)) for name in radio.links if name not in gateways}
        self.stack: Stack | None = None
        """Without one, a mote changes its parent only when it is told to."""
        self.down: set[str] = set()
        self.loops: list[str] = []
        """The mote that closed each cycle of parents and backups."""
        self.parent_changes = 0
        self.sent_bytes = self.transmitted_bytes = 0.0
        self._rng = random.Random(seed)
        self._counter = FrameCounter(layer, self._rng)
        self._since_exchange_s = 0.0

    def start_stack(self) -> Stack:
        """As on a site that has run by itself for some days: links known, and routes settled."""
        self.stack = stack = Stack(self.motes, self.gateways)
        for name, mote in self.motes.items():
            mote.parent = None
            links = self.radio.links[name].items()
            acks = {to: frames_through(MEMORY_FRAMES, it, self._rng) for to, it in links}
            stack.count(name, {to: (MEMORY_FRAMES, ack) for to, ack in acks.items()})
        while not stack.exchange()[1]:
            pass
        return stack

    def live_links(self) -> dict[str, dict[str, float]]:
        return {
            name: {to: it for to, it in self.radio.links[name].items() if to not in self.down}
            for name in self.motes
            if name not in self.down
        }

    def next_hop(self, name: str) -> str | None:
        mote, links = self.motes[name], self.radio.links[name]
        for hop in (mote.parent, mote.backup):
            if hop is not None and hop not in self.down and links.get(hop):
                return hop
        return None

    def heard_at(self, name: str) -> str | None:
        """The gateway through which the mote's control messages pass."""
        if name in self.down:
            return None
        path = self._control_path(name)
        return path[-1] if path else None

    def gets_through(self, name: str, *, downward: bool = False) -> bool:
        """Whether one control message survives each link between the mote and its gateway."""
        if self.layer.free_frames:
            return True
        links, path, chance = self.radio.links, self._control_path(name), 1.0
        for near, far in itertools.pairwise(path):
            back = links.get(far, {}).get(near) if downward else None
            chance *= self.layer.delivery(back or links[near][far])
        return bool(path) and self._rng.random() < chance

    def measure(self, name: str) -> Counts:
        """The frames since the last time. The mote's own stack learns from the same ones."""
        links = self.radio.links[name]
        if self.down:
            links = {to: 0.0 if to in self.down else it for to, it in links.items()}
        parent = self.motes[name].parent
        if parent and self.next_hop(name) != parent:  # It knows by trying that the parent is lost.
            self._counter.note(name, parent, self.layer.tries(0.0) * PACKET_BYTES)
        counts = self._counter.take(name, links, parent)
        if self.stack:
            self.stack.count(name, counts)
        return counts

    def report(self, name: str, now_s: float) -> bytes:
        mote = self.motes[name]
        if now_s >= mote.lease_end_s:
            mote.drop()
        links = {to: {"tx": tx, "ack": ack} for to, (tx, ack) in self.measure(name).items()}
        return mote.report(links, self.next_hop(name) or mote.parent)

    def receive(self, name: str, payload: bytes, now_s: float) -> bytes | None:
        """Hand a mote what was published for it, and get its answer."""
        mote = self.motes[name]
        before = (mote.parent, mote.backup)
        if not mote.take(payload, now_s):
            return None
        if (mote.parent, mote.backup) != before:
            self.parent_changes += before[0] not in (None, mote.parent)
            # A stack may change a mote's parent unseen, so no agent can answer for that mote.
            bound = {k: it for k, it in self.motes.items() if it.assigned or not self.stack}
            if any(leads_to(bound, hop, name) for hop in (mote.parent, mote.backup)):
                self.loops.append(name)
        return mote.ack(self.next_hop(name) or mote.parent)

    def paths(self) -> dict[str, tuple[str, float]]:
        """For each mote with a way to a gateway: which, and the share of its data that arrives."""
        found = {name: (name, 1.0) for name in self.gateways}
        for name, hop in self._downward():
            if hop in found and hop == self.next_hop(name):
                gateway, share = found[hop]
                found[name] = (gateway, share * self.layer.delivery(self.radio.links[name][hop]))
        return {name: found[name] for name in self.motes if name in found}

    def loads(self, rate: float) -> dict[str, float]:
        """Bytes a second into each gateway. `rate` is for motes that have none of their own."""
        return self.flows(rate)[0]

    def flows(self, rate: float) -> tuple[dict[str, float], dict[tuple[str, str], float]]:
        """The loads, and the bytes a second that each link in use transmits, retries included."""
        held = dict.fromkeys(self.gateways, 0.0) | self._rates(rate)
        transmitted = {}
        for name, hop in reversed(self._downward()):
            quality = self.radio.links[name].get(hop, 0.0) if hop not in self.down else 0.0
            transmitted[name, hop] = held[name] * self.layer.tries(quality)
            if quality:
                held[hop] += held[name] * self.layer.delivery(quality)
        return {name: held[name] for name in self.gateways}, transmitted

    def carry(self, rate: float, length_s: float) -> dict[str, float]:
        """Let time pass: data flows, and then the motes' own stack may react. Returns the loads."""
        loads, transmitted = self.flows(rate)
        self.sent_bytes += sum(self._rates(rate).values()) * length_s
        self.transmitted_bytes += sum(transmitted.values()) * length_s
        if not self.layer.free_frames:
            for (name, hop), it in transmitted.items():
                self._counter.note(name, hop, it * length_s)
        exchanges, self._since_exchange_s = divmod(self._since_exchange_s + length_s, EXCHANGE_S)
        if self.stack:
            for _ in range(int(exchanges)):
                changes, settled = self.stack.exchange(self.down)
                self.parent_changes += changes
                if settled:
                    break
        return loads

    def _rates(self, rate: float) -> dict[str, float]:
        return {
            name: rate if mote.rate is None else mote.rate
            for name, mote in self.motes.items()
            if name not in self.down
        }

    def _downward(self) -> list[tuple[str, str]]:
        """Each running mote with the neighbour that it sends to, after that neighbour's own turn.

        One that is cut off still transmits to its parent, in vain.
        """
        order: list[tuple[str, str]] = []
        seen = {*self.gateways, *self.down}
        for name in self.motes:
            trail: list[tuple[str, str]] = []
            node: str | None = name
            while node in self.motes and node not in seen:
                seen.add(node)
                hop = self.next_hop(node)
                if sends_to := hop or self.motes[node].parent:
                    trail.append((node, sends_to))
                node = hop
            order += reversed(trail)
        return order

    def _control_path(self, name: str) -> list[str]:
        if path := self._path(name):
            return path
        links = self.radio.links[name]
        helpers = sorted(links.keys() - self.down, key=lambda to: (-links[to], to))
        path = next(filter(None, (self._path(to) for to in helpers if links[to])), [])
        return [name, *path] if path else []

    def _path(self, name: str) -> list[str]:
        """From the node to its gateway, or empty."""
        path = [name]
        while path[-1] in self.motes:
            if (hop := self.next_hop(path[-1])) is None or len(path) > len(self.motes):
                return []
            path.append(hop)
        return path
