"""Searches outward from the gateways.

A node's *value* is the worth of the gateway that its path ends at, times the quality of that path.
It never rises along a path, so Dijkstra's method finds the largest. A value may underflow to 0 on a
very long path; only UNREACHED means that there is none.
"""

from collections.abc import Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from planner.forests.problem import NONE, Links

UNREACHED = -1.0

# A known value was multiplied in another order, so the search may find it this much lower.
_REORDERED = 1 - 1e-9
# Near underflow, that error has no bound.
_LEAST_KNOWN = 1e-200


class BestPaths(NamedTuple):
    value: list[float]
    parent: list[int]
    hops: list[int]


def best_paths(incoming: Links, sources: Mapping[int, float]) -> BestPaths:
    """Every node's most valuable path. Of equal paths, the one with fewer hops wins."""
    value = [UNREACHED] * len(incoming)
    parent = [NONE] * len(incoming)
    hops = [0] * len(incoming)
    for gateway, worth in sources.items():
        value[gateway] = worth
    heap = [(-worth, 0, gateway) for gateway, worth in sources.items()]
    heapify(heap)
    while heap:
        key, depth, node = heappop(heap)
        here = value[node]
        if here != -key or depth != hops[node]:
            continue
        depth += 1
        for mote, quality in incoming[node].items():
            if here * quality >= value[mote]:
                offer = here * quality
                if offer > value[mote] or depth < hops[mote]:
                    value[mote], parent[mote], hops[mote] = offer, node, depth
                    heappush(heap, (-offer, depth, mote))
    return BestPaths(value, parent, hops)


def best_paths_from(
    incoming: Links, sources: Mapping[int, float], known: list[float], share: float
) -> tuple[BestPaths, Links]:
    """`best_paths`, and in the same pass links that include all of `near_links` at `share`.

    `known` holds the value of some path of each node, or 0. The nearer those are to the best, the
    fewer links are kept and the fewer nodes are queued twice.
    """
    value = [own * _REORDERED if own > _LEAST_KNOWN else UNREACHED for own in known]
    parent = [NONE] * len(incoming)
    hops = [0] * len(incoming)
    for gateway, worth in sources.items():
        value[gateway] = worth
    bar = [share * own for own in value]
    near: Links = [{} for _ in incoming]
    heap = [(-worth, 0, gateway) for gateway, worth in sources.items()]
    heapify(heap)
    while heap:
        key, depth, node = heappop(heap)
        here, kept = value[node], near[node]
        if here != -key or depth != hops[node]:
            continue
        depth += 1
        for mote, quality in incoming[node].items():
            if here * quality >= bar[mote]:
                kept[mote] = quality
                offer = here * quality
                if offer >= value[mote] and (offer > value[mote] or depth < hops[mote]):
                    value[mote], parent[mote], hops[mote] = offer, node, depth
                    bar[mote] = share * offer
                    heappush(heap, (-offer, depth, mote))
    return BestPaths(value, parent, hops), near


def values_above(
    incoming: Links, sources: Mapping[int, float], threshold: list[float]
) -> dict[int, float]:
    """The best values of only those nodes that a path reaches without falling below `threshold`."""
    found: dict[int, float] = {}
    bar = threshold.copy()
    heap = [(-worth, gateway) for gateway, worth in sources.items()]
    heapify(heap)
    while heap:
        key, node = heappop(heap)
        if node in found:
            continue
        here = found[node] = -key
        for mote, quality in incoming[node].items():
            if here * quality > bar[mote]:
                bar[mote] = offer = here * quality
                heappush(heap, (-offer, mote))
    return found


def values_within(incoming: Links, sources: Mapping[int, float], max_hops: int) -> list[float]:
    """Every node's best value over paths of at most `max_hops`, by Bellman and Ford's method."""
    value = [UNREACHED] * len(incoming)
    for gateway, worth in sources.items():
        value[gateway] = worth
    improved = dict(sources)
    for _ in range(max_hops):
        frontier, improved = improved, {}
        for node, here in frontier.items():
            for mote, quality in incoming[node].items():
                if here * quality > value[mote]:
                    value[mote] = improved[mote] = here * quality
        if not improved:
            break
    return value


def near_links(incoming: Links, value: list[float], share: float) -> Links:
    """The links that offer their sender at least `share` of its value."""
    bar = [share * own for own in value]
    return [
        {mote: q for mote, q in links.items() if here * q >= bar[mote]} if here >= 0.0 else {}
        for links, here in zip(incoming, value, strict=True)
    ]


def layers(incoming: Links, gateways: list[int], max_hops: int) -> list[list[int]]:
    """The nodes by their fewest hops to a gateway. Layer 0 is the gateways."""
    found = [gateways]
    seen = set(gateways)
    while len(found) <= max_hops:
        layer = {mote for node in found[-1] for mote in incoming[node]} - seen
        if not layer:
            break
        seen |= layer
        found.append(sorted(layer))
    return found
