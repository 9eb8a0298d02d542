"""The messages of motes and meters. Unknown fields are ignored, so that firmware can grow.

The models take one spelling, quickly. Any other goes through `spellings`.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator, with_config
from typing_extensions import TypedDict

from agent.ids import ID_PATTERN, MAX_ID_LENGTH

MAX_VERSION = 2**32 - 1
RSSI_LIMIT = 200

_Text = Annotated[str, Field(max_length=MAX_ID_LENGTH, pattern=ID_PATTERN)]
_Number = Annotated[int, Field(ge=-(2**63), lt=2**64), AfterValidator(str)]
if TYPE_CHECKING:
    Id = str
    Epoch = str
else:  # An integer is accepted, and becomes its decimal text.
    Id = Annotated[_Text | _Number, Field(union_mode="left_to_right")]
    Epoch = Annotated[str, Field(max_length=128)] | _Number
Version = Annotated[int, Field(ge=0, le=MAX_VERSION)]
Quality = Annotated[float, Field(ge=0, le=1)]
Bytes = Annotated[int, Field(ge=0, lt=2**63)]


@with_config(ConfigDict(extra="allow", strict=True, allow_inf_nan=False))
class Measurement(TypedDict, total=False):
    """One of: tx with ack (frames since the last report), etx, rssi (dBm) or lqi."""

    tx: Annotated[int, Field(ge=0, le=MAX_VERSION)]
    ack: Annotated[int, Field(ge=0, le=MAX_VERSION)]
    etx: Annotated[float, Field(ge=0, le=1e9)]
    rssi: Annotated[float, Field(ge=-RSSI_LIMIT, le=RSSI_LIMIT)]
    lqi: Annotated[float, Field(ge=0, le=255)]


MEASURES = tuple(Measurement.__annotations__)


@lru_cache(maxsize=16)
def _is_plain(keys: tuple[str, ...]) -> bool:
    """Whether a link's unknown fields, if it has any, can be passed over without a word."""
    unknown = [key.lower() for key in keys if key not in MEASURES]
    return not unknown or (len(unknown) < len(keys) and set(unknown).isdisjoint(MEASURES))


def count_fault(link: Measurement) -> str | None:
    tx, ack = link.get("tx"), link.get("ack")
    possible = not (tx or ack) if tx is None or ack is None else ack <= tx
    return None if possible else f"tx = {tx}, ack = {ack}: send both, with ack at most tx"


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)


class Report(Message):
    """From a mote, on `report/<mote>`: the quality of sending to each neighbour."""

    links: dict[Id, Annotated[Quality | Measurement, Field(union_mode="left_to_right")]]
    parent: Id | None = None
    v: Version | None = None
    rate: Annotated[float, Field(ge=0, le=1e9)] | None = None
    seq: Version | None = None
    battery: Quality | None = None

    @model_validator(mode="after")
    def _links_are_plain(self) -> Self:
        for link in self.links.values():
            # The second test is only for speed: it passes the usual counts.
            if isinstance(link, float) or (
                len(link) == 2 and link.get("ack", 2**32) <= link.get("tx", -1)
            ):
                continue
            if not _is_plain(tuple(link)):
                raise ValueError(f"a link's measures are {', '.join(MEASURES)}")
            if ("tx" in link or "ack" in link) and (fault := count_fault(link)):
                raise ValueError(fault)
        return self


class Ack(Message):
    """From a mote, on `ack/<mote>`: the version and the parent that it uses now."""

    v: Version
    parent: Id | None = None


class Assignment(Message):
    """To a mote, retained on `assign/<mote>`."""

    v: Version
    parent: Id
    backup: Id | None = None
    hops: Annotated[int, Field(ge=1, le=MAX_VERSION)]
    ttl: Annotated[int, Field(ge=1, le=MAX_VERSION)]


class Usage(Message):
    """From an outside meter, on `usage/<gateway>`: a running counter, or the carrier's figure."""

    bytes: Bytes | None = None
    epoch: Epoch | None = None
    cycle_bytes: Bytes | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.bytes is None and self.cycle_bytes is None:
            raise ValueError("send bytes or cycle_bytes")
        return self
