"""Searches in which each transmission takes a toll.

A link that delivers `s` and has the quality `q` before retries takes `s / q` transmissions, so it
offers its sender `s × (value beyond − cost / q)`. That is below the value beyond for as long as
both are positive, which is all that Dijkstra's method needs. Below 0 a lossier link would offer
more, so no search goes there: see `Forest.rank` for the motes that are left.
"""

from collections.abc import Mapping
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from planner.forests.problem import NONE, Links, Problem
from planner.forests.search import UNREACHED, BestPaths


class TolledPaths(NamedTuple):
    paths: BestPaths
    quality: list[float]
    reached: list[int]


def tolled_paths(
    problem: Problem, links: Links, sources: Mapping[int, float], floor: list[float] | None = None
) -> TolledPaths:
    """The most valuable path of each node that has one worth its `floor`, or else 0."""
    size, costs, raw = problem.size, problem.costs, problem.raw
    value, quality, parent, hops = [UNREACHED] * size, [0.0] * size, [NONE] * size, [0] * size
    floor = floor or [0.0] * size
    # A link takes at least one transmission, which rules most out without looking up how many.
    bar = [least + cost for least, cost in zip(floor, costs, strict=True)]
    for gateway, worth in sources.items():
        value[gateway], quality[gateway] = worth, 1.0
    heap = [(-worth, 0, gateway) for gateway, worth in sources.items()]
    heapify(heap)
    reached = []
    while heap:
        key, depth, node = heappop(heap)
        here = value[node]
        if here != -key or depth != hops[node]:
            continue
        reached.append(node)
        depth, plain, onward = depth + 1, raw[node], quality[node]
        for mote, link in links[node].items():
            if here * link >= bar[mote]:
                offer = link * (here - costs[mote] / plain[mote])
                better = offer > value[mote] or (offer == value[mote] and depth < hops[mote])
                if better and offer >= floor[mote]:
                    value[mote], parent[mote], hops[mote] = offer, node, depth
                    quality[mote], bar[mote] = onward * link, offer + costs[mote]
                    heappush(heap, (-offer, depth, mote))
    return TolledPaths(BestPaths(value, parent, hops), quality, reached)


def tolled_within(problem: Problem, sources: Mapping[int, float]) -> dict[int, tuple[float, float]]:
    """The value and quality of the best paths within the limit on hops, by Bellman and Ford."""
    costs, value = problem.costs, [0.0] * problem.size
    improved = {gateway: (worth, 1.0) for gateway, worth in sources.items()}
    found = dict(improved)
    for _ in range(problem.max_hops):
        frontier, improved = improved, {}
        for node, (here, onward) in frontier.items():
            plain = problem.raw[node]
            for mote, link in problem.incoming[node].items():
                if (offer := link * (here - costs[mote] / plain[mote])) > value[mote]:
                    value[mote], improved[mote] = offer, (offer, onward * link)
        if not improved:
            break
        found |= improved
    return found


def tolled_near(problem: Problem, value: list[float], floor: list[float]) -> Links:
    """The links that offer their sender at least its `floor`."""
    costs = problem.costs
    bar = [least + cost for least, cost in zip(floor, costs, strict=True)]
    return [
        {
            mote: link
            for mote, link in links.items()
            if here * link >= bar[mote] and link * (here - costs[mote] / plain[mote]) >= floor[mote]
        }
        for links, plain, here in zip(problem.incoming, problem.raw, value, strict=True)
    ]
