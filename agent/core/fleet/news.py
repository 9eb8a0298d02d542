"""Which changes in a mote's links are worth the bytes of telling the leader.

An error in a link costs data only if the link is, or might become, the mote's path, and the more
so the more motes send through it. A gateway judges both from its own tree.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping

from agent.core.links.table import MoteEntry
from agent.protocol.hub import QUALITY_STEPS

_CONTENDER_SHARE = 0.85
_LEAF_STEPS = 4
_COARSE_STEPS = 16


class LinkNews:
    def __init__(self, motes: Mapping[str, MoteEntry], gateways: Collection[str]) -> None:
        self._motes, self._gateways = motes, gateways
        children: defaultdict[str | None, list[str]] = defaultdict(list)
        for name, mote in motes.items():
            if mote.parent in mote.links:
                children[mote.parent].append(name)
        self._quality, order = dict.fromkeys(gateways, 1.0), list(gateways)
        for node in order:
            order += children[node]
            for child in children[node]:
                self._quality[child] = self._quality[node] * motes[child].links[node][0]
        self._senders: dict[str, int] = {}
        for node in reversed(order):
            self._senders[node] = 1 + sum(self._senders[child] for child in children[node])

    def changes(self, name: str, told: Mapping[str, int], now: Mapping[str, int]) -> dict[int, int]:
        """How far each link that is news has moved, by its place in `told`."""
        parent, quality = self._motes[name].parent, self._quality
        # A neighbour in another tree is taken to be as well placed as the parent.
        unknown = quality.get(parent or "", 1.0)
        contender_step = _CONTENDER_SHARE * QUALITY_STEPS * quality.get(name, 0.0)
        fine_steps = _LEAF_STEPS / math.sqrt(self._senders.get(name, 1))
        found = {}
        for place, (neighbour, old) in enumerate(told.items()):
            new = now.get(neighbour, 0)
            contends = max(old, new) * quality.get(neighbour, unknown) >= contender_step
            born_or_dead = (not old) != (not new) and (contends or neighbour in self._gateways)
            if born_or_dead or abs(new - old) >= (fine_steps if contends else _COARSE_STEPS):
                found[place] = new - old
        return found
