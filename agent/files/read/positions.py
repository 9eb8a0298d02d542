"""Tables of where nodes stand: id, x and y, or id, latitude and longitude."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from agent.files.cells import id_in_cell, trimmed
from agent.files.linkfile import MAX_FILE_BYTES, Position
from agent.files.read.delimited import split_table
from agent.files.read.names import plain_name
from agent.files.read.table import Table
from agent.files.read.text import Source, read_bytes, source_name, to_text

LATITUDES = ("lat", "latitude")
LONGITUDES = ("lon", "lng", "long", "longitude")
MAX_COORDINATE = 1e12

_IDS = ("id", "node", "mote", "nodeid", "moteid", "name", "mac", "eui64", "address")
_XS = ("x", "xm", "posx", "xpos", "east", "easting")
_YS = ("y", "ym", "posy", "ypos", "north", "northing")
_METRES_PER_DEGREE = 111_195.0


def read_positions(path: str | Path, notes: list[str] | None = None) -> dict[str, Position]:
    """Each node's x and y, with y pointing north. What is passed over is added to `notes`."""
    return parse_positions(read_bytes(path, MAX_FILE_BYTES), source_name(path), notes)


def parse_positions(raw: bytes, name: str, notes: list[str] | None = None) -> dict[str, Position]:
    source = Source(name, [] if notes is None else notes)
    text = to_text(raw, source, None, MAX_FILE_BYTES)
    table = split_table(text, source, lambda cells: 3 if _named(cells) else 0, MAX_FILE_BYTES)
    id_column, x_column, y_column = _named(table.names) or _by_position(table)
    in_degrees = plain_name(table.names[x_column]) in LONGITUDES
    xs = _coordinates(table, x_column, 360 if in_degrees else MAX_COORDINATE)
    ys = _coordinates(table, y_column, 90 if in_degrees else MAX_COORDINATE)
    ids = table.ids(id_column, id_in_cell)

    positions: dict[str, Position] = {}
    incomplete = 0
    for row, (cell, x, y) in enumerate(zip(table.columns[id_column], xs, ys, strict=True)):
        if not ids[cell] or math.isnan(x + y):
            incomplete += any(trimmed(cells[row]) for cells in table.columns)
        elif positions.setdefault(ids[cell], (x, y)) != (x, y):
            raise table.fault(row, id_column, "has another position above; keep one of them")
    source.passed_over(incomplete, "row", "without an id or a coordinate")
    if not positions:
        raise table.header_fault("there are no positions; give each node a row of id, x and y")
    return projected(positions) if in_degrees else positions


def projected(degrees: Mapping[str, Position]) -> dict[str, Position]:
    """Longitude and latitude as metres from the first node, which is true enough across a site."""
    east, north = next(iter(degrees.values()), (0.0, 0.0))
    shrink = math.cos(math.radians(north))
    return {
        node: (
            ((longitude - east + 180) % 360 - 180) * shrink * _METRES_PER_DEGREE,
            (latitude - north) * _METRES_PER_DEGREE,
        )
        for node, (longitude, latitude) in degrees.items()
    }


def _named(cells: Sequence[str]) -> tuple[int, int, int] | None:
    names = [plain_name(cell) for cell in cells]
    for kinds in ((_IDS, _XS, _YS), (_IDS, LONGITUDES, LATITUDES)):
        node, x, y = (next((names.index(n) for n in kind if n in names), None) for kind in kinds)
        if x is not None and y is not None:
            rest = [column for column in range(len(names)) if column not in (x, y)]
            if node is not None or len(rest) == 1:
                return rest[0] if node is None else node, x, y
    return None


def _by_position(table: Table) -> tuple[int, int, int]:
    if any(table.names) or any(any(map(trimmed, cells)) for cells in table.columns[3:]):
        raise table.header_fault(
            "cannot tell which columns hold the id and the position; "
            "give the file the header id,x,y or id,lat,lon"
        )
    return 0, 1, 2


def _coordinates(table: Table, column: int, limit: float) -> list[float]:
    values, _ = table.numbers(column, remedy="correct it")
    table.require_range(column, values, -limit, limit, f"is beyond {limit:g}; correct it")
    return values
