"""Smallest_Load and Load_Balanced_Forest: Algorithms 1 and 2 of the paper.

Every mote takes a path of fewest hops. Layer by layer, a maximum flow shares the motes among the
gateways so that the largest load is as small as it can be, as if all links had one quality.

Where the paper's text needed interpreting:
- Algorithm 1 returns the last flow computed, which may be from a probe that failed. We return the
  flow at the final B. It counts all motes and gateways alike.
- Algorithm 2 picks a mote's tree, but not its parent there. We take the most reliable path.
- Any maximum flow will do; ours is Edmonds and Karp's. Motes that can join the same trees are one
  node, and are dealt out in order of id.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from planner.forests.problem import NONE, Links, Problem
from planner.forests.search import layers

Reach = tuple[int, ...]
"""The gateways whose trees a mote has a link into."""


class Layered(NamedTuple):
    """A network cut down to the links that lead one hop nearer to a gateway."""

    layers: list[list[int]]
    uplinks: Links
    lowest_quality: float


def layered(problem: Problem, incoming: Links) -> Layered:
    found = layers(incoming, problem.live_gateways, problem.max_hops)
    depth = {node: hops for hops, layer in enumerate(found) for node in layer}
    uplinks: Links = [{} for _ in incoming]
    for node, hops in depth.items():
        for mote, quality in incoming[node].items():
            if depth.get(mote) == hops + 1:
                uplinks[mote][node] = quality
    lowest = min((min(links.values()) for links in incoming if links), default=1.0)
    return Layered(found, uplinks, lowest)


def load_balanced_forest(network: Layered) -> list[int]:
    """Algorithm 2. Within the tree that the flow picks, a mote takes its most reliable parent."""
    parent = [NONE] * len(network.uplinks)
    root = {gateway: gateway for gateway in network.layers[0]}
    quality = dict.fromkeys(root, 1.0)
    # Loads are counted in what one mote of the newest layer delivers. They are exact, since the
    # algorithm rounds them down and in floats 4 / 0.8 is not always 5.
    loads = dict.fromkeys(root, Fraction(0))
    assumed_quality = Fraction(str(float(network.lowest_quality)))
    for layer in network.layers[1:]:
        loads = {gateway: load / assumed_quality for gateway, load in loads.items()}
        groups: dict[Reach, list[int]] = {}
        for mote in layer:
            reach = tuple(sorted({root[node] for node in network.uplinks[mote]}))
            groups.setdefault(reach, []).append(mote)
        _, flow = smallest_load(
            {reach: len(motes) for reach, motes in groups.items()},
            {gateway: math.floor(load) for gateway, load in loads.items()},
        )
        for reach, motes in groups.items():
            takers = [gateway for gateway in reach for _ in range(flow[reach][gateway])]
            for mote, gateway in zip(motes, takers, strict=True):
                quality[mote], parent[mote] = max(
                    (link * quality[node], node)
                    for node, link in network.uplinks[mote].items()
                    if root[node] == gateway
                )
                root[mote] = gateway
                loads[gateway] += 1
    return parent


def smallest_load(
    motes: Mapping[Reach, int], loads: Mapping[int, int]
) -> tuple[int, dict[Reach, dict[int, int]]]:
    """Algorithm 1: the least B at which every mote fits with no load above B, and who goes where.

    Motes with the same reach are one node of the flow network, with their number as its capacity.
    """
    import networkx as nx

    # Nodes are integers because networkx keeps them in sets, and text hashes differently each run.
    source, sink = -1, -2
    nodes = {reach: -3 - index for index, reach in enumerate(motes)}
    graph: nx.DiGraph[int] = nx.DiGraph()
    for reach, count in motes.items():
        graph.add_edge(source, nodes[reach], capacity=count)
        graph.add_edges_from(((nodes[reach], gateway) for gateway in reach), capacity=count)
    total = sum(motes.values())

    def flow_at(limit: int) -> dict[int, dict[int, int]] | None:
        for gateway, load in loads.items():
            graph.add_edge(gateway, sink, capacity=min(limit - load, total))
        value, flow = nx.maximum_flow(graph, source, sink, flow_func=nx.flow.edmonds_karp)
        return flow if value == total else None

    lower = max(loads.values())
    upper, flow = lower + total, None
    while lower < upper:
        middle = (lower + upper) // 2
        if probe := flow_at(middle):
            upper, flow = middle, probe
        else:
            lower = middle + 1
    flow = flow or flow_at(upper)
    assert flow is not None, "at the upper limit any one gateway has room for the whole layer"
    return upper, {reach: flow[node] for reach, node in nodes.items()}
