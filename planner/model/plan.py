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
    """data_value × delivered MB − bill."""
    upper_bound: float
    """No forest has a higher objective."""
    data_value: float
    """The value per MB in which the objective and the bound are stated. Always finite."""
    gateways: dict[str, GatewayLoad]
    prices: dict[str, float]
    """The price per MB at each gateway that gives the bound."""
    paths: Mapping[str, Path] = field(repr=False)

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
