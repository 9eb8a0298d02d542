"""A table held by columns, which every format is turned into.

Whole columns go through `map`, `min` and `max`, so a clean file costs no Python step for each
cell. Only a column that turns out to hold something unusual is looked at cell by cell.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress

from agent.errors import InputError
from agent.files.cells import number_in_cell, shown, trimmed
from agent.files.read.text import Source
from agent.ids import ID_RULE, is_id

# Western words have an accent here and there. Other scripts read as Windows-1252 are all accents.
_NOT_WESTERN = re.compile(r"[^\0-\x7f]{3}|[\xa1-\xbf]{2}|[\x80-\x9f]")
_EXPONENT = re.compile(r"\d[.,]\d+E\+\d+")
_ROUNDED = "is an id that a spreadsheet has rounded; import that column as text, and save it again"
_OTHER_COLUMN = "correct it, blank it, or choose another column with --columns"


@dataclass(frozen=True)
class Table:
    """Row `n` is at `places[n]`, counted in `unit`s. Without a header, `names` are all empty."""

    source: Source
    names: Sequence[str]
    columns: Sequence[Sequence[str]]
    places: Sequence[int]
    unit: str = "line"
    header_place: str = ""
    delimiter: str = ""
    whole: str = ""
    """What to call any column, where the file has none of ours."""

    def place(self, row: int) -> str:
        return f"{self.unit} {self.places[row]}"

    def label(self, column: int) -> str:
        name = trimmed(self.names[column])
        return self.whole or f"column {shown(name) if name else column + 1}"

    def fault(self, row: int, column: int, cause: str) -> InputError:
        cell = shown(self.columns[column][row])
        return self.source.fault(f"{cell} in {self.label(column)} {cause}", self.place(row))

    def header_fault(self, cause: str) -> InputError:
        return self.source.fault(cause, self.header_place or (self.place(0) if self.places else ""))

    def keeping(self, keep: Sequence[bool]) -> "Table":
        columns = [list(compress(column, keep)) for column in self.columns]
        return replace(self, columns=columns, places=list(compress(self.places, keep)))

    def ids(self, column: int, tidy: Callable[[str], str]) -> dict[str, str]:
        """The id that each distinct cell stands for, or "" where it is blank."""
        cells = self.columns[column]
        ids = {cell: tidy(cell) for cell in dict.fromkeys(cells)}
        for cell, node in ids.items():
            if node and not is_id(node):
                cause = _ROUNDED if _EXPONENT.fullmatch(node) else f"is not an id; {ID_RULE}"
                raise self.fault(cells.index(cell), column, cause)
            if self.source.code_page_guessed and _NOT_WESTERN.search(node):
                cause = "is in an unknown code page; name it with --encoding, such as cp1251"
                raise self.fault(cells.index(cell), column, cause)
        return ids

    def numbers(
        self, column: int, unit: str = "", remedy: str = _OTHER_COLUMN
    ) -> tuple[list[float], set[int]]:
        """The numbers, NaN where there is none, and the rows that spell out `unit`."""
        cells = self.columns[column]
        try:
            return list(map(float, cells)), set()
        except ValueError:
            pass
        values, with_unit, remedy = {}, set(), "correct it" if self.whole else remedy
        for cell in dict.fromkeys(cells):
            number = number_in_cell(cell)
            if number is None or number[1] not in ("", unit):
                raise self.fault(cells.index(cell), column, f"is not a number; {remedy}")
            values[cell] = number[0]
            if number[1]:
                with_unit.add(cell)
        rows = {row for row, cell in enumerate(cells) if cell in with_unit}
        return list(map(values.__getitem__, cells)), rows

    def require_range(
        self, column: int, values: Sequence[float], low: float, high: float, cause: str
    ) -> None:
        """NaN passes, since it stands for no value."""
        smallest, largest = extremes(values)
        if smallest < low or largest > high:
            row = next(row for row, value in enumerate(values) if value < low or value > high)
            raise self.fault(row, column, cause)


def has_gaps(values: Sequence[float]) -> bool:
    return math.isnan(sum(values))


def extremes(values: Sequence[float]) -> tuple[float, float]:
    """The least and greatest value that is not NaN."""
    if has_gaps(values):
        values = [value for value in values if not math.isnan(value)]
    return min(values, default=math.inf), max(values, default=-math.inf)
