"""A second parent for each mote, such that parents and backups together form no cycle.

Motes are placed in an order, best path first, and a mote may only fall back on one placed before
it. A mote waits for its present backup to be placed where it can, so that backups seldom change.
"""

import heapq
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from agent.core.rollout.rollout import Target
from planner import Plan

# A backup is kept until another would deliver twice as much: it is seldom used, but every change
# costs a message.
_KEEP_SHARE = 0.5


def with_backups(
    plan: Plan,
    links: Mapping[str, Mapping[str, float]],
    gateways: Collection[str],
    present: Mapping[str, str | None],
    max_hops: int | None,
) -> dict[str, Target]:
    """Every routed mote's target, each after its parent and its backup."""
    parents = plan.parents
    quality = dict.fromkeys(gateways, 1.0) | {mote: plan.paths[mote].quality for mote in parents}
    hops = dict.fromkeys(gateways, 0) | {mote: plan.paths[mote].hops for mote in parents}
    children: defaultdict[str, list[str]] = defaultdict(list)
    for mote, parent in parents.items():
        children[parent].append(mote)

    targets: dict[str, Target] = {}
    placed = set(gateways)
    waiting_for: defaultdict[str, list[str]] = defaultdict(list)
    queue: list[tuple[bool, float, str]] = []

    def release(node: str) -> None:
        for mote in (*children[node], *waiting_for.pop(node, ())):
            backup = present.get(mote)
            waits = backup in links[mote] and backup in parents and backup not in placed
            if waits and backup is not None:
                waiting_for[backup].append(mote)
            heapq.heappush(queue, (waits, -quality[mote], mote))

    def offers_to(mote: str, neighbours: Iterable[str]) -> dict[str, float]:
        parent, own = parents[mote], links[mote]
        # A sibling is half as good: it is no help when the parent itself has died.
        return {
            to: own[to] * quality[to] / (2 if parents.get(to) == parent else 1)
            for to in neighbours
            if to in placed and to != parent and (max_hops is None or hops[to] < max_hops)
        }

    def choose(mote: str) -> str | None:
        kept = present.get(mote) or ""
        held = offers_to(mote, links[mote].keys() & {kept}).get(kept)
        if held is not None and held >= _KEEP_SHARE:  # No offer is above 1.
            return kept
        offers = offers_to(mote, links[mote])
        best = max(offers, key=lambda neighbour: (offers[neighbour], neighbour), default=None)
        return kept if best and held is not None and held >= offers[best] * _KEEP_SHARE else best

    for gateway in gateways:
        release(gateway)
    while queue:
        mote = heapq.heappop(queue)[2]
        if mote not in placed:
            targets[mote] = Target(parents[mote], choose(mote), hops[mote])
            placed.add(mote)
            release(mote)
    return targets
