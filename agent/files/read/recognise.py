"""The one way in for link files: tell the format by its content, and hand it to its reader."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from agent.files.cells import id_in_cell
from agent.files.linkfile import LinkFile, ReadOptions
from agent.files.read import k7
from agent.files.read.columns import choose_columns, header_rank
from agent.files.read.delimited import split_table
from agent.files.read.graphml import read_graphml
from agent.files.read.link_table import read_rows, to_link_file, without_margins
from agent.files.read.matrix import read_matrix, refuse_bare_matrix
from agent.files.read.names import plain_name
from agent.files.read.netjson import read_netjson
from agent.files.read.table import Table
from agent.files.read.text import Source, read_bytes, source_name, to_text

_DEFAULTS = ReadOptions()
_XML = re.compile(r"\s*<(?:[?!]|(?:\w+:)?graphml|gexf|html|svg)", re.IGNORECASE)
_JSON = re.compile(r"""\s*(?:\{\s*["'}/]|\{\s*\w+\s*:|\{\s*$|\[\s*[\[{\]]|/[/*][^\n]*\s*\{)""")


def read_links(path: str | Path, options: ReadOptions = _DEFAULTS) -> LinkFile:
    """Read a link file of any format. The path "-" is standard input."""
    return parse_links(read_bytes(path, options.max_bytes), source_name(path), options)


def parse_links(raw: bytes, name: str, options: ReadOptions = _DEFAULTS) -> LinkFile:
    source = Source(name)
    text = to_text(raw, source, options.encoding, options.max_bytes, options.sheet)
    if _XML.match(text):
        return read_graphml(text, source, options)
    if not _JSON.match(text):
        return _read_delimited(text, source, options, is_k7=False)
    if trace := k7.without_preamble(text):
        return _read_delimited(trace, source, options, is_k7=True)
    return read_netjson(text, source, options)


def _read_delimited(text: str, source: Source, options: ReadOptions, is_k7: bool) -> LinkFile:
    if not (is_k7 or options.columns) and (matrix := read_matrix(text, source)):
        columns = choose_columns(matrix, replace(options, columns=("1", "2", "3")))
        return to_link_file(read_rows(matrix, columns, options), options.directed)
    table = split_table(
        text, source, partial(header_rank, asked=options.columns), options.max_bytes
    )
    is_k7 = is_k7 or k7.has_k7_header(table)
    if not options.columns:
        refuse_bare_matrix(table)
    columns = choose_columns(table, options, quiet=is_k7)
    table = without_margins(table, columns)
    rows = read_rows(table, columns, options, k7.k7_id if is_k7 else id_in_cell)
    directed = _stated_direction(table) if options.directed is None else options.directed
    read = to_link_file(rows, directed, quiet=is_k7)
    if not (is_k7 and options.timed):
        return read
    return replace(read, samples=k7.samples(rows, read), notes=tuple(source.notes))


def _stated_direction(table: Table) -> bool | None:
    """Gephi's `Type` column."""
    for name, cells in zip(table.names, table.columns, strict=True):
        if plain_name(name) == "type":
            kinds = set(map(plain_name, set(cells))) - {""}
            return {"directed": True, "undirected": False}.get("".join(kinds))
    return None
