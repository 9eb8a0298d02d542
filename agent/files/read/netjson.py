"""NetJSON NetworkGraph (netjson.org)."""

import json
from typing import Any

from agent.files.cells import shown, tidy_id
from agent.files.linkfile import NETJSON_PROTOCOL, LinkFile, ReadOptions
from agent.files.read.columns import choose_columns, plain_name
from agent.files.read.graph_nodes import Node, graph_file
from agent.files.read.link_table import read_rows
from agent.files.read.table import Table
from agent.files.read.text import Source

_MAX_KEYS = 50
_SHAPE = 'a NetworkGraph has "links", each with "source", "target" and "cost"'


def read_netjson(text: str, source: Source, options: ReadOptions) -> LinkFile:
    graph = _graph(text, source)
    # Our own export holds ids exactly as motes spell them, padding and all.
    tidy = str if graph.get("protocol") == NETJSON_PROTOCOL else tidy_id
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
