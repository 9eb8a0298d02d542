"""A column of measurements to qualities from 0 to 1, with NaN where a row has none."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

from agent.files.linkfile import Measure, ReadOptions
from agent.files.read.columns import Columns
from agent.files.read.table import Table, extremes
from agent.quality import from_curve, from_etx, from_rssi

# What stacks write for a perfect link. No real network has only links of an ETX that bad.
_ETX_SCALES = {128: "Contiki-NG and RPL", 256: "Babel", 1024: "OLSR"}
_NEARLY_PERFECT = 1.25
_THOUSANDS = re.compile(r"\s*[1-9]\d{0,2}([.,' \xa0\u202f])\d{3}(?:\1\d{3})*\s*")
_PRINTED_FLOAT = re.compile(r"\s*\d+\.000\s*")
_DECIMAL_COMMA = re.compile(r"\s*-?(?:0,\d+|\d+,\d\d?)\s*")
_MARKED = re.compile(r"\d[.,' \xa0\u202f]\d")


def qualities(table: Table, columns: Columns, options: ReadOptions) -> list[float]:
    column = columns.value
    if columns.sent is not None:
        shares = _from_counts(table, columns.sent, column)
        return _remainders(shares) if columns.lost else shares
    _refuse_split_decimals(table, column)
    if columns.lost:
        return _remainders(_losses(table, column, columns.measure))
    if columns.measure is Measure.ETX:
        return _from_etx(table, column, options.etx_scale)
    if columns.measure is Measure.RSSI:
        return _from_rssi(table, column, options)
    if columns.measure is Measure.LQI:
        values, _ = table.numbers(column)
        table.require_range(column, values, 0, 255, "is not an LQI from 0 to 255; check --measure")
        return _converted(values, lambda lqi: from_curve(lqi, options.lqi_curve))
    return _from_shares(table, column, columns.measure, stated=options.measure is not None)


def _converted(values: list[float], convert: Callable[[float], float]) -> list[float]:
    return [value if math.isnan(value) else convert(value) for value in values]


def _remainders(shares: list[float]) -> list[float]:
    return [round(1 - share, 15) for share in shares]


def _losses(table: Table, column: int, measure: Measure | None) -> list[float]:
    """Unlike delivery, a loss is often under 1%, so small numbers prove nothing."""
    values, signed = table.numbers(column, "%")
    largest = extremes([value for row, value in enumerate(values) if row not in signed])[1]
    if measure is None and largest > 1:
        cause = (
            "may be a percentage or a count; put % in the column's name, or add a column of "
            "frames sent and name this one `lost`"
        )
        raise table.fault(values.index(largest), column, cause)
    whole = 100 if measure is Measure.PERCENT else 1
    shares = [value / (100 if row in signed else whole) for row, value in enumerate(values)]
    table.require_range(column, shares, 0, 1, "is no share of what was sent; correct it")
    return shares


def _refuse_split_decimals(table: Table, column: int) -> None:
    """`a,b,0,95` would otherwise be a dead link followed by a column nobody asked for."""
    if table.delimiter != "," or column + 1 == len(table.names) or table.names[column + 1].strip():
        return
    wholes, fractions = table.columns[column], table.columns[column + 1]
    if table.header_place and not any("." in cell for cell in wholes):
        for row, fraction in enumerate(fractions):
            if fraction.isdigit():
                cause = (
                    f"is followed by {fraction[:20]!r}, which has no header; with decimal commas"
                )
                raise table.fault(row, column, f"{cause}, separate the columns by semicolons")


def _from_shares(table: Table, column: int, measure: Measure | None, stated: bool) -> list[float]:
    values, signed = table.numbers(column, "%")
    bare = [math.nan if n in signed else v for n, v in enumerate(values)] if signed else values
    smallest, largest = extremes(bare)
    if measure is None and largest > 1:
        _require_plain_percentages(table, column, bare, largest)
        table.source.notes.append(f"read {table.label(column)} as percentages")
        measure = Measure.PERCENT
    elif measure is Measure.PERCENT and not stated and 0 < largest <= 1 and not signed:
        raise table.fault(
            bare.index(largest),
            column,
            "is the largest value, which is odd for percentages; "
            "settle it with --measure ratio or --measure percent",
        )
    if measure is Measure.PERCENT or signed:
        # Rounding makes 63.12 and 0.6312 the very same float.
        values = [
            round(value / 100, 15) if measure is Measure.PERCENT or row in signed else value
            for row, value in enumerate(values)
        ]
        smallest, largest = extremes(values)
    if smallest < 0:
        cause = "is negative; correct it, or give --measure rssi if the column holds dBm"
        table.require_range(column, values, 0, math.inf, cause)
    if largest > 1:
        cause = "is more than full delivery; correct it, or name the unit with --measure"
        table.require_range(column, values, 0, 1, cause)
    return values


def _require_plain_percentages(
    table: Table, column: int, values: list[float], largest: float
) -> None:
    """True percentages are seldom under 1, and less often than from 1 to 10."""
    fractions = sum(1 for value in values if 0 < value <= 1)
    small = sum(1 for value in values if 1 < value <= 10)
    large = sum(1 for value in values if value > 10)
    # Under a name like pdr they cannot be ETX. With no name, most must be too high for that.
    unlike_etx = bool(table.names[column].strip()) or large > small
    if large and unlike_etx and fractions <= small + large // 20:
        return
    if large > fractions + small and fractions:
        row = next(row for row, value in enumerate(values) if 0 < value <= 1)
        cause = "looks like a fraction among percentages; correct it, or give --measure percent"
        raise table.fault(row, column, cause)
    cause = (
        "is above 1, but the column does not look like percentages; correct it, "
        "or say what it holds with --measure: percent, etx or lqi"
    )
    table.require_range(column, values, -math.inf, 1, cause)


def _from_counts(table: Table, sent_column: int, received_column: int) -> list[float]:
    sent, received = frame_counts(table, sent_column, received_column)
    shares = [got / tried if tried else math.nan for tried, got in zip(sent, received, strict=True)]
    excess = [got - tried for tried, got in zip(sent, received, strict=True)]
    cause = "is more than was sent; correct it, or give --columns SRC,DST,SENT,RECEIVED"
    table.require_range(received_column, excess, -math.inf, 0, cause)
    return shares


def frame_counts(table: Table, *columns: int) -> list[list[float]]:
    if marked := _with_thousands_marks(table, columns):
        whole = {cell: re.sub(r"\D", "", cell) for cell in marked}
        table.source.notes.append(f"read counts such as {marked[0]!r} as {whole[marked[0]]}")
        rewritten = list(table.columns)
        for column in columns:
            rewritten[column] = [whole.get(cell, cell) for cell in table.columns[column]]
        table = replace(table, columns=rewritten)
    counts = [table.numbers(column)[0] for column in columns]
    for column, values in zip(columns, counts, strict=True):
        table.require_range(column, values, 0, 2**63, "is not a count of frames; correct it")
    return counts


def _with_thousands_marks(table: Table, columns: tuple[int, ...]) -> list[str]:
    """A count is whole, so `1.200` is 1200, unless the other cells show that it is a decimal."""
    cells = {cell for column in columns for cell in table.columns[column]}
    marked = sorted(filter(_MARKED.search, cells))
    if not marked or not all(map(_THOUSANDS.fullmatch, marked)):
        return []
    decimal_commas = any(any(map(_DECIMAL_COMMA.fullmatch, column)) for column in table.columns)
    if not decimal_commas and all(map(_PRINTED_FLOAT.fullmatch, marked)):
        # Beside 87, 100.000 is a hundred. Beside 870, 1.000 is a thousand.
        bare = [float(cell) for cell in cells if cell.strip().isdecimal()]
        if max(bare, default=0) <= max(float(cell.strip()) for cell in marked):
            whole = marked[0].strip().removesuffix(".000")
            table.source.notes.append(f"read counts such as {marked[0]!r} as {whole}")
            return []
    return marked


def _from_etx(table: Table, column: int, scale: float | None) -> list[float]:
    # Stacks write 0 for a link that they have not measured yet.
    values = [value or math.nan for value in table.numbers(column)[0]]
    smallest, _ = extremes(values)
    if scale is None and min(_ETX_SCALES) <= smallest < math.inf:
        cause = f"is the best ETX of all, so they look scaled; {_scale_remedy(smallest)}"
        raise table.fault(values.index(smallest), column, cause)
    unit = scale or 1.0
    cause = f"is below {unit:g}, the ETX of a perfect link; check --measure and --etx-scale"
    table.require_range(column, values, unit, math.inf, cause)
    return _converted(values, lambda etx: from_etx(etx, unit))


def _scale_remedy(best: float) -> str:
    for scale, stack in _ETX_SCALES.items():
        if scale <= best <= _NEARLY_PERFECT * scale:
            return f"if a perfect link has {scale}, as in {stack}, give --etx-scale {scale}"
    known = ", ".join(f"{scale} in {stack}" for scale, stack in _ETX_SCALES.items())
    return f"give --etx-scale the ETX of a perfect link: {known}"


def _from_rssi(table: Table, column: int, options: ReadOptions) -> list[float]:
    # Loggers write 0 where nothing was heard, and that must not pass for the strongest signal.
    values = [value or math.nan for value in table.numbers(column, "dbm")[0]]
    table.require_range(column, values, -200, 200, "is not a signal strength; check --measure")
    note = f"estimated quality from the signal strength in {table.label(column)}"
    if extremes(values)[1] > 0:
        note += ", taking positive values as negative dBm"
    table.source.notes.append(note)
    return _converted(values, lambda dbm: from_rssi(dbm, options.rssi_curve))
