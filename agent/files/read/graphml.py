"""GraphML in. It is read with expat itself, which can refuse entities and knows line numbers."""

from dataclasses import dataclass, field
from xml.parsers import expat

from agent.files.cells import shown, tidy_id
from agent.files.linkfile import LinkFile, ReadOptions
from agent.files.read.columns import choose_columns
from agent.files.read.graph_nodes import Node, graph_file
from agent.files.read.link_table import read_rows
from agent.files.read.table import Table
from agent.files.read.text import Source

_MAX_DEPTH = 100
_MAX_KEYS = 200


@dataclass
class _Element:
    """A key, node or edge. `data` holds its text by key id, and a key's default under ""."""

    line: int
    attributes: dict[str, str]
    data: dict[str, str] = field(default_factory=dict)


class _Document:
    def __init__(self, source: Source) -> None:
        self.found: dict[str, list[_Element]] = {"key": [], "graph": [], "node": [], "edge": []}
        self._source = source
        self._open: list[tuple[str, _Element]] = []
        self._text: list[str] = []
        self._parser = expat.ParserCreate()

    def parse(self, text: str) -> None:
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._characters
        self._parser.StartDoctypeDeclHandler = self._doctype
        # The declaration must come first, so blank lines above it go below it.
        stripped = text.lstrip()
        blank = "\n" * text.count("\n", 0, len(text) - len(stripped))
        stripped = stripped.replace("?>", f"?>{blank}", 1) if stripped[1] == "?" else text
        try:
            self._parser.Parse(stripped, True)
        except (expat.ExpatError, ValueError) as error:
            cause = expat.ErrorString(getattr(error, "code", 4))
            self._refuse(f"not valid XML: {cause}; export the file again")

    def _refuse(self, cause: str) -> None:
        raise self._source.fault(cause, f"line {self._parser.CurrentLineNumber}")

    def _doctype(self, _name: str, _system: str | None, _public: str | None, own: bool) -> None:
        if own:  # Entities can only be declared here; expat never fetches an outside DTD.
            self._refuse("XML entities and other declarations are refused; remove the DOCTYPE")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self._open and tag != "graphml":
            self._refuse(f"this XML is {shown(tag)}, not GraphML; export it as GraphML")
        if len(self._open) > _MAX_DEPTH:
            self._refuse("the XML nests too deeply; export the file again")
        if tag == "hyperedge":
            self._refuse("a hyperedge is not a link; give each pair of nodes an edge")
        if tag == "graph" and len(self._open) == 1 and self.found["graph"]:
            self._refuse("the file holds a second graph; save just one")
        element = _Element(self._parser.CurrentLineNumber, attributes)
        if tag in self.found and all(outer != "data" for outer, _ in self._open):
            self.found[tag].append(element)
        self._open.append((tag, element))
        self._text.clear()

    def _characters(self, text: str) -> None:
        self._text.append(text)

    def _end(self, _name: str) -> None:
        tag, element = self._open.pop()
        if tag in ("data", "default"):
            self._open[-1][1].data[element.attributes.get("key", "")] = "".join(self._text)
        self._text.clear()

    def keys(self, kind: str) -> list[tuple[str, str, str]]:
        """The id, name and default of each key that applies to nodes, or to edges."""
        if len(self.found["key"]) > _MAX_KEYS:
            raise self._source.fault(f"it declares over {_MAX_KEYS} keys; export fewer attributes")
        return [
            (key_id, key.attributes.get("attr.name", key_id), key.data.get("", ""))
            for key in self.found["key"]
            if key.attributes.get("for", "all") in (kind, "all")
            if (key_id := key.attributes.get("id"))
        ]


def read_graphml(text: str, source: Source, options: ReadOptions) -> LinkFile:
    document = _Document(source)
    document.parse(text)
    node_keys, edge_keys = document.keys("node"), document.keys("edge")
    nodes = [
        Node(
            tidy_id(node.attributes.get("id", "")),
            f"line {node.line}",
            {name: node.data.get(key, default) for key, name, default in node_keys},
        )
        for node in document.found["node"]
    ]
    edges, directed = _with_direction(document, options.directed)
    names = ["source", "target"]
    columns = [[edge.attributes.get(end, "") for edge in edges] for end in names]
    # networkx declares a name twice when some of its values are whole numbers.
    for name in dict.fromkeys(name for _, name, _ in edge_keys if name not in names[:2]):
        keys = [(key, default) for key, other, default in edge_keys if other == name]
        names.append(name)
        columns.append(
            [next((e.data[key] for key, _ in keys if key in e.data), keys[0][1]) for e in edges]
        )
    if not edges:
        raise source.fault("there are no edges; check the export that made the file")
    table = Table(source, names, columns, [edge.line for edge in edges])
    rows = read_rows(table, choose_columns(table, options), options, tidy_id)
    return graph_file(rows, nodes, directed)


def _with_direction(document: _Document, asked: bool | None) -> tuple[list[_Element], bool | None]:
    """In a graph that mixes both kinds of edge, an undirected one becomes two directed ones."""
    edges, graphs = document.found["edge"], document.found["graph"]
    default = graphs[0].attributes.get("edgedefault", "").strip().lower() if graphs else ""
    if asked is not None or default not in ("directed", "undirected"):
        return edges, asked
    usual = "true" if default == "directed" else "false"
    two_way = [e for e in edges if e.attributes.get("directed", usual).lower() in ("false", "0")]
    if len(two_way) == len(edges):
        return edges, False
    mirrored = [
        _Element(
            edge.line,
            {
                "source": edge.attributes.get("target", ""),
                "target": edge.attributes.get("source", ""),
            },
            edge.data,
        )
        for edge in two_way
    ]
    return edges + mirrored, True
