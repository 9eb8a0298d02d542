"""Links as a NetJSON NetworkGraph (netjson.org)."""

import json
from collections.abc import Iterable, Mapping

from agent import __version__
from agent.files.linkfile import NETJSON_PROTOCOL, Position

_MAX_COST = 1e9


def write_netjson(
    links: Mapping[str, Mapping[str, float]],
    gateways: Iterable[str] = (),
    rates: Mapping[str, float] | None = None,
    positions: Mapping[str, Position] | None = None,
) -> str:
    """Other tools read the cost, an ETX. The exact quality rides along as the property `pdr`."""
    properties: dict[str, dict[str, object]] = {node: {"gateway": True} for node in gateways}
    for sender, table in links.items():
        for node in (sender, *table):
            properties.setdefault(node, {})
    for node, rate in (rates or {}).items():
        properties.setdefault(node, {})["rate"] = rate
    for node, (x, y) in (positions or {}).items():
        if node in properties:
            properties[node] |= {"x": x, "y": y}
    graph = {
        "type": "NetworkGraph",
        "protocol": NETJSON_PROTOCOL,
        "version": __version__,
        "metric": "ETX",
        "directed": True,
        "nodes": [{"id": node, "properties": stated} for node, stated in properties.items()],
        "links": [
            {
                "source": sender,
                "target": receiver,
                "cost": min(1 / quality, _MAX_COST),
                "properties": {"pdr": quality},
            }
            for sender, table in links.items()
            for receiver, quality in table.items()
            if quality > 0
        ],
    }
    return json.dumps(graph, indent=1) + "\n"
