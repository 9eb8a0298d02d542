"""What NetJSON and GraphML can say about a node: its role, its rate and where it stands."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from agent.files.cells import number_in_cell, shown
from agent.files.linkfile import LinkFile, Position
from agent.files.read.link_table import Rows, to_link_file
from agent.files.read.names import plain_name
from agent.files.read.positions import LATITUDES, LONGITUDES, MAX_COORDINATE, projected
from agent.files.read.text import Source
from agent.ids import ID_RULE, is_id
from agent.units import counted, parse_rate

_MAX_RATE = 1e9


@dataclass(frozen=True)
class Node:
    id: str
    place: str
    properties: Mapping[str, str]


def graph_file(rows: Rows, nodes: Sequence[Node], directed: bool | None) -> LinkFile:
    source = rows.table.source
    gateways, rates = [], {}
    planar: dict[str, Position] = {}
    degrees: dict[str, Position] = {}
    for node in nodes:
        if not is_id(node.id):
            raise source.fault(f"{shown(node.id)} is not an id; {ID_RULE}", node.place)
        stated = {plain_name(key): value.strip() for key, value in node.properties.items()}
        marked = stated.get("isgateway", stated.get("gateway", "")).lower() in ("true", "1", "yes")
        if marked or stated.get("role", stated.get("kind", "")).lower() == "gateway":
            gateways.append(node.id)
        if stated.get("rate"):
            rates[node.id] = _rate(stated["rate"], node, source)
        if point := _point(stated, ("x",), ("y",)):
            planar[node.id] = point
        elif point := _point(stated, LONGITUDES, LATITUDES):
            degrees[node.id] = point
    listed = [node.id for node in nodes]
    if listed and (strangers := sorted(set(rows.nodes).difference(listed))):
        source.notes.append(
            f"links name {counted(len(strangers), 'node')} that the file does not list, "
            f"such as {strangers[0]!r}"
        )
    return replace(
        to_link_file(rows, directed, listed),
        gateways=tuple(dict.fromkeys(gateways)),
        rates=rates,
        positions=planar or projected(degrees),
    )


def _rate(text: str, node: Node, source: Source) -> float:
    try:
        rate = parse_rate(text) if text[-1].isalpha() else float(text)
    except ValueError:
        rate = math.nan
    if not 0 <= rate <= _MAX_RATE:
        cause = f"rate {shown(text)} is not bytes a second from 0 to 1e9; correct it or remove it"
        raise source.fault(cause, node.place)
    return rate


def _point(stated: Mapping[str, str], xs: Sequence[str], ys: Sequence[str]) -> Position | None:
    """Positions only serve drawings, so a node with an unusable one simply has none."""
    x, y = (
        next((number_in_cell(stated[key]) for key in keys if key in stated), None)
        for keys in (xs, ys)
    )
    if x and y and abs(x[0]) <= MAX_COORDINATE and abs(y[0]) <= MAX_COORDINATE:
        return x[0], y[0]
    return None
