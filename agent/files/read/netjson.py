"""NetJSON NetworkGraph (netjson.org), in and out."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from agent import __version__
from agent.files.cells import shown, tidy_id
from agent.files.linkfile import LinkFile, Position, ReadOptions
from agent.files.read.columns import choose_columns, plain_name
from agent.files.read.graph_nodes import Node, graph_file
from agent.files.read.link_table import read_rows
from agent.files.read.table import Table
from agent.files.read.text import Source

_PROTOCOL = "rootward"
_MAX_COST = 1e9
_MAX_KEYS = 50
_SHAPE = 'a NetworkGraph has "links", each with "source", "target" and "cost"'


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
        "protocol": _PROTOCOL,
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


def read_netjson(text: str, source: Source, options: ReadOptions) -> LinkFile:
    graph = _graph(text, source)
    # Our own export holds ids exactly as motes spell them, padding and all.
    tidy = str if graph.get("protocol") == _PROTOCOL else tidy_id
    nodes = [
        Node(tidy(_id(node, "id", source, f"node {n}")), f"node {n}", _properties(node))
        for n, node in enumerate(_objects(graph, "nodes", source), 1)
    ]
    table = _link_table(graph, source, options)
    rows = read_rows(table, choose_columns(table, options, quiet=True), options, tidy)
    directed = options.directed
    if directed is None and isinstance(graph.get("directed"), bool):
        directed = graph["directed"]
    return graph_file(rows, nodes, directed)


def _graph(text: str, source: Source) -> dict[str, Any]:
    try:
        graph = json.loads(text)
    except json.JSONDecodeError as error:
        raise source.fault(
            f"not valid JSON: {error.msg.lower()} at {shown(text[error.pos : error.pos + 20])}; "
            "look for a comment, a comma too many, or a file that was cut off",
            f"line {error.lineno}, column {error.colno}",
        ) from None
    except (ValueError, RecursionError):
        raise source.fault(f"the JSON nests too deeply or has a huge number; {_SHAPE}") from None
    if isinstance(graph, dict) and "collection" in graph:
        graphs = [item for item in _objects(graph, "collection", source) if "links" in item]
        if len(graphs) != 1:
            raise source.fault(f"the collection holds {len(graphs)} graphs; save just one")
        graph = graphs[0]
    if not isinstance(graph, dict) or "links" not in graph:
        raise source.fault(f"this JSON is not NetJSON; {_SHAPE}")
    return graph


def _objects(graph: dict[str, Any], key: str, source: Source) -> list[dict[str, Any]]:
    items = graph.get(key, [])
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise source.fault(f'"{key}" is not a list of objects; {_SHAPE}')
    return items


def _id(item: dict[str, Any], key: str, source: Source, place: str) -> str:
    value = item.get(key)
    if type(value) not in (str, int):
        raise source.fault(f'"{key}" is missing or is not text; give it an id', place)
    return str(value)


def _cell(value: object) -> str:
    if isinstance(value, dict | list):
        return "{...}" if isinstance(value, dict) else "[...]"
    return "" if value is None else str(value)


def _properties(item: dict[str, Any]) -> dict[str, str]:
    """Tools put the same facts at the top, under `properties`, or under `location` in either."""
    merged = dict(item)
    for key in ("properties", "location"):
        if isinstance(merged.get(key), dict):
            merged |= merged.pop(key)
    return {key: _cell(value) for key, value in merged.items()}


def _link_table(graph: dict[str, Any], source: Source, options: ReadOptions) -> Table:
    links = _objects(graph, "links", source)
    ends = [
        [_id(link, key, source, f"link {n}") for n, link in enumerate(links, 1)]
        for key in ("source", "target")
    ]
    stated = [_properties(link) for link in links]
    metric = _cell(graph.get("metric")).strip()
    if asked := [key for key in options.columns if key not in ("source", "target")]:
        keys = names = [key for key in asked if any(key in link for link in stated)]
    elif all("pdr" in link for link in stated) and not options.measure:
        keys = names = ["pdr"]
    elif stated and not any("cost" in link for link in stated):
        keys = names = [key for key in stated[0] if key not in ("source", "target")][:_MAX_KEYS]
    else:
        # The metric says what a cost is. OLSR calls its variants etx_ff, etx_float and so on.
        keys = ["cost"]
        names = ["etx" if plain_name(metric).startswith("etx") else metric or "cost"]
    columns = [[link.get(key, "") for link in stated] for key in keys]
    places = range(1, len(links) + 1)
    return Table(source, ["source", "target", *names], ends + columns, places, "link", '"metric"')
