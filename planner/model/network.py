"""The planner's input."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from planner.model.data_plan import Gateway
from planner.model.errors import PlannerError, require_amount
from planner.model.limits import Limits

if TYPE_CHECKING:
    import networkx as nx

_DEFAULT_RATE = 10.0
_DEFAULT_PERIOD_S = 30 * 86400
_NO_LIMITS = Limits()


@dataclass(frozen=True)
class Network:
    """Motes, their links, and the gateways they send to over one period.

    `links[mote][neighbour]` is the quality of sending to that neighbour. The motes are the keys of
    `links` and every neighbour that is no gateway. Links out of gateways, self links and zeros are
    ignored. `rate` is each mote's bytes a second, unless `rates` gives its own.

    Nothing is copied, and links are checked only when they are planned.
    """

    links: Mapping[str, Mapping[str, float]]
    gateways: Mapping[str, Gateway]
    rate: float = _DEFAULT_RATE
    rates: Mapping[str, float] = field(default_factory=dict)
    period_s: float = _DEFAULT_PERIOD_S
    limits: Limits = _NO_LIMITS

    def __post_init__(self) -> None:
        require_amount("rate", self.rate)
        require_amount("period_s", self.period_s, positive=True)
        if not isinstance(self.links, Mapping):
            raise PlannerError(
                f"links is a {type(self.links).__name__}: give {{mote: {{neighbour: quality}}}}, "
                "or use Network.from_graph for a networkx graph"
            )
        if not isinstance(self.gateways, Mapping):
            raise PlannerError(f"gateways is {self.gateways!r}: give {{id: Gateway(data_plan)}}")
        for name, gateway in self.gateways.items():
            if not isinstance(gateway, Gateway):
                raise PlannerError(f"gateway {name!r} is {gateway!r}: give Gateway(data_plan)")

    @classmethod
    def from_graph(
        cls,
        graph: nx.Graph[Any],
        gateways: Mapping[Any, Gateway],
        *,
        quality: str = "quality",
        rate: float = _DEFAULT_RATE,
        rates: Mapping[Any, float] | None = None,
        period_s: float = _DEFAULT_PERIOD_S,
        limits: Limits = _NO_LIMITS,
    ) -> Network:
        """Read a networkx graph whose edges carry the attribute named by `quality`.

        An edge of a DiGraph points from the sender; an edge of a Graph serves both directions.
        Nodes become ids through `str`.
        """
        if graph.is_multigraph():
            raise PlannerError(
                f"the graph is a {type(graph).__name__}: merge its parallel edges into a Graph "
                "or DiGraph"
            )
        links: dict[str, dict[str, float]] = {}
        for node, edges in graph.adjacency():
            if str(node) in links:
                raise PlannerError(f"two nodes both read as the id {str(node)!r}: rename one")
            row = links[str(node)] = {}
            for neighbour, attributes in edges.items():
                if quality not in attributes:
                    raise PlannerError(
                        f"the edge from {node!r} to {neighbour!r} has no {quality!r} attribute: "
                        "set it, or name the right one with quality="
                    )
                row[str(neighbour)] = attributes[quality]
        return cls(
            links,
            {str(node): gateway for node, gateway in gateways.items()},
            rate,
            {str(node): own_rate for node, own_rate in (rates or {}).items()},
            period_s,
            limits,
        )
