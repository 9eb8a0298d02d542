"""Delimited text to a table: find the delimiter and the header, then split the rest."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from agent.files.cells import is_number, number_in_cell, shown, trimmed
from agent.files.linkfile import MAX_FILE_BYTES
from agent.files.read.table import Table
from agent.files.read.text import Source
from agent.units import counted

SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|")
_BYTES_PER_LINE = 40
_HEAD_LINES = 200
_HEAD_LINE_CHARS = 10_000
_MIN_COLUMNS = 3
_MAX_COLUMNS = 1000
_RULER = re.compile(r"[-=:+| \t]+")
# No id holds a "#", so this cannot be a row of the file's own.
_LAST_LINE = "#end"

HeaderRank = Callable[[Sequence[str]], int]


@dataclass(frozen=True)
class _Shape:
    delimiter: str
    header: list[str] | None
    start: int  # The index of the header's line, or of the first row's.
    width: int


def split_table(text: str, source: Source, rank: HeaderRank, max_bytes: int) -> Table:
    """`rank` says how many of the wanted columns a line names: 0 if it is not the header."""
    # A line costs memory however short it is, so the limit on bytes alone would not bound that.
    max_lines = max(max_bytes, MAX_FILE_BYTES) // _BYTES_PER_LINE
    if text.count("\n") > max_lines:
        raise source.fault(f"it has over {max_lines:,} lines; raise the limit with --max-size")
    lines = text.split("\n", _HEAD_LINES)[:_HEAD_LINES]
    head = [line[:_HEAD_LINE_CHARS] for line in lines]
    shape = _find_shape(head, source, rank)
    if shape.width > _MAX_COLUMNS or len(lines[shape.start]) > _HEAD_LINE_CHARS:
        cause = f"a row has over {_MAX_COLUMNS} columns or {_HEAD_LINE_CHARS} characters"
        raise source.fault(f"{cause}; give each link a line", f"line {shape.start + 1}")
    above = sum(1 for line in head[: shape.start] if line.strip(f" \t{shape.delimiter}"))
    source.passed_over(above, "line", f"above the table, which starts on line {shape.start + 1}")

    skipped = shape.start + (shape.header is not None)
    body = text[sum(map(len, lines[:skipped])) + skipped :].rstrip("\n")
    names = shape.header or [""] * shape.width
    places: Sequence[int]
    if columns := _split_regular(body, shape):
        places = range(skipped + 1, skipped + 1 + len(columns[0]))
    else:
        rows, places = _split_rows(body, skipped, shape, source)
        if shape.header and _has_unnamed_index(rows, shape):
            names = ["", *names]
        columns = _to_columns(rows, places, len(names), shape.delimiter, source)
    header_place = f"line {skipped}" if shape.header else ""
    return Table(source, names, columns, places, "line", header_place, shape.delimiter)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        line = line.replace("\t", " ").strip()
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith("#")


def _is_row(cells: Sequence[str]) -> bool:
    return len(cells) >= _MIN_COLUMNS and any(map(is_number, cells))


def _find_shape(head: list[str], source: Source, rank: HeaderRank) -> _Shape:
    # NumPy and gnuplot write the header as a comment.
    bare = [line.lstrip(" \ufeff").removeprefix("#") for line in head]
    delimiter = _find_delimiter(head, bare, rank)
    split = [_cells(line, delimiter) for line in bare]
    rows = [n for n, cells in enumerate(split) if not _is_comment(head[n]) and _is_row(cells)]
    width = Counter(len(split[n]) for n in rows).most_common(1)[0][0] if rows else 0

    # Split at spaces, a title such as "Links from mote to gateway" names columns too.
    ranked = [
        (delimiter != SPACES or len(cells) == width, score, -n)
        for n, cells in enumerate(split)
        if (score := rank(cells)) and not (_is_row(cells) and score < _MIN_COLUMNS)
        if delimiter != SPACES or not rows or len(cells) in (width, width - 1)
    ]
    if ranked:
        start = -max(ranked)[2]
        return _Shape(delimiter, split[start], start, len(split[start]))
    if not rows:
        start = next((n for n, line in enumerate(head) if line.strip()), 0)
        raise source.fault(
            f"found no table of two ids and a number in {shown(head[start])} or below it; "
            "give three columns, separated by commas, semicolons, tabs or spaces",
            f"line {start + 1}",
        )
    start = next(n for n in rows if len(split[n]) == width or delimiter != SPACES)
    for n in reversed(range(start)):
        if _is_comment(head[n]) or len(split[n]) < width or not any(split[n][1:]):
            continue
        if number_in_cell(split[n][-1]) is None:
            return _Shape(delimiter, split[n], n, len(split[n]))
        start = n  # A row whose value is blank.
    return _Shape(delimiter, None, start, width)


def _find_delimiter(head: list[str], bare: list[str], rank: HeaderRank) -> str:
    plain = [line for line in head if not _is_comment(line)]
    rows = {d: sum(_is_row(_cells(line, d)) for line in plain if d in line) for d in _DELIMITERS}
    named = [d for d in _DELIMITERS if any(rank(_cells(line, d)) for line in bare if d in line)]
    best = max(named or _DELIMITERS, key=rows.__getitem__)
    if best == "\t" and _aligned_by_tabs(plain):
        return SPACES
    if named and rows[best]:
        return best
    # Spaces also pad other delimiters and fill titles, so they must win by a margin.
    spaced = sum(_is_row(_cells(line, SPACES)) for line in plain)
    if spaced > 2 * rows[best] and not (named and spaced < len(plain) / 2):
        return SPACES
    return best if named or rows[best] else SPACES


def _aligned_by_tabs(lines: list[str]) -> bool:
    """Whether runs of tabs line the columns up, as opposed to marking blank cells."""
    split = [line.split("\t") for line in lines if "\t" in line.strip()]
    filled = {sum(1 for cell in cells if cell.strip()) for cells in split}
    spaced = any(" " in cell.strip() for cells in split for cell in cells)
    return len(filled) == 1 and len(set(map(len, split))) > 1 and not spaced


def _split_regular(body: str, shape: _Shape) -> list[list[str]] | None:
    """The columns of text with no quotes, comments or ragged rows, in a few passes of C."""
    delimiter, width = shape.delimiter, shape.width
    if delimiter in (SPACES, "|") or '"' in body or "#" in body:
        return None
    if shape.header and delimiter.join(shape.header) in body:
        return None
    # Each line end becomes a cell, so the rows are regular if those cells are evenly spaced.
    cells = body.replace("\n", f"{delimiter}\n{delimiter}").split(delimiter)
    ends = body.count("\n")
    if len(cells) != (ends + 1) * (width + 1) - 1 or cells[width :: width + 1].count("\n") != ends:
        return None
    return [cells[column :: width + 1] for column in range(width)]


def _records(
    body: str, skipped: int, delimiter: str, source: Source
) -> Iterator[tuple[int, list[str]]]:
    """Each record with the number of its first line."""
    lines = body.split("\n")
    if delimiter == SPACES:
        lines = [line.replace("\t", " ").strip() for line in lines]
    # A quote inside a comment must not open a cell.
    lines = ["#\n" if _is_comment(line) else f"{line}\n" for line in lines]
    reader = csv.reader([*lines, _LAST_LINE], delimiter=delimiter, skipinitialspace=True)
    done, joined = 0, []
    try:
        for cells in reader:
            place = skipped + done + 1
            if reader.line_num > len(lines):
                if cells != [_LAST_LINE]:
                    raise csv.Error
                break
            if reader.line_num > done + 1:
                joined.append(place)
            done = reader.line_num
            yield place, cells
    except csv.Error:
        cause = 'a quote (") is never closed, or a cell is huge; close the quote or remove it'
        raise source.fault(cause, f"line {skipped + done + 1}") from None
    if joined:
        rows = counted(len(joined), "row")
        source.notes.append(f"quotes join several lines into one in {rows}, from line {joined[0]}")


def _split_rows(
    body: str, skipped: int, shape: _Shape, source: Source
) -> tuple[list[list[str]], list[int]]:
    header = [trimmed(name) for name in shape.header or ()]
    rows, places = [], []
    comments = headers = 0
    for place, cells in _records(body, skipped, shape.delimiter, source):
        filling = "".join(cells).strip()
        if cells == ["#"]:
            comments += 1
        elif not filling or ("--" in filling and _RULER.fullmatch(filling)):
            continue
        elif header and header[-1] in cells[-1] and list(map(trimmed, cells)) == header:
            headers += 1
        else:
            rows.append(cells)
            places.append(place)
    source.passed_over(comments, "line", "starting with #")
    source.passed_over(headers, "repeated header")
    return rows, places


def _has_unnamed_index(rows: list[list[str]], shape: _Shape) -> bool:
    """R numbers the rows and leaves that column out of the header."""
    if not rows or any(len(cells) != shape.width + 1 for cells in rows):
        return False
    if shape.delimiter == "," and all(cells[-1].strip().isdigit() for cells in rows):
        return False  # The extra cell may as well come from a decimal comma.
    return counts_rows([cells[0] for cells in rows]) and any(cells[-1] for cells in rows)


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether a column counts up from 0 or 1."""
    first = 0 if cells[0].strip() == "0" else 1
    return all(cell.strip() == str(number) for number, cell in enumerate(cells, first))


def _to_columns(
    rows: list[list[str]], places: Sequence[int], width: int, delimiter: str, source: Source
) -> list[list[str]]:
    missing = 0
    for place, cells in zip(places, rows, strict=True):
        if len(cells) == width:
            continue
        # Between spaces a missing cell leaves no trace, and its neighbours would slide over.
        slid = delimiter == SPACES and _MIN_COLUMNS <= len(cells) < width
        missing += max(0, width - len(cells))
        if slid or any(map(trimmed, cells[width:])) or missing > _MAX_COLUMNS**2 + 4 * len(rows):
            remedy = "give every row the same columns, and quote a cell that holds the separator"
            if delimiter == "," and len(cells) > width:
                remedy += "; with decimal commas, separate the columns by semicolons"
            cause = f"it has {counted(len(cells), 'cell')} where the table has {width}; {remedy}"
            raise source.fault(cause, f"line {place}")
        cells += [""] * (width - len(cells))
    return [[cells[column] for cells in rows] for column in range(width)]
