"""The routing that motes have of their own: least ETX by distance vector, as in RPL or Babel.

A mote knows only its own counts of frames and what its neighbours last advertised, so news travels
one hop an exchange. In one way it is better than a real stack: it never takes a descendant as its
parent, however stale the advertisements are.
"""

import math
from collections.abc import Mapping, Set

from agent.sim.mote import Mote

Counts = Mapping[str, tuple[int, int]]
"""For each neighbour, the frames sent and those acknowledged."""

EXCHANGE_S = 60.0
MEMORY_FRAMES = 32
_HYSTERESIS_HOPS = 0.5


class Stack:
    def __init__(self, motes: Mapping[str, Mote], gateways: tuple[str, ...]) -> None:
        self.hop = 256.0
        """The cost of one perfect hop, in the unit of `costs`."""
        self.costs = dict.fromkeys(gateways, 0.0)
        """What each gateway announces. Every route to it is that much longer."""
        self._motes = motes
        self._counts: dict[str, dict[str, tuple[float, float]]] = {name: {} for name in motes}
        self._etx: dict[str, dict[str, float]] = {name: {} for name in motes}
        self._ranks = dict.fromkeys(motes, math.inf)

    def count(self, name: str, counts: Counts) -> None:
        """New frames push the oldest out of a link's memory."""
        remembered, etx = self._counts[name], self._etx[name]
        for to, (tx, ack) in counts.items():
            if tx:
                old_tx, old_ack = remembered.get(to, (0.0, 0.0))
                kept = max(0.0, 1 - tx / MEMORY_FRAMES)
                remembered[to] = all_tx, all_ack = old_tx * kept + tx, old_ack * kept + ack
                etx[to] = (all_tx + 1) / (all_ack + 1)

    def exchange(self, down: Set[str] = frozenset()) -> tuple[int, bool]:
        """Every node advertises once. Returns the changes of parent, and whether all is settled.

        A mote with an assignment keeps its parent, and advertises the route through it.
        """
        heard = self._ranks | {name: cost / self.hop for name, cost in self.costs.items()}
        heard |= dict.fromkeys(down, math.inf)
        before, changes = dict(self._ranks), 0
        for name, mote in self._motes.items():
            etx = self._etx[name]
            if not mote.assigned and name not in down:
                chosen = self._choose(name, heard)
                changes += mote.parent not in (None, chosen) and chosen is not None
                mote.parent = chosen
            hop = mote.parent or ""
            self._ranks[name] = heard.get(hop, math.inf) + etx.get(hop, math.inf)
        return changes, not changes and before == self._ranks

    def _choose(self, name: str, heard: Mapping[str, float]) -> str | None:
        etx, parent = self._etx[name], self._motes[name].parent
        present = heard[parent] + etx[parent] if parent in etx else math.inf
        to_beat = present - _HYSTERESIS_HOPS
        offers = [(rank, to) for to, it in etx.items() if (rank := heard[to] + it) < to_beat]
        for _, to in sorted(offers):
            if not leads_to(self._motes, to, name):
                return to
        return parent if present < math.inf else None


def leads_to(motes: Mapping[str, Mote], start: str | None, goal: str) -> bool:
    """Whether any choice between parents and backups would carry data from `start` to `goal`."""
    seen, ahead = set(), [start]
    while ahead:
        node = ahead.pop()
        if node == goal:
            return True
        if node is not None and node in motes and node not in seen:
            seen.add(node)
            ahead += (motes[node].parent, motes[node].backup)
    return False
