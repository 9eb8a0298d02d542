"""Which column of a link table is which."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from agent.files.cells import number_in_cell, shown, trimmed
from agent.files.linkfile import Measure, ReadOptions
from agent.files.read.delimited import counts_rows
from agent.files.read.names import (
    VALUE_ROLES,
    by_role,
    measure_named,
    names_loss,
    plain_name,
    two_way,
    value_word,
)
from agent.files.read.table import Table
from agent.ids import suggestion

_KINDS = (
    "ratio or percent for the share that arrives, loss for the share that does not, "
    "or etx, rssi or lqi"
)
_ROLES_OF = {Measure.RATIO: ("pdr", "loss"), Measure.PERCENT: ("pdr", "loss")}
_SAMPLE_ROWS = 1000


@dataclass(frozen=True)
class Columns:
    """`value` counts received frames where `sent` is set. With no `measure`, the numbers tell."""

    src: int
    dst: int
    value: int
    sent: int | None = None
    measure: Measure | None = None
    lost: bool = False
    """The value is of what does not arrive."""
    reverse: int | None = None
    """The same measure, from the receiver to the sender."""


def header_rank(cells: Sequence[str], asked: Sequence[str] = ()) -> int:
    """0 unless the cells name both ends of a link; more if they name its value too."""
    wanted = {plain_name(name) for name in asked if not name.isdecimal()}
    if len(wanted) > 1 and wanted <= set(map(plain_name, cells)):
        return 4
    found = by_role(cells)
    return min(len(found.keys() | two_way(cells)), 3) if "src" in found and "dst" in found else 0


def choose_columns(table: Table, options: ReadOptions, *, quiet: bool = False) -> Columns:
    """`quiet` is for formats that define their columns, where the choice is no news."""
    twins = two_way(table.names)
    names = [twins[c][1] if c in twins else name for c, name in enumerate(table.names)]
    found = _first_choice(table, names, options, quiet)
    reverse = twins[found.value][0] if found.value in twins else None
    if onward := [column for column, (back, _) in twins.items() if back == found.value]:
        found, reverse = replace(found, value=onward[0]), found.value
    if options.reverse:
        reverse = _asked_column(table, options.reverse, "--reverse")
        if found.sent is not None or reverse in (found.src, found.dst, found.value):
            raise table.header_fault(
                f"--reverse names {table.label(reverse)}; name a second column of shares, ETX or "
                "signal strengths"
            )
    name, measure = names[found.value], found.measure
    lost = measure is Measure.LOSS or (names_loss(name) and measure in (None, *_ROLES_OF))
    if measure in (None, Measure.LOSS):
        measure = measure_named(name)
    found = replace(found, measure=measure, lost=lost, reverse=reverse)
    _note_choice(table, found)
    return found


def _note_choice(table: Table, found: Columns) -> None:
    """Any other column that may hold a direction is named, since it would change the plan."""
    notes, label = table.source.notes, table.label(found.value)
    if found.lost:
        notes.append(f"read {label} as what is lost, not what arrives")
    if found.reverse is not None:
        notes.append(f"read {table.label(found.reverse)} as the way back of {label}")
        return
    word = value_word(table.names[found.value])
    for column, name in enumerate(table.names):
        if column != found.value and word and value_word(name) == word:
            notes.append(
                f"passed over {table.label(column)}; if it holds the other direction, name it "
                "with --reverse"
            )


def _first_choice(table: Table, names: list[str], options: ReadOptions, quiet: bool) -> Columns:
    asked = [_asked_column(table, name) for name in options.columns]
    if len(set(asked)) < len(asked) or len(asked) > 4:
        raise table.header_fault(
            "--columns takes SRC,DST,VALUE or SRC,DST,SENT,RECEIVED, once each"
        )
    if len(asked) == 4:
        return Columns(asked[0], asked[1], asked[3], sent=asked[2])
    found = by_role(names)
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
        return Columns(src, dst, asked[-1], measure=options.measure)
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
    counts = ("received", "lost")
    roles = [it for it in VALUE_ROLES if it in found and (it not in counts or "sent" in found)]
    if measure:
        roles = [role for role in roles if role in _ROLES_OF.get(measure, (measure,))]
    # A logger that cannot measure something often still writes its column.
    filled = [r for r in roles if any(any(map(trimmed, table.columns[c])) for c in found[r])]
    if roles := filled or roles:
        value = _only(table, found, roles[0])
        if len(roles) > 1 and not quiet:
            table.source.notes.append(
                f"took quality from {table.label(value)}, not {table.label(found[roles[1]][0])}; "
                "--columns chooses another"
            )
        if roles[0] in counts:
            return Columns(src, dst, value, sent=_only(table, found, "sent"))
        return Columns(src, dst, value, measure=measure)
    rest = [c for c, name in enumerate(table.names) if c not in (src, dst) and trimmed(name)]
    if not any(table.names):
        rest = [column for column in range(len(table.names)) if column not in (src, dst)]
    rest = found.get("weight", rest)
    if len(rest) == 1 and (measure or not any(table.names)):
        return Columns(src, dst, rest[0], measure=measure)
    if len(rest) == 1:
        raise table.header_fault(
            f"cannot tell what {table.label(rest[0])} measures; say so with --measure: {_KINDS}"
        )
    raise table.header_fault(
        f"none of {_listed(table)} is known to hold link quality; add a pdr column, "
        "or name one with --columns and say what it holds with --measure"
    )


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


def _asked_column(table: Table, name: str, flag: str = "--columns") -> int:
    for key in (trimmed, plain_name):
        matches = [c for c, other in enumerate(table.names) if key(other) == key(name) != ""]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise table.header_fault(f"two columns are named {name!r}; give {flag} a number")
    if name.isdecimal() and len(name) < 5 and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    names = [trimmed(other) for other in table.names if trimmed(other)]
    remedy = f"number them from 1 to {len(table.names)}"
    if names and not name.isdecimal():
        remedy = suggestion(name, names)
    raise table.header_fault(f"{flag} asks for {name!r}, but there is no such column; {remedy}")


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
