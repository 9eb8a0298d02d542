"""The motes in their field: where each one's data really goes, and who can be heard.

Control messages travel over the forest as it stands. A mote that is cut off hands them to a
neighbour that is not, as a joining mote does; its data is lost until it has a path again.
"""

import random
from collections.abc import Mapping

from agent.sim.mote import Mote
from agent.sim.radio import Radio, frames_through

FRAMES = 30


class Mesh:
    def __init__(
        self,
        radio: Radio,
        gateways: tuple[str, ...],
        parents: Mapping[str, str],
        seed: int,
        frames: int = FRAMES,
    ) -> None:
        """`parents` is the forest that the motes have built by themselves."""
        self.radio, self.gateways = radio, gateways
        self.motes = {name: Mote(parents.get(name)) for name in radio.links if name not in gateways}
        self.down: set[str] = set()
        self.loops: list[str] = []
        """The mote that closed each cycle of parents and backups."""
        self.parent_changes = 0
        self._rng, self._frames = random.Random(seed), frames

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
        if root := self._root(name):
            return root
        links = self.radio.links[name]
        helpers = sorted(links.keys() - self.down, key=lambda to: (-links[to], to))
        return next(filter(None, (self._root(to) for to in helpers if links[to])), None)

    def report(self, name: str, now_s: float) -> bytes:
        mote, frames = self.motes[name], self._frames
        if now_s >= mote.lease_end_s:
            mote.drop()
        links = {
            to: {
                "tx": frames,
                "ack": 0 if to in self.down else frames_through(frames, it, self._rng),
            }
            for to, it in self.radio.links[name].items()
        }
        return mote.report(links, self.next_hop(name) or mote.parent)

    def receive(self, name: str, payload: bytes, now_s: float) -> bytes | None:
        """Hand a mote what was published for it, and get its answer."""
        mote = self.motes[name]
        before = (mote.parent, mote.backup)
        if not mote.take(payload, now_s):
            return None
        if (mote.parent, mote.backup) != before:
            self.parent_changes += before[0] not in (None, mote.parent)
            if self._leads_back(name):
                self.loops.append(name)
        return mote.ack(self.next_hop(name) or mote.parent)

    def paths(self) -> dict[str, tuple[str, float]]:
        """The gateway and the path quality of each mote whose data arrives."""
        found = {name: (name, 1.0) for name in self.gateways}
        lost = set(self.down)
        for name in self.motes:
            trail: dict[str, str | None] = {}
            node: str | None = name
            while node is not None and not (node in found or node in lost or node in trail):
                trail[node] = self.next_hop(node)
                node = trail[node]
            for step, hop in reversed(trail.items()):
                if hop in found:
                    found[step] = (found[hop][0], found[hop][1] * self.radio.links[step][hop])
                else:
                    lost.add(step)
        return {name: found[name] for name in self.motes if name in found}

    def loads(self, rate: float) -> dict[str, float]:
        """Bytes a second into each gateway. `rate` is for motes that have none of their own."""
        loads = dict.fromkeys(self.gateways, 0.0)
        for name, (gateway, quality) in self.paths().items():
            own = self.motes[name].rate
            loads[gateway] += quality * (rate if own is None else own)
        return loads

    def _root(self, name: str) -> str | None:
        node: str | None = name
        for _ in range(len(self.motes) + 1):
            if node is None or node not in self.motes:
                return node
            node = self.next_hop(node)
        return None

    def _leads_back(self, name: str) -> bool:
        """Whether any choice between parents and backups would carry its data in a circle."""
        seen: set[str | None] = set()
        stack = [name]
        while stack:
            mote = self.motes[stack.pop()]
            for hop in (mote.parent, mote.backup):
                if hop == name:
                    return True
                if hop in self.motes and hop not in seen:
                    seen.add(hop)
                    stack.append(hop)
        return False
