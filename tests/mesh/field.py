"""Who hears whom."""

import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass

import networkx as nx

_GATEWAYS = {"g1": (0.5, 0.5), "g2": (0.0, 0.15), "g3": (1.0, 0.85)}
_GOOD = 0.8


@dataclass(frozen=True)
class Layout:
    gateways: tuple[str, ...]
    motes: tuple[str, ...]
    links: dict[tuple[str, str], float]
    """For a sender and a receiver, the chance that one try arrives."""

    @classmethod
    def of(cls, links):
        """From links that are alike in both directions. Gateways' names begin with g."""
        names = sorted({name for pair in links for name in pair})
        gateways = tuple(name for name in names if name.startswith("g"))
        motes = tuple(name for name in names if name not in gateways)
        return cls(gateways, motes, links | {(b, a): it for (a, b), it in links.items()})

    def graph(self, least_quality=0.0):
        """Weighted as Babel weighs a wireless link, in perfect hops."""
        graph = nx.Graph()
        graph.add_nodes_from(self.gateways + self.motes)
        for (a, b), there in self.links.items():
            if min(there, back := self.links.get((b, a), 0)) > least_quality:
                graph.add_edge(a, b, weight=1 / (there * back))
        return graph


def lopsided(seed, motes=18):
    """The seed's first random square that needs balancing, and allows it.

    Least ETX takes over 55% of the motes to g1, which stands in the middle. Good links join all
    the motes, and at least two reach each gateway.
    """
    chance = random.Random(seed)
    while True:
        layout = _scatter(chance, motes)
        good = layout.graph(_GOOD)
        if nx.is_connected(good.subgraph(layout.motes)) and all(
            good.degree(it) >= 2 for it in layout.gateways
        ):
            paths = nx.multi_source_dijkstra_path(layout.graph(), set(layout.gateways))
            if Counter(paths[it][0] for it in layout.motes)["g1"] > 0.55 * motes:
                return layout


def _scatter(chance, count):
    motes = {f"m{n}": (chance.random(), chance.random()) for n in range(1, count + 1)}
    reach = 1.55 / math.sqrt(count)
    links = {}
    for (a, here), (b, there) in itertools.combinations((_GATEWAYS | motes).items(), 2):
        span = math.dist(here, there) / reach * chance.lognormvariate(0, 0.1)
        both = [0.99 / (1 + (span * chance.lognormvariate(0, 0.04)) ** 10) for _ in range(2)]
        if min(both) > 0.2:
            links[a, b], links[b, a] = (round(it, 3) for it in both)
    return Layout(tuple(_GATEWAYS), tuple(motes), links)
