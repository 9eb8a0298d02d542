"""How commands print: results to standard output, notes to standard error.

Ids come from outside, so no text given here is ever read as markup or as a terminal escape.
"""

import json
import sys
import textwrap
from collections.abc import Iterable, Sequence

from agent.files import write_csv
from agent.ids import printable
from agent.units import format_size

PAGE_WIDTH = 80
_PIPE_WIDTH = 1000


def note(text: str) -> None:
    print(f"rootward: {printable(text)}", file=sys.stderr)


def say(text: str = "") -> None:
    """One line of a result."""
    _show(printable(text))


def say_wrapped(text: str, indent: str) -> None:
    """Lines are broken at spaces only, so that an address stays whole."""
    page = textwrap.TextWrapper(
        PAGE_WIDTH, indent, indent, break_long_words=False, break_on_hyphens=False
    )
    _show(page.fill(printable(text)))


def _show(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def print_table(
    header: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    align: str = "<",
    footer: Sequence[object] | None = None,
) -> None:
    """`align` has < or > for each of the first columns; the others are aligned right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE, show_edge=False, pad_edge=False, show_footer=footer is not None)
    table.padding = (0, 1, 0, 0)
    for column, name in enumerate(header):
        table.add_column(
            Text(printable(name)),
            Text(printable(str(footer[column]))) if footer else "",
            justify="left" if align[column : column + 1] == "<" else "right",
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    # In a pipe nothing is folded, so that grep finds a whole id.
    console = Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH)
    with console.capture() as captured:
        console.print(table)
    _show("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False, indent=2 if sys.stdout.isatty() else None))


def print_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print_file(write_csv(header, rows))


def print_file(text: str) -> None:
    """Text that is meant to be saved, so UTF-8 whatever the locale."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode())
    sys.stdout.buffer.flush()


def percent(part: float, whole: float) -> str:
    return f"{part / whole:.1%}" if whole else "-"


def signed_size(change_bytes: int) -> str:
    return f"{'-' if change_bytes < 0 else '+'}{format_size(abs(change_bytes))}"
