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
from agent.files.read.netjson import read_netjson
from agent.files.read.text import Source, read_bytes, source_name, to_text

_DEFAULTS = ReadOptions()
_XML = re.compile(r"\s*<(?:[?!]|(?:\w+:)?graphml|gexf|html|svg)", re.IGNORECASE)
_JSON = re.compile(r"""\s*(?:\{\s*["'}/]|\{\s*\w+\s*:|\{\s*$|\[\s*[\[{\]]|/[/*][^\n]*\s*\{)""")


def read_links(path: str | Path, options: ReadOptions = _DEFAULTS) -> LinkFile:
    """Read a link file of any format. The path "-" is standard input."""
    return parse_links(read_bytes(path, options.max_bytes), source_name(path), options)


def parse_links(raw: bytes, name: str, options: ReadOptions = _DEFAULTS) -> LinkFile:
    source = Source(name)
    text = to_text(raw, source, options.encoding, options.max_bytes)
    if _XML.match(text):
        return read_graphml(text, source, options)
    if not _JSON.match(text):
        return _read_delimited(text, source, options, is_k7=False)
    if trace := k7.without_preamble(text):
        return _read_delimited(trace, source, options, is_k7=True)
    return read_netjson(text, source, options)


def _read_delimited(text: str, source: Source, options: ReadOptions, is_k7: bool) -> LinkFile:
    table = split_table(
        text, source, partial(header_rank, asked=options.columns), options.max_bytes
    )
    is_k7 = is_k7 or k7.has_k7_header(table)
    columns = choose_columns(table, options, quiet=is_k7)
    table = without_margins(table, columns)
    rows = read_rows(table, columns, options, k7.k7_id if is_k7 else id_in_cell)
    read = to_link_file(rows, options.directed, quiet=is_k7)
    if not (is_k7 and options.timed):
        return read
    return replace(read, samples=k7.samples(rows, read), notes=tuple(source.notes))
