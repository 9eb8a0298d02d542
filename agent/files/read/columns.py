"""Which column of a link table is which."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from agent.files.cells import number_in_cell, shown, trimmed
from agent.files.linkfile import Measure, ReadOptions
from agent.files.read.delimited import counts_rows
from agent.files.read.table import Table
from agent.ids import suggestion

_END = "(?:id|node|mote|addr|address|mac|eui|eui64|name)?"
_PERCENT = "%|percent|percentage|pct"
_VALUE = f"(?:mean|avg|average|link|packet|ratio|rate|dbm|01|{_PERCENT}){{0,3}}"
_COUNT = "(?:n|num|total|count|packets|pkts|frames){0,2}"
# A role's own name wins over its other names. Two of the others side by side are ambiguous.
_ROLES = {
    role: re.compile(f"{filler}(?:{names}){filler}")
    for role, filler, names in (
        ("src", _END, "src|source|from|sender|transmitter"),
        ("dst", _END, "dst|target|to|receiver|dest|destination|neighbou?r|nbr"),
        ("pdr", _VALUE, "pdr|prr|quality|probability|prob|reliability|delivery|reception|success"),
        ("sent", _COUNT, "sent|tx|transmitted|attempts"),
        ("received", _COUNT, "received|rx|ack|acks|acked|recv|rcvd|delivered"),
        ("etx", _VALUE, "etx"),
        ("rssi", _VALUE, "rssi|rss"),
        ("lqi", _VALUE, "lqi"),
    )
}
# Names that mean the ends of a link only where nothing clearer does.
_VAGUE_ENDS = {
    "src": re.compile(f"tx{_END}|(?:node|mote)[1a]"),
    "dst": re.compile(f"rx{_END}|(?:node|mote)[2b]"),
}
_VAGUE_SENDER = re.compile("(?:node|mote)(?:id)?")
_MEASURES = {"etx": Measure.ETX, "rssi": Measure.RSSI, "lqi": Measure.LQI}
_SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Columns:
    """`value` counts received frames where `sent` is set. With no `measure`, the numbers tell."""

    src: int
    dst: int
    value: int
    sent: int | None = None
    measure: Measure | None = None


def plain_name(name: str) -> str:
    """Without case, spaces or punctuation, so that `Src ID`, `srcId` and `src_id` are one name."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKC", name[:200]).casefold())


def _role(name: str) -> str | None:
    return next((role for role, pattern in _ROLES.items() if pattern.fullmatch(name)), None)


def _by_role(names: Sequence[str]) -> dict[str, list[int]]:
    plain = [plain_name(name) for name in names]
    roles = [_role(name) for name in plain]
    if "src" not in roles and "dst" in roles:
        roles = [
            "src" if _VAGUE_SENDER.fullmatch(n) else r for n, r in zip(plain, roles, strict=True)
        ]
    elif "src" not in roles:
        for role, pattern in _VAGUE_ENDS.items():
            if matches := [c for c, name in enumerate(plain) if pattern.fullmatch(name)]:
                roles[matches[0]] = role
    found: dict[str, list[int]] = {}
    for column, named in enumerate(roles):
        if named:
            found.setdefault(named, []).append(column)
    return found


def header_rank(cells: Sequence[str], asked: Sequence[str] = ()) -> int:
    """0 unless the cells name both ends of a link; more if they name its value too."""
    wanted = {plain_name(name) for name in asked if not name.isdecimal()}
    if len(wanted) > 1 and wanted <= set(map(plain_name, cells)):
        return 4
    found = _by_role(cells)
    return min(len(found), 3) if "src" in found and "dst" in found else 0


def choose_columns(table: Table, options: ReadOptions, *, quiet: bool = False) -> Columns:
    """`quiet` is for formats that define their columns, where the choice is no news."""
    asked = [_asked_column(table, name) for name in options.columns]
    if len(set(asked)) < len(asked) or len(asked) > 4:
        raise table.header_fault(
            "--columns takes SRC,DST,VALUE or SRC,DST,SENT,RECEIVED, once each"
        )
    if len(asked) == 4:
        return Columns(asked[0], asked[1], asked[3], sent=asked[2])
    found = _by_role(table.names)
    if len(asked) >= 2:
        src, dst = asked[:2]
    elif not any(table.names):
        src, dst, value = _by_position(table, asked[0] if asked else None)
        return Columns(src, dst, value, measure=options.measure)
    elif "src" in found and "dst" in found:
        src, dst = _only(table, found, "src"), _only(table, found, "dst")
    else:
        raise table.header_fault(
            f"cannot tell the sender and the receiver among {_listed(table)}; "
            "name or number them with --columns SRC,DST,VALUE"
        )
    if len(asked) in (1, 3):
        if asked[-1] in (src, dst):
            raise table.header_fault(f"{table.label(asked[-1])} holds ids; check --columns")
        measure = options.measure or _measure_named(table.names[asked[-1]])
        return Columns(src, dst, asked[-1], measure=measure)
    found = {role: rest for role, at in found.items() if (rest := sorted({*at} - {src, dst}))}
    return _with_value(table, found, src, dst, options.measure, quiet)


def _with_value(
    table: Table,
    found: dict[str, list[int]],
    src: int,
    dst: int,
    measure: Measure | None,
    quiet: bool,
) -> Columns:
    roles = [role for role in ("pdr", "received", "etx", "rssi", "lqi") if role in found]
    if "received" in roles and "sent" not in found:
        roles.remove("received")
    if measure:
        roles = [role for role in roles if role == (measure if measure in _MEASURES else "pdr")]
    # A logger that cannot measure something often still writes its column.
    filled = [r for r in roles if any(any(map(trimmed, table.columns[c])) for c in found[r])]
    if roles := filled or roles:
        value = _only(table, found, roles[0])
        if len(roles) > 1 and not quiet:
            table.source.notes.append(
                f"took quality from {table.label(value)}, not {table.label(found[roles[1]][0])}; "
                "--columns chooses another"
            )
        if roles[0] == "received":
            return Columns(src, dst, value, sent=_only(table, found, "sent"))
        return Columns(src, dst, value, measure=measure or _measure_named(table.names[value]))
    rest = [c for c, name in enumerate(table.names) if c not in (src, dst) and trimmed(name)]
    if not any(table.names):
        rest = [column for column in range(len(table.names)) if column not in (src, dst)]
    if len(rest) == 1 and (measure or not any(table.names)):
        return Columns(src, dst, rest[0], measure=measure)
    if len(rest) == 1:
        raise table.header_fault(
            f"cannot tell what {table.label(rest[0])} measures; "
            f"say so with --measure {'|'.join(Measure)}"
        )
    raise table.header_fault(
        f"none of {_listed(table)} is known to hold link quality; add a pdr column, "
        "or name one with --columns and say what it holds with --measure"
    )


def _measure_named(name: str) -> Measure | None:
    if re.search(_PERCENT, plain_name(name)):
        return Measure.PERCENT
    return _MEASURES.get(_role(plain_name(name)) or "")


def _only(table: Table, found: dict[str, list[int]], role: str) -> int:
    first, *others = found[role]
    if not others:
        return first
    exact = [column for column in found[role] if plain_name(table.names[column]) == role]
    if len(exact) == 1:
        other = next(column for column in found[role] if column != exact[0])
        table.source.notes.append(f"took {table.label(exact[0])}, not {table.label(other)}")
        return exact[0]
    raise table.header_fault(
        f"{table.label(first)} and {table.label(others[0])} could both be {role}; "
        "choose by name or number with --columns SRC,DST,VALUE"
    )


def _asked_column(table: Table, name: str) -> int:
    for key in (trimmed, plain_name):
        matches = [c for c, other in enumerate(table.names) if key(other) == key(name) != ""]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise table.header_fault(f"two columns are named {name!r}; give --columns a number")
    if name.isdecimal() and len(name) < 5 and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    names = [trimmed(other) for other in table.names if trimmed(other)]
    remedy = f"number them from 1 to {len(table.names)}"
    if names and not name.isdecimal():
        remedy = suggestion(name, names)
    raise table.header_fault(f"--columns asks for {name!r}, but there is no such column; {remedy}")


def _by_position(table: Table, value: int | None) -> tuple[int, int, int]:
    """Without a header: sender, receiver, value, perhaps after an index and before other things."""
    used = [c for c, cells in enumerate(table.columns) if any(map(trimmed, cells))]
    shares = [c for c in used if _holds_shares(table.columns[c][:_SAMPLE_ROWS])]
    if value is None and len(used) == 3 and shares in ([], used[2:]):
        value = used[2]
    elif value is None and len(shares) == 1:
        value = shares[0]
    before = [column for column in used if value is not None and column < value]
    if len(before) == 3 and counts_rows(table.columns[before[0]]):
        del before[0]
    if value is None or len(before) != 2:
        raise table.header_fault(
            f"there is no header to say which of the {len(table.names)} columns is which; "
            "add one such as src,dst,pdr, or number them with --columns SRC,DST,VALUE"
        )
    table.source.notes.append(
        f"no header, so took columns {before[0] + 1}, {before[1] + 1} and {value + 1} "
        "as sender, receiver and value"
    )
    return before[0], before[1], value


def _holds_shares(cells: Sequence[str]) -> bool:
    """Whether the cells are fractions or percentages, which ids and counts are not."""
    numbers = [number for cell in cells if (number := number_in_cell(cell))]
    if len(numbers) < len(cells) or any(n < 0 or (n > 1 and unit != "%") for n, unit in numbers):
        return False
    return any(0 < number < 1 or unit == "%" for number, unit in numbers)


def _listed(table: Table) -> str:
    return ", ".join(shown(trimmed(name)) for name in table.names[:12])
