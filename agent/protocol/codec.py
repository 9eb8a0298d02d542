"""Messages to and from bytes, as JSON or CBOR. The first byte tells the two apart."""

import codecs
import io
from enum import StrEnum
from typing import Any, TypeVar

import cbor2
from pydantic import ValidationError

from agent.ids import ID_RULE
from agent.protocol.messages import Assignment, Message

M = TypeVar("M", bound=Message)

_ASSIGNMENT_FIELDS = tuple(Assignment.model_fields)
_CBOR_ARRAYS_AND_MAPS = range(0x80, 0xC0)
_MAX_DEPTH = 16
# A sync of 50,000 motes and 1.5 million links has 200,000 arrays and maps, and 3.5 million items.
_MAX_ITEMS = 5_000_000
_MAX_CONTAINERS = 500_000


class Encoding(StrEnum):
    JSON = "json"
    CBOR = "cbor"


class Reason(StrEnum):
    """Why a message was refused. A closed set, since each is a metric label."""

    MALFORMED = "malformed"
    INVALID = "invalid"
    BAD_ID = "bad_id"
    OVERSIZED = "oversized"
    TOO_MANY_NEIGHBOURS = "too_many_neighbours"
    TOO_MANY_MOTES = "too_many_motes"
    TOO_FAST = "too_fast"
    NOT_ALLOWED = "not_allowed"
    REPLAYED = "replayed"


class RefusedError(Exception):
    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


def encoding_of(payload: bytes) -> Encoding:
    return Encoding.CBOR if payload and payload[0] in _CBOR_ARRAYS_AND_MAPS else Encoding.JSON


def decode(model: type[M], payload: bytes) -> M:
    try:
        if encoding_of(payload) is Encoding.JSON:
            # Firmware in C often sends a string's closing NUL along.
            return model.model_validate_json(payload.removeprefix(codecs.BOM_UTF8).rstrip(b"\0"))
        document = load_cbor(payload)
        if model is Assignment and isinstance(document, list):
            document = dict(zip(_ASSIGNMENT_FIELDS, document, strict=False))
        return model.model_validate(document)
    except ValidationError as error:
        raise refusal(error) from None


def encode(message: Message, encoding: Encoding = Encoding.JSON) -> bytes:
    """A CBOR assignment is an array: with keys, two 16-character ids would not fit 48 bytes."""
    whole = isinstance(message, Assignment)
    if encoding is Encoding.JSON:
        return message.model_dump_json(exclude_none=not whole).encode()
    fields = message.model_dump(exclude_none=not whole)
    return cbor2.dumps(list(fields.values()) if whole else fields)


def refusal(error: ValidationError) -> RefusedError:
    fault = error.errors(include_url=False)[0]
    if fault["type"] == "json_invalid":
        return RefusedError(Reason.MALFORMED, f"{fault['msg']}; send one JSON object or CBOR map")
    illegal_id = fault["type"] in ("string_pattern_mismatch", "string_too_long")
    place = ".".join(str(part)[:64] for part in fault["loc"] if "constrained" not in str(part))
    value, why = fault["input"], ID_RULE if illegal_id else fault["msg"]
    small = isinstance(value, str | float) or (isinstance(value, int) and abs(value) < 2**70)
    return RefusedError(
        Reason.BAD_ID if illegal_id else Reason.INVALID,
        f"{place or 'message'}{f' = {value!r:.80}' if small else ''}: {why}",
    )


def load_cbor(payload: bytes) -> Any:
    _screen(payload)
    stream = io.BytesIO(payload)
    try:
        document = cbor2.load(stream, max_depth=_MAX_DEPTH)
    except (cbor2.CBORError, ValueError, TypeError, OverflowError, MemoryError) as error:
        raise RefusedError(Reason.MALFORMED, f"bad CBOR ({error!s:.80}); send one map") from None
    if stream.tell() < len(payload):
        raise RefusedError(Reason.MALFORMED, "bytes follow the CBOR item; send one a message")
    return document


def _screen(payload: bytes) -> None:
    """Refuse what cbor2 must not see.

    A tag can make it compile a regular expression or build a cycle, and has no off switch. On text
    that is not UTF-8, version 5.9 never frees the error, which holds a copy of that text. An
    item of one byte can take 80 in memory, and deflate packs a thousand of them into one.
    """
    at = items = containers = 0
    while at < len(payload):
        major, argument = divmod(payload[at], 32)
        at += 1
        items += 1
        containers += major in (4, 5)
        if items > _MAX_ITEMS or containers > _MAX_CONTAINERS:
            limits = f"{_MAX_ITEMS:,} CBOR items or {_MAX_CONTAINERS:,} arrays and maps"
            raise RefusedError(Reason.OVERSIZED, f"it holds over {limits}; send less at once")
        if major == 6:
            raise RefusedError(Reason.MALFORMED, "CBOR tags are not used; send plain values")
        if 24 <= argument < 28:
            width = 1 << argument - 24
            argument = int.from_bytes(payload[at : at + width])
            at += width
        elif argument >= 28:
            argument = 0
        if major == 3:
            try:
                payload[at : at + argument].decode()
            except UnicodeDecodeError:
                raise RefusedError(Reason.MALFORMED, "CBOR text must be UTF-8; check it") from None
        if major in (2, 3):
            at += argument
