"""NetJSON NetworkGraph (netjson.org), and the maps of meshviewer, which are much like it."""

import json
from dataclasses import replace
from typing import Any

from agent.files.cells import shown, tidy_id
from agent.files.linkfile import NETJSON_PROTOCOL, LinkFile, ReadOptions
from agent.files.read.columns import choose_columns
from agent.files.read.graph_nodes import Node, graph_file
from agent.files.read.link_table import read_rows
from agent.files.read.names import plain_name, role_of, two_way
from agent.files.read.table import Table
from agent.files.read.text import Source

_MAX_KEYS = 50
_SHAPE = 'a NetworkGraph has "links", each with "source", "target" and "cost"'


def read_netjson(text: str, source: Source, options: ReadOptions) -> LinkFile:
    graph = _graph(text, source)
    # Our own export holds ids exactly as motes spell them, padding and all.
    tidy = str if graph.get("protocol") == NETJSON_PROTOCOL else tidy_id
    listed = _objects(graph, "nodes", source)
    is_meshviewer = any("node_id" in node and "id" not in node for node in listed)
    key = "node_id" if is_meshviewer else "id"
    nodes = [
        Node(tidy(_id(node, key, source, f"node {n}")), f"node {n}", _properties(node))
        for n, node in enumerate(listed, 1)
    ]
    table = _link_table(graph, source, options)
    rows = read_rows(table, choose_columns(table, options, quiet=True), options, tidy)
    directed = options.directed
    if directed is None and isinstance(graph.get("directed"), bool):
        directed = graph["directed"]
    return graph_file(replace(rows, parallel=is_meshviewer), nodes, directed)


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
    known = dict.fromkeys(key for link in stated for key in link)
    keys = [key for key in known if role_of(key) not in ("src", "dst")]
    if asked := [key for key in options.columns if key not in ("source", "target")]:
        keys.sort(key=lambda key: key not in asked)
    elif all("pdr" in link for link in stated) and not options.measure:
        keys = ["pdr", *_others(keys, "pdr", options)]
    elif "cost" in keys and not two_way(keys):
        keys = ["cost", *_others(keys, "cost", options)]
    names = keys = keys[:_MAX_KEYS]
    if keys[:1] == ["cost"] and not asked:
        # The metric says what a cost is. OLSR calls its variants etx_ff, etx_float and so on.
        names = ["etx" if plain_name(metric).startswith("etx") else metric or "cost", *keys[1:]]
    columns = [[link.get(key, "") for link in stated] for key in keys]
    places = range(1, len(links) + 1)
    return Table(source, ["source", "target", *names], ends + columns, places, "link", '"metric"')


def _others(keys: list[str], taken: str, options: ReadOptions) -> list[str]:
    """Those that may hold the other direction of a measure."""
    return [it for it in keys if it != taken and (taken in it or it == options.reverse)]
