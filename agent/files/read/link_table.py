"""From a table of rows to links: the rules that every format shares."""

import math
import re
import string
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress

from agent.files.cells import id_in_cell, number_in_cell, trimmed
from agent.files.linkfile import LinkFile, Links, ReadOptions
from agent.files.read.columns import Columns
from agent.files.read.measures import qualities
from agent.files.read.table import Table, has_gaps
from agent.files.read.text import Source
from agent.units import counted

_WHOLE_FLOAT = re.compile(r"[0-9]+\.0")
TOTAL = re.compile(r"(?:(?:grand )?totals?|sum|mean|average):?", re.IGNORECASE)


@dataclass(frozen=True)
class Rows:
    """The rows of `table`, each with both ids, and then again any way back that they give.

    A quality is NaN where the row has none.
    """

    table: Table
    senders: list[str]
    receivers: list[str]
    qualities: list[float]
    nodes: tuple[str, ...]
    parallel: bool = False
    """Rows of one pair are separate links, of which the best counts, and not repeated readings."""


def without_point_zero(node: str) -> str:
    return node[:-2] if _WHOLE_FLOAT.fullmatch(node) else node


def without_margins(table: Table, columns: Columns) -> Table:
    """Spreadsheets put a row of units under the header, and a row of totals at the end."""
    if len(table.places) < 2:
        return table
    first, last = ([trimmed(cells[row]) for cells in table.columns] for row in (0, -1))
    margins = {}
    if first[columns.src] == first[columns.dst] != "" and not re.search(r"\d", "".join(first)):
        margins[0] = "units"
    column = next((column for column, cell in enumerate(last) if cell), 0)
    if TOTAL.fullmatch(last[column]):
        ends = chain(table.columns[columns.src][:-1], table.columns[columns.dst][:-1])
        if last[column] not in map(trimmed, ends):
            margins[len(table.places) - 1] = "totals"
    for row, kind in margins.items():
        table.source.passed_over(1, "row", f"of {kind} ({table.place(row)})")
    if not margins:
        return table
    return table.keeping([row not in margins for row in range(len(table.places))])


def read_rows(
    table: Table, columns: Columns, options: ReadOptions, tidy: Callable[[str], str] = id_in_cell
) -> Rows:
    senders, receivers = table.ids(columns.src, tidy), table.ids(columns.dst, tidy)
    if "" in senders.values() or "" in receivers.values():
        ends = zip(table.columns[columns.src], table.columns[columns.dst], strict=True)
        keep = [bool(senders[src] and receivers[dst]) for src, dst in ends]
        blank = [row for row, kept in enumerate(keep) if not kept]
        filled = [row for row in blank if any(trimmed(cells[row]) for cells in table.columns)]
        alone = {row: node for row in filled if (node := _alone(table, columns, row, senders))}
        filled = [row for row in filled if row not in alone]
        if filled and not any(keep):
            column = columns.src if not any(senders.values()) else columns.dst
            raise table.source.fault(
                f"blanks in {table.label(column)} leave no row with both ids; "
                "fill them in, or choose another column with --columns",
                table.place(filled[0]),
            )
        if filled:
            where = f"with a blank id (first at {table.place(filled[0])})"
            table.source.passed_over(len(filled), "row", where)
        rows = read_rows(table.keeping(keep), columns, options, tidy)
        return replace(rows, nodes=tuple(dict.fromkeys((*rows.nodes, *alone.values()))))
    if tidy is id_in_cell:
        _undo_floats(senders, receivers, table.source)
        _undo_floats(receivers, senders, table.source)
    # One string object for each node, which saves memory and makes look-ups hit on identity.
    nodes = {node: node for node in chain(senders.values(), receivers.values())}
    spelled = [{cell: nodes[node] for cell, node in ids.items()} for ids in (senders, receivers)]
    near = list(map(spelled[0].__getitem__, table.columns[columns.src]))
    far = list(map(spelled[1].__getitem__, table.columns[columns.dst]))
    values = qualities(table, columns, options)
    if columns.reverse is not None:
        values += qualities(table, replace(columns, value=columns.reverse), options)
        near, far = near + far, far + near
    return Rows(table, near, far, values, tuple(nodes))


def _alone(table: Table, columns: Columns, row: int, senders: dict[str, str]) -> str:
    """A sender with no receiver and a value of 0 is a node without links."""
    is_zero = number_in_cell(table.columns[columns.value][row]) == (0, "")
    return senders[table.columns[columns.src][row]] if is_zero else ""


def _undo_floats(ids: dict[str, str], others: dict[str, str], source: Source) -> None:
    """pandas writes 11 as 11.0 throughout a column that has a blank.

    Contiki's addresses look the same, but they do so in both columns.
    """
    if not ids or not all(map(_WHOLE_FLOAT.fullmatch, ids.values())):
        return
    if not any(map(_WHOLE_FLOAT.fullmatch, others.values())) and any(
        map(str.isdigit, others.values())
    ):
        first = next(iter(ids.values()))
        source.notes.append(f"read ids such as {first} as {without_point_zero(first)}")
        ids.update({cell: without_point_zero(node) for cell, node in ids.items()})


def to_link_file(
    rows: Rows, directed: bool | None, listed: Sequence[str] = (), *, quiet: bool = False
) -> LinkFile:
    """`listed` are nodes that the file declares. `quiet` is for traces, where rows do repeat."""
    source = rows.table.source
    if not rows.nodes and not listed:
        raise rows.table.header_fault("there are no links; check the export that made the file")
    links = _mean_links(rows, quiet)
    if rows.senders and not any(links.values()):
        raise rows.table.header_fault(
            "no row has a value for a link between two nodes; check the file, or --columns"
        )
    if directed is None:
        directed = _both_ways(links, rows)
        if not directed:
            source.notes.append(
                "no pair occurs in both directions, so links are read as undirected; "
                "--directed keeps them one-way"
            )
        else:
            _note_one_way(links, source)
    if not directed:
        for sender, table in list(links.items()):
            for receiver, quality in list(table.items()):
                links.setdefault(receiver, {}).setdefault(sender, quality)
    _drop_dead(links, source)
    nodes = tuple(dict.fromkeys(chain(listed, rows.nodes)))
    _note_lookalikes(nodes, source)
    usable = {sender: table for sender, table in links.items() if table}
    return LinkFile(source.name, usable, nodes, directed, notes=tuple(source.notes))


def _mean_links(rows: Rows, quiet: bool) -> Links:
    table, source = rows.table, rows.table.source
    senders, receivers, values = rows.senders, rows.receivers, rows.qualities
    if has_gaps(values):
        keep = [not math.isnan(value) for value in values]
        where = f"without a value (first at {table.place(keep.index(False) % len(table.places))})"
        source.passed_over(keep.count(False), "row", where)
        senders, receivers = list(compress(senders, keep)), list(compress(receivers, keep))
        values = list(compress(values, keep))
    links: Links = {node: {} for node in rows.nodes}
    for sender, receiver, quality in zip(senders, receivers, values, strict=True):
        links[sender][receiver] = quality
    if sum(map(len, links.values())) < len(values):
        readings = defaultdict(list)
        for pair, quality in zip(zip(senders, receivers, strict=True), values, strict=True):
            readings[pair].append(quality)
        repeated = {pair: seen for pair, seen in readings.items() if len(seen) > 1}
        for (sender, receiver), seen in repeated.items():
            links[sender][receiver] = max(seen) if rows.parallel else math.fsum(seen) / len(seen)
        if not quiet:
            done = "took the best of" if rows.parallel else "averaged"
            source.notes.append(f"{done} the repeated rows of {counted(len(repeated), 'link')}")
    selves = sum(links[node].pop(node, None) is not None for node in rows.nodes)
    source.passed_over(selves, "self link")
    return links


def _both_ways(links: Links, rows: Rows) -> bool:
    """A row with a zero or a blank counts: whoever wrote it told the two directions apart."""
    if any(sender in links[receiver] for sender, table in links.items() for receiver in table):
        return True
    if not has_gaps(rows.qualities):
        return False
    pairs = set(zip(rows.senders, rows.receivers, strict=True))
    return any(src != dst and (dst, src) in pairs for src, dst in pairs)


def _note_one_way(links: Links, source: Source) -> None:
    """Speak up where most links go one way, since that may strand motes. One look a node tells."""
    probes = [(next(iter(table)), sender) for sender, table in links.items() if table]
    if sum(sender in links[receiver] for receiver, sender in probes) > len(probes) * 0.9:
        return
    total = sum(map(len, links.values()))
    one_way = sum(s not in links[r] for s, table in links.items() for r in table)
    if one_way > total / 2:
        source.notes.append(
            f"{one_way:,} of {total:,} links are given in one direction only; "
            "--undirected uses them both ways"
        )


def _drop_dead(links: Links, source: Source) -> None:
    dead = 0
    for sender, table in links.items():
        if not all(table.values()):
            links[sender] = {receiver: quality for receiver, quality in table.items() if quality}
            dead += len(table) - len(links[sender])
    source.passed_over(dead, "link", "of quality 0")


def _note_lookalikes(nodes: Iterable[str], source: Source) -> None:
    first_spelling: dict[str, str] = {}
    twins = []
    for node in nodes:
        plain = unicodedata.normalize("NFKC", node).strip(string.punctuation + " ")
        key = without_point_zero(plain).casefold().lstrip("0")
        if first_spelling.setdefault(key, node) != node:
            twins.append((first_spelling[key], node))
    if twins:
        source.notes.append(
            f"kept {counted(len(twins), 'pair')} of similar ids as separate nodes, "
            f"such as {twins[0][0]!r} and {twins[0][1]!r}"
        )
