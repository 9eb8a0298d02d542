"""What a reader is asked, and what it answers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from agent.errors import InputError
from agent.files.cells import tidy_id
from agent.ids import suggestion
from agent.quality import RSSI_CURVE
from agent.units import MB

NETJSON_PROTOCOL = "rootward"
MAX_FILE_BYTES = 200 * MB

Links = dict[str, dict[str, float]]
Position = tuple[float, float]


class Measure(StrEnum):
    """What the numbers of a column say about a link."""

    RATIO = "ratio"
    PERCENT = "percent"
    LOSS = "loss"
    ETX = "etx"
    RSSI = "rssi"
    LQI = "lqi"


@dataclass(frozen=True)
class ReadOptions:
    """None, or empty, means that the file decides.

    `columns` holds names, or numbers from 1: (value), (src, dst), (src, dst, value) or
    (src, dst, sent, received).
    """

    columns: tuple[str, ...] = ()
    measure: Measure | None = None
    directed: bool | None = None
    encoding: str | None = None
    etx_scale: float | None = None
    rssi_curve: Sequence[tuple[float, float]] = RSSI_CURVE
    lqi_curve: Sequence[tuple[float, float]] = ((0.0, 0.0), (255.0, 1.0))
    max_bytes: int = MAX_FILE_BYTES
    timed: bool = False
    reverse: str | None = None
    """The column that holds the other direction."""
    sheet: str | None = None


class Sample(NamedTuple):
    """One row of a trace. `frames` is how many were sent, or 0 where the row does not say."""

    time_s: float
    src: str
    dst: str
    quality: float
    frames: int


@dataclass(frozen=True)
class LinkFile:
    """`links[sender][neighbour]` is a mean quality above 0; `nodes` is every id that was seen."""

    source: str
    links: Links
    nodes: tuple[str, ...]
    directed: bool = True
    positions: dict[str, Position] = field(default_factory=dict)
    rates: dict[str, float] = field(default_factory=dict)
    gateways: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    samples: list[Sample] = field(default_factory=list)

    def require_gateways(self, ids: Iterable[str]) -> tuple[str, ...]:
        """The ids as the file spells them."""
        return self.require_nodes(ids, "gateway")

    def require_nodes(self, ids: Iterable[str], role: str) -> tuple[str, ...]:
        known = set(self.nodes)
        found = []
        for given in ids:
            node = given if given in known else tidy_id(given)
            if node not in known:
                remedy = suggestion(given, self.nodes)
                raise InputError(f"{self.source}: {role} {given!r} is not in the file; {remedy}")
            found.append(node)
        return tuple(found)
