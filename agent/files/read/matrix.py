"""A matrix with ids along the top and the side, turned into a table with a row for each link."""

import csv
import math
from collections.abc import Sequence

from agent.files.cells import id_in_cell, is_number, number_in_cell, trimmed
from agent.files.read.link_table import TOTAL
from agent.files.read.table import Table
from agent.files.read.text import Source

_MOST_LINES = 2500
_TITLE_LINES = 20
_DELIMITERS = ("\t", ";", ",", "|", " ")

Line = tuple[int, list[str]]


def read_matrix(text: str, source: Source) -> Table | None:
    """None if the text is no such matrix. Each row sends to each column."""
    if text.count("\n") > _MOST_LINES:
        return None
    lines = text.split("\n")
    for delimiter in (it for it in _DELIMITERS if it in text):
        head = _split(lines[: _TITLE_LINES + 3], delimiter)
        for at, (place, top) in enumerate(head[:-2]):
            ids = _ids_along(top, head[at + 1][1])
            # The first rows rule most files out, before all of one is split.
            if _folded(ids).isdisjoint(_folded(_side(head[at + 1 :]))):
                continue
            rows = [it for it in _split(lines, delimiter) if it[0] > place]
            if _is_square(ids, rows):
                source.passed_over(at, "line", f"above the table, which starts on line {place}")
                return _as_links(ids, rows, place, source)
    return None


def refuse_bare_matrix(table: Table) -> None:
    """A square of numbers with one value all down its diagonal would pass for ids and a value."""
    columns = table.columns
    if any(table.names) or len(columns) != len(table.places):
        return
    numbers = [[number_in_cell(cell) for cell in column] for column in columns]
    diagonal = {trimmed(column[row]) for row, column in enumerate(columns)}
    if len(diagonal) == 1 and all(map(all, numbers)):
        raise table.header_fault(
            "this looks like a matrix without ids; add them along the top and the side, or, if "
            "each row is a link, add the header src,dst,pdr"
        )


def _split(lines: Sequence[str], delimiter: str) -> list[Line]:
    found = []
    for place, line in enumerate(lines, 1):
        bare = line.strip(" |") if delimiter in " |" else line
        if bare.strip(f" \t-:={delimiter}") and not bare.lstrip().startswith("#"):
            try:
                found.append(
                    (place, next(csv.reader([bare], delimiter=delimiter, skipinitialspace=True)))
                )
            except csv.Error:
                return []
    return found


def _ids_along(top: list[str], first_row: list[str]) -> list[str]:
    """R leaves the corner out. A number there, or a label beside two numbers, begins a link."""
    if len(top) == len(first_row):
        corner, *top = top
        if is_number(corner) or (trimmed(corner) and len(top) == 2 and is_number(top[1])):
            return []
    elif len(top) != len(first_row) - 1:
        return []
    ids = [id_in_cell(cell) for cell in top]
    named = list(filter(None, ids))
    return ids if len(set(named)) == len(named) >= 2 else []


def _side(rows: list[Line]) -> list[str]:
    return [id_in_cell(cells[0]) for _, cells in rows]


def _folded(ids: list[str]) -> set[str]:
    return {it.casefold() for it in ids if it}


def _is_square(ids: list[str], rows: list[Line]) -> bool:
    """Gateways may be missing from the side, and leaves from the top."""
    side = _side(rows)
    shared = len(_folded(side) & _folded(ids))
    return len(set(side)) == len(side) and shared >= max(2, len(side) / 2)


def _as_links(ids: list[str], rows: list[Line], place: int, source: Source) -> Table:
    columns: tuple[list[str], ...] = ([], [], [])
    places, side = [], _side(rows)
    if _folded(ids) & _folded(side) and set(ids).isdisjoint(side):
        cause = "the ids along the top and the side differ in letter case; spell both alike"
        raise source.fault(cause, f"line {place}")
    if TOTAL.fullmatch(side[-1]):
        source.passed_over(1, "row", f"of totals (line {rows[-1][0]})")
        rows = rows[:-1]
    if TOTAL.fullmatch(ids[-1]):
        source.passed_over(1, "column", "of totals")
        ids = [*ids[:-1], ""]
    for at, (sender, *cells) in rows:
        if any(map(trimmed, cells[len(ids) :])):
            cause = f"it has more cells than the {len(ids)} ids above; give every row the same"
            raise source.fault(cause, f"line {at}")
        for receiver, cell in zip(ids, cells, strict=False):
            number = number_in_cell(cell)
            is_self = receiver == id_in_cell(sender)
            if receiver and not is_self and not (number and math.isnan(number[0])):
                for column, value in zip(columns, (sender, receiver, cell), strict=True):
                    column.append(value)
                places.append(at)
    source.notes.append("read a matrix, in which each row sends to each column")
    return Table(
        source, ["src", "dst", ""], columns, places, "line", f"line {place}", whole="the matrix"
    )
