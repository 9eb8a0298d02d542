"""Files in and out: link tables, K7 traces, NetJSON, GraphML, positions and drawings.

Every reader raises `InputError` and nothing else on bad input, and reports in `notes` whatever it
passed over or assumed. Nothing here imports pydantic, networkx or Rich, so `plan` starts quickly.
"""

from agent.files.cells import spreadsheet_safe
from agent.files.linkfile import LinkFile, Measure, ReadOptions, Sample
from agent.files.read.positions import parse_positions, read_positions
from agent.files.read.recognise import parse_links, read_links
from agent.files.write.layout import layout
from agent.files.write.netjson import write_netjson
from agent.files.write.tables import write_csv, write_link_csv

__all__ = [
    "LinkFile",
    "Measure",
    "ReadOptions",
    "Sample",
    "layout",
    "parse_links",
    "parse_positions",
    "read_links",
    "read_positions",
    "spreadsheet_safe",
    "write_csv",
    "write_link_csv",
    "write_netjson",
]
