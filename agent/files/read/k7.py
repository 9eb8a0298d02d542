"""K7 traces: a line of JSON, then a table with a row for each link, channel and burst."""

import math
import re
from collections.abc import Iterable
from datetime import UTC

from agent.files.cells import id_in_cell, trimmed
from agent.files.linkfile import LinkFile, Sample
from agent.files.read.link_table import Rows, without_point_zero
from agent.files.read.measures import frame_counts
from agent.files.read.names import plain_name
from agent.files.read.table import Table
from agent.units import parse_moment

_CLOCK = re.compile(
    r"([^:]{6,30}?)[ T_]+(\d{1,2})[:.-](\d\d)(?:[:.-](\d\d(?:[.,]\d+)?))? ?([ap]m)?", re.IGNORECASE
)
_YEAR_LAST = re.compile(r"^(\d{1,2})[/-](\d{1,2})[/-](\d{4})")
_UNIX_SECONDS = re.compile(r"\d{9,10}(\.\d+)?")


def without_preamble(text: str) -> str | None:
    """The text with its line of JSON left blank, or None if it is not laid out as K7."""
    start = len(text) - len(text.lstrip())
    first, newline, rest = text[start:].partition("\n")
    if not first.startswith("{") or not first.rstrip(" \t,;").endswith("}"):
        return None
    if "NetworkGraph" in first or not rest.lstrip()[:1].isalpha():
        return None
    return text[:start] + newline + rest


def has_k7_header(table: Table) -> bool:
    """A spreadsheet mangles the line of JSON, and people delete it; the header still tells."""
    return {"datetime", "src", "dst", "channel", "pdr"} <= set(map(plain_name, table.names))


def k7_id(cell: str) -> str:
    """These files come out of pandas, which writes 11 as 11.0 and a blank as nan."""
    node = id_in_cell(cell)
    return "" if node in ("nan", "NaN", "None") else without_point_zero(node)


def samples(rows: Rows, read: LinkFile) -> list[Sample]:
    """Every measurement by time, counted from the earliest. Zeros are kept: they are outages."""
    table = rows.table
    names = list(map(plain_name, table.names))
    if "datetime" not in names:
        raise table.header_fault("there is no datetime column, which a replay needs; add one")
    times_s = _times_s(table, names.index("datetime"))
    frames = [0.0] * len(times_s)
    if "txcount" in names:
        [frames] = frame_counts(table, names.index("txcount"))
    measured = [
        (time_s, src, dst, quality, 0 if math.isnan(sent) else round(sent))
        for time_s, src, dst, quality, sent in zip(
            times_s, rows.senders, rows.receivers, rows.qualities, frames, strict=True
        )
        if src != dst and not math.isnan(quality)
    ]
    if not read.directed:
        given = {(src, dst) for _, src, dst, _, _ in measured}
        measured += [
            (t, dst, src, q, n) for t, src, dst, q, n in measured if (dst, src) not in given
        ]
    measured.sort(key=lambda row: row[0])
    start_s = measured[0][0] if measured else 0.0
    return [Sample(time_s - start_s, src, dst, q, n) for time_s, src, dst, q, n in measured]


def _times_s(table: Table, column: int) -> list[float]:
    cells = table.columns[column]
    texts = {cell: trimmed(cell) for cell in dict.fromkeys(cells)}
    order = _iso_order(texts.values())
    seconds = {}
    for cell, text in texts.items():
        try:
            seconds[cell] = _timestamp(_YEAR_LAST.sub(order, text) if order else text)
        except (ValueError, OverflowError) as error:
            raise table.fault(cells.index(cell), column, f"is not a time: {error}") from None
    return list(map(seconds.__getitem__, cells))


def _iso_order(texts: Iterable[str]) -> str | None:
    """How to rewrite dates like 11/01/2018, where one past the 12th shows which is the day."""
    dates = [match for text in texts if (match := _YEAR_LAST.match(text))]
    day_first, month_first = (any(int(date[part]) > 12 for date in dates) for part in (1, 2))
    if day_first == month_first:
        return None
    return r"\3/\2/\1" if day_first else r"\3/\1/\2"


def _timestamp(text: str) -> float:
    """A time without an offset is taken as UTC, so the reader's own zone never shifts a trace."""
    if _UNIX_SECONDS.fullmatch(text):
        return float(text)
    clock_s = 0.0
    if clock := _CLOCK.fullmatch(text):
        text, hour, minute = clock[1], int(clock[2]), int(clock[3])
        second = float((clock[4] or "0").replace(",", "."))
        if hour > 23 or minute > 59 or second >= 61:
            raise ValueError("write one like 2026-01-07 16:30:00")
        if clock[5]:
            hour = hour % 12 + (12 if clock[5].lower() == "pm" else 0)
        clock_s = hour * 3600 + minute * 60 + second
    moment = parse_moment(text)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() + clock_s
