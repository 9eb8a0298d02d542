"""What agents say to each other through the hub. Every byte is billed, so fields are terse.

Presence is JSON, for people to read. Syncs and orders are a format byte, then deflated CBOR.
A reader ignores fields that it does not know, so a new one with a default needs no new format.
"""

import math
import zlib
from typing import Annotated, TypeVar

import cbor2
from pydantic import BaseModel, ConfigDict, Field, GetPydanticSchema, ValidationError

from agent.protocol.codec import Reason, RefusedError, load_cbor, refusal
from agent.protocol.costs import CostWord
from agent.protocol.messages import Bytes, Id, Message, Version

FORMAT = 1
QUALITY_STEPS = 200
BATTERY_STEPS = 20
MAX_GENERATION = 2**22 - 1

_LARGEST_BYTES = 32_000_000
_TLS_RECORD_BYTES = 22
_TCP_SEGMENT_BYTES = 52
_SEGMENT_PAYLOAD_BYTES = 1300
KEEPALIVE_BYTES = 2 * (2 + _TLS_RECORD_BYTES) + 3 * _TCP_SEGMENT_BYTES
CONNECT_BYTES = 6000

Step = Annotated[int, Field(ge=0, le=QUALITY_STEPS)]
Shift = Annotated[int, Field(ge=-QUALITY_STEPS, le=QUALITY_STEPS)]
Generation = Annotated[int, Field(ge=0, le=MAX_GENERATION)]
Rate = Annotated[float, Field(ge=0, le=1e18)]
Time = Annotated[float, Field(ge=0, le=1e10)]

T = TypeVar("T")
# Only the first fault is reported, and a few hundred deflated bytes can hold a million.
_FAIL_FAST = GetPydanticSchema(lambda source, handler: {**handler(source), "fail_fast": True})
Items = Annotated[list[T], _FAIL_FAST]
ById = Annotated[dict[Id, T], _FAIL_FAST]


class Presence(Message):
    """Retained on the hub's `status/<agent>`. The last will says only that it is not online."""

    online: bool
    format: int = FORMAT
    rank: Annotated[int, Field(ge=0, lt=64)] | None = None
    """Its place in the order of leadership; an agent that only watches has none."""
    leading: Generation = 0
    highest: Generation = 0
    listening: bool = False
    paused: bool = False
    config: Annotated[str, Field(max_length=64)] = ""
    call: Version = 0
    """New with each connection, and answered by every other agent. 0.1.0 does neither."""


class Packed(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class UsageShare(Packed):
    """Totals, never increments, so that a loss or a repeat cannot change a sum."""

    cycles: Annotated[
        Items[tuple[Time, Time, Bytes, Annotated[float, Field(ge=0, le=1)], ById[Bytes]]],
        Field(min_length=1),
    ]
    """Start, end, bytes used, the share unseen, and recent days."""
    pace: tuple[Rate, Rate, Rate]
    """The model's rate, then a model's rate and the meter's that give its correction."""
    age: Time
    cost: CostWord | None = None
    """In cost mode, the cost under which this was used."""


class Sync(Packed):
    """From a gateway, on `sync/<gateway>`: how its tree has changed since sync `n - 1`."""

    session: Version
    n: Version
    whole: bool = False
    deaf: bool = False
    """The gateway's agent has lost its motes' broker."""
    gone: Items[Id] = []
    motes: ById[tuple[Time, Rate | None, ById[Step]]] = {}
    """Age, rate and all links of a mote that is new here."""
    added: ById[ById[Step]] = {}
    changed: tuple[Items[Version], Items[Version], Items[Shift]] = ([], [], [])
    """Three columns: the stride to the next mote in sorted order, the link's place, its shift."""
    said: ById[tuple[Version, Id | None, Version]] = {}
    """The version and parent that a mote uses, and the version that its broker holds."""
    batteries: ById[Annotated[int, Field(ge=0, le=BATTERY_STEPS)] | None] = {}
    more: bool = False
    """A part of a snapshot that is not its last."""
    failed: bool = False
    usage: UsageShare | None = None


class Order(Packed):
    """From one agent to another, on `order/<sender>/<gateway>`."""

    generation: Generation = 0
    have: tuple[Version, Version] | None = None
    """Asks for a sync, which is a whole one unless this session and number are the latest."""
    assign: ById[tuple[Annotated[int, Field(ge=0, lt=1024)], Id, Id | None, Version]] = {}
    """The version within the generation, the parent, the backup and the hops."""
    left: Items[Id] = []
    seeds: ById[ById[Step]] = {}
    answer: Presence | None = None
    """The sender's presence, for an agent that has just called."""
    cost: CostWord | None = None
    usage: ById[UsageShare] = {}
    """Other gateways' use, for pools and for whoever leads next."""


P = TypeVar("P", bound=Packed)


def pack(message: Packed) -> bytes:
    body = cbor2.dumps(message.model_dump(exclude_defaults=True))
    return bytes([FORMAT]) + zlib.compress(body, 9, wbits=-15)


def unpack(model: type[P], payload: bytes) -> P:
    if payload[:1] != bytes([FORMAT]):
        raise RefusedError(
            Reason.MALFORMED, f"not in format {FORMAT}; run the same release on every agent"
        )
    inflater = zlib.decompressobj(wbits=-15)
    try:
        body = inflater.decompress(payload[1:], _LARGEST_BYTES)
    except zlib.error as error:
        raise RefusedError(Reason.MALFORMED, f"it does not inflate: {error}") from None
    if inflater.unconsumed_tail:
        raise RefusedError(Reason.OVERSIZED, f"it inflates to over {_LARGEST_BYTES} bytes")
    try:
        return model.model_validate(load_cbor(body))
    except ValidationError as error:
        raise refusal(error) from None


def wire_bytes(topic: str, payload: bytes) -> int:
    """What one QoS 1 message costs on an uplink: MQTT framing and PUBACK, TLS, TCP and IPv4."""
    size = 1 + 2 + 2 + len(topic.encode()) + 2 + 1 + len(payload)
    segments = math.ceil(size / _SEGMENT_PAYLOAD_BYTES)
    acknowledgements = 2 + segments // 2
    return size + 4 + 2 * _TLS_RECORD_BYTES + (segments + acknowledgements) * _TCP_SEGMENT_BYTES
