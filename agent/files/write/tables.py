"""CSV out, safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence

from agent.files.cells import spreadsheet_safe


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text is guarded against being run as a formula; numbers are written in full."""
    out = io.StringIO()
    plain = csv.writer(out, lineterminator="\n")
    # Where a spreadsheet splits at semicolons, `a;=b` would start a cell with a formula.
    quoting = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    plain.writerow(header)
    for row in rows:
        cells = list(map(_cell, row))
        splits = any(isinstance(cell, str) and ";" in cell for cell in cells)
        (quoting if splits else plain).writerow(cells)
    return out.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return "true" if value else "false"
    return spreadsheet_safe(value) if isinstance(value, str) else value


def write_link_csv(links: Mapping[str, Mapping[str, float]]) -> str:
    """A table that reads back as the same directed network.

    That can take rows of quality 0: one in reverse where no pair occurs in both directions, and
    one with no receiver for a mote that no link names.
    """
    rows = [(src, dst, quality) for src, table in links.items() for dst, quality in table.items()]
    pairs = [(src, dst) for src, dst, _ in rows if src != dst]
    if pairs and not any(src in links.get(dst, ()) for src, dst in pairs):
        rows.append((pairs[0][1], pairs[0][0], 0.0))
    heard = {dst for _, dst, _ in rows}
    rows += [(mote, "", 0.0) for mote, table in links.items() if not table and mote not in heard]
    return write_csv(("src", "dst", "pdr"), rows)
