"""Flags that several commands share, above all those that say how to read a link file.

A command takes a whole group as one argument:

    @with_flag_groups
    def simulate(trace: Path, reading: LinkFlags) -> None:
        links = reading.read(trace, timed=True)
"""

import csv
import functools
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from agent.cli.tables import note
from agent.errors import InputError
from agent.files import LinkFile, Measure, ReadOptions, read_links
from agent.units import parse_size

if TYPE_CHECKING:
    from agent.config.routing import Links

T = TypeVar("T")


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass argument as flags, and hand over the dataclass."""
    parameters: list[inspect.Parameter] = []
    groups: dict[str, Any] = {}
    for name, parameter in inspect.signature(command, eval_str=True).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            parameters += inspect.signature(groups[name], eval_str=True).parameters.values()
        else:
            parameters.append(parameter)

    @functools.wraps(command)
    def expanded(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in fields(group)})
        command(**values)

    flags = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    vars(expanded)["__signature__"] = inspect.Signature(flags)
    expanded.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return expanded


def option(name: str, metavar: str | None, text: str, panel: str | None = None) -> Any:
    """A switch has no `metavar`, and is shown without a type."""
    metavar = metavar or ""
    names = (name, "-c") if name == "--config" else (name,)
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )


def parsed(flag: str, text: str, parse: Callable[[str], T]) -> T:
    """The value of a flag, by one of the parsers that raise ValueError with a remedy."""
    try:
        return parse(text)
    except ValueError as error:
        raise InputError(f"{flag} {text!r}: {error}") from None


def id_list(given: str | list[str] | None) -> list[str]:
    """`A,B`, or several of those, as a list without repeats. An id with a comma goes in quotes."""
    text = ",".join(given) if isinstance(given, list) else given or ""
    cells = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    return list(dict.fromkeys(filter(None, map(str.strip, cells))))


_PANEL = "Reading the link file"
LinkPath = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="Links as a table, matrix, workbook, K7, NetJSON or GraphML; - for standard input.",
        show_default=False,
    ),
]


@dataclass(frozen=True)
class LinkFlags:
    columns: Annotated[
        str | None,
        option(
            "--columns",
            "LIST",
            "Names or numbers: SRC,DST,VALUE, only VALUE, or SRC,DST,SENT,RECEIVED.",
            _PANEL,
        ),
    ] = None
    reverse: Annotated[
        str | None, option("--reverse", "COLUMN", "It holds the other direction.", _PANEL)
    ] = None
    sheet: Annotated[
        str | None, option("--sheet", "NAME", "Of a workbook. Default: the first.", _PANEL)
    ] = None
    measure: Annotated[
        Measure | None,
        option("--measure", "KIND", f"What the values are: {', '.join(Measure)}.", _PANEL),
    ] = None
    etx_scale: Annotated[
        float | None,
        option("--etx-scale", "N", "The ETX of a perfect link: 128 for Contiki-NG.", _PANEL),
    ] = None
    directed: Annotated[
        bool | None,
        option("--directed/--undirected", None, "Whether a row serves one way or both.", _PANEL),
    ] = None
    encoding: Annotated[
        str | None, option("--encoding", "NAME", "A code page, such as cp1251.", _PANEL)
    ] = None
    max_size: Annotated[
        str | None,
        option("--max-size", "SIZE", "The largest file to read, unpacked. Default: 200MB.", _PANEL),
    ] = None

    def options(self, settings: "Links | None" = None) -> ReadOptions:
        """`settings` brings a configuration's curves and ETX scale."""
        if self.etx_scale is not None and not 0 < self.etx_scale < math.inf:
            raise InputError(f"--etx-scale {self.etx_scale:g}: give a number above 0, such as 128")
        options = ReadOptions(
            columns=tuple(map(str.strip, self.columns.split(","))) if self.columns else (),
            measure=self.measure,
            directed=self.directed,
            encoding=self.encoding,
            etx_scale=self.etx_scale,
            reverse=self.reverse,
            sheet=self.sheet,
        )
        if self.max_size is not None:
            options = replace(options, max_bytes=parsed("--max-size", self.max_size, parse_size))
        if settings is None:
            return options
        scale = settings.etx_scale if "etx_scale" in settings.model_fields_set else None
        return replace(
            options,
            etx_scale=self.etx_scale or scale,
            rssi_curve=settings.rssi_curve,
            lqi_curve=settings.lqi_curve,
        )

    def read(
        self, path: str | Path, *, timed: bool = False, settings: "Links | None" = None
    ) -> LinkFile:
        """Read the file, and tell standard error what was passed over or assumed."""
        links = read_links(path, replace(self.options(settings), timed=timed))
        for text in links.notes:
            note(f"{links.source}: {text}")
        return links
