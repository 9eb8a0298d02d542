"""A planned forest as CSV or GraphML."""

import re
from collections.abc import Mapping

from agent.files.linkfile import Position
from agent.files.write.tables import write_csv
from planner import Plan

_COLUMNS = ("mote", "parent", "gateway", "hops", "link_quality", "path_quality", "unreachable")
# Legal in an id, but not in XML, even as a character reference.
_NOT_XML = re.compile("&#6553[45];")

Qualities = Mapping[str, Mapping[str, float]]


def write_forest_csv(plan: Plan, links: Qualities, positions: Mapping[str, Position]) -> str:
    """A row for each mote. One that is unreachable has the reason in place of a parent."""
    rows: dict[str, tuple[object, ...]] = {}
    for mote, parent in plan.parents.items():
        path = plan.paths[mote]
        rows[mote] = (parent, path.gateway, path.hops, links[mote][parent], path.quality, "")
    rows |= {mote: ("", "", "", "", "", reason) for mote, reason in plan.unreachable.items()}
    if not positions:
        return write_csv(_COLUMNS, [(mote, *row) for mote, row in rows.items()])
    placed = [(mote, *row, *positions.get(mote, ("", ""))) for mote, row in rows.items()]
    return write_csv((*_COLUMNS, "x", "y"), placed)


def write_graphml(plan: Plan, links: Qualities, positions: Mapping[str, Position]) -> str:
    """An edge from each mote to its parent, with the plan's figures on the nodes."""
    import networkx as nx

    graph = plan.to_graph()
    for mote, parent in plan.parents.items():
        graph.edges[mote, parent]["quality"] = links[mote][parent]
    for node, (x, y) in positions.items():
        if node in graph:
            graph.nodes[node].update(x=float(x), y=float(y))
    body = "\n".join(nx.generate_graphml(graph))
    escaped = _NOT_XML.sub(lambda match: f"\\u{int(match[0][2:-1]):x}", body)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{escaped}\n'
