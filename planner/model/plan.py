"""The planner's output."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import networkx as nx


class Path(NamedTuple):
    """Where a mote's data goes, and the share of it that arrives."""

    gateway: str
    hops: int
    quality: float


@dataclass(frozen=True)
class GatewayLoad:
    """One gateway's part in a plan."""

    motes: int
    load_bytes: float
    """What arrives, including any excess that a hard cap then loses."""
    quota_bytes: float
    """Its own quota, also in a pool."""
    bill: float
    """Its fee, and its part of a pool's overage in proportion to its load beyond its own quota."""


@dataclass(frozen=True)
class Plan:
    """A forest with its figures, all over the network's period."""

    algorithm: str
    parents: dict[str, str] = field(repr=False)
    unreachable: dict[str, str]
    """Each mote without a parent, and the reason."""
    delivered_bytes: float
    max_delivered_bytes: float
    """No forest delivers more, whatever it costs."""
    bill: float
    objective: float
    """data_value × (delivered MB − transmission cost × transmitted MB) − bill."""
    upper_bound: float
    """No forest has a higher objective."""
    data_value: float
    """The value per MB in which the objective and the bound are stated. Always finite."""
    gateways: dict[str, GatewayLoad]
    prices: dict[str, float]
    """The price per MB at each gateway that gives the bound."""
    paths: Mapping[str, Path] = field(repr=False)
    sent_bytes: float = 0.0
    """What all the motes send, with a path or without."""
    transmitted_bytes: float = 0.0
    """What their radios transmit, with every hop and retry."""
    transmission_cost: float = 0.0
    transmissions: Mapping[str, float] = field(default_factory=dict, repr=False)
    """How many transmissions a packet of each routed mote is expected to take, parents first."""
    transmitted_by: Mapping[str, float] = field(default_factory=dict, repr=False)
    """The bytes that each routed mote's radio transmits, its children's included."""

    @property
    def delivered_ratio(self) -> float:
        """The share of what the motes send that arrives."""
        return min(1.0, self.delivered_bytes / self.sent_bytes) if self.sent_bytes else 1.0

    @property
    def depth(self) -> int:
        """The hops of the longest path."""
        return max((path.hops for path in self.paths.values()), default=0)

    @property
    def busiest_relay(self) -> str | None:
        """Of the motes that have children, the one that transmits most."""
        relays = sorted(self.transmitted_by.keys() & set(self.parents.values()))
        return max(relays, key=self.transmitted_by.__getitem__, default=None)

    def to_graph(self) -> nx.DiGraph[str]:
        """The forest, with an edge from each mote to its parent and the figures on the nodes."""
        import networkx as nx

        graph: nx.DiGraph[str] = nx.DiGraph(algorithm=self.algorithm)
        for name, load in self.gateways.items():
            graph.add_node(name, kind="gateway", price=self.prices[name], **vars(load))
        for name, path in self.paths.items():
            graph.add_node(name, kind="mote", **path._asdict())
        for name, reason in self.unreachable.items():
            graph.add_node(name, kind="unreachable", reason=reason)
        graph.add_edges_from(self.parents.items())
        return graph
