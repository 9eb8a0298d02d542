"""A sheet of an Excel workbook as tab-separated text, in which line numbers are row numbers."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from agent.ids import suggestion
from agent.units import format_size

_LEAST_COLUMNS, _MOST_COLUMNS = 3, 1000
_MOST_ROWS = 2**20


class WorkbookError(Exception):
    """The message gives the fault and the remedy."""


def sheet_text(raw: bytes, wanted: str | None, max_bytes: int) -> tuple[str, list[str]]:
    """The text, and the names of the sheets that are shown, with the one that was read first."""
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles and extensions.
            return _read(raw, wanted, max_bytes)
    except WorkbookError:
        raise
    except Exception as error:  # openpyxl lets those of zipfile and the XML parser through.
        cause = (
            f"it is a damaged workbook or archive ({type(error).__name__}); save the sheet as CSV"
        )
        raise WorkbookError(cause) from None


def _read(raw: bytes, wanted: str | None, max_bytes: int) -> tuple[str, list[str]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise WorkbookError("it is a zip archive, or no .xlsx; unpack it, or save it as CSV")
        # zipfile never unpacks more of a member than its stated size.
        _require_within(sum(it.file_size for it in archive.infolist()), max_bytes)
    book = load_workbook(io.BytesIO(raw), read_only=True, data_only=True, keep_links=False)
    sheets = {it.title: it for it in book.worksheets}
    shown = [name for name, it in sheets.items() if it.sheet_state == "visible"]
    if wanted is not None and wanted not in sheets:
        raise WorkbookError(f"--sheet {wanted!r}: no such sheet; {suggestion(wanted, sheets)}")
    for name in shown if wanted is None else [wanted]:
        rows = list(_rows(sheets[name], max_bytes))
        if (width := max(map(len, rows), default=0)) >= _LEAST_COLUMNS:
            _require_within(width * len(rows), max_bytes)
            text = io.StringIO()
            padded = (row + [""] * (width - len(row)) for row in rows)
            csv.writer(text, delimiter="\t", lineterminator="\n").writerows(padded)
            return text.getvalue(), [name, *(it for it in shown if it != name)]
    raise WorkbookError("found no table of two ids and a number; check the export that made it")


def _rows(sheet: Any, max_bytes: int) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Writers misstate them.
    size_bytes = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        row = [_cell_text(cell) for cell in cells]
        size_bytes += len(row) + sum(map(len, row))  # One long string may fill every cell.
        _require_within(size_bytes, max_bytes)
        while row and not row[-1]:
            row.pop()
        if len(row) > _MOST_COLUMNS or number > _MOST_ROWS:
            raise WorkbookError(f"row {number} is beyond the largest table; give each link a row")
        yield row


def _cell_text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float) and "%" in (cell.number_format or ""):
        return f"{round(value * 100, 12)}%"
    return "" if value is None else " ".join(str(value).splitlines())


def _require_within(size_bytes: int, max_bytes: int) -> None:
    if size_bytes > max_bytes:
        raise WorkbookError(
            f"it holds more than the limit of {format_size(max_bytes)}, unpacked; "
            "raise the limit with --max-size"
        )
