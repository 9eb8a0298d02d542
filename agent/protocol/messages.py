"""The messages of motes and meters. Unknown fields are ignored, so that firmware can grow."""

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator
from typing_extensions import TypedDict

from agent.ids import ID_PATTERN, MAX_ID_LENGTH

MAX_VERSION = 2**32 - 1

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
# Many languages have one kind of number, and write 3200000000.0 for a whole one.
_WHOLE = BeforeValidator(lambda it: int(it) if isinstance(it, float) and it.is_integer() else it)
# Firmware may already use the name `battery` for volts or a percentage.
_OR_NOTHING = BeforeValidator(lambda it: it if type(it) in (int, float) and 0 <= it <= 1 else None)


class Measurement(TypedDict, total=False):
    """One of: tx with ack (frames since the last report), etx, rssi (dBm) or lqi."""

    tx: Annotated[int, Field(ge=0, le=MAX_VERSION)]
    ack: Annotated[int, Field(ge=0, le=MAX_VERSION)]
    etx: Annotated[float, Field(ge=0, le=1e9)]
    rssi: Annotated[float, Field(ge=-200, le=200)]
    lqi: Annotated[float, Field(ge=0, le=255)]


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False)


class Report(Message):
    """From a mote, on `report/<mote>`: the quality of sending to each neighbour."""

    links: dict[Id, Annotated[Quality | Measurement, Field(union_mode="left_to_right")]]
    parent: Id | None = None
    v: Annotated[Version, _WHOLE] | None = None
    rate: Annotated[float, Field(ge=0, le=1e9)] | None = None
    seq: Annotated[Version, _WHOLE] | None = None
    battery: Annotated[Quality | None, _OR_NOTHING] = None


class Ack(Message):
    """From a mote, on `ack/<mote>`: the version and the parent that it uses now."""

    v: Annotated[Version, _WHOLE]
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

    bytes: Annotated[Bytes, _WHOLE] | None = None
    epoch: Epoch | None = None
    cycle_bytes: Annotated[Bytes, _WHOLE] | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.bytes is None and self.cycle_bytes is None:
            raise ValueError("send bytes or cycle_bytes")
        return self
