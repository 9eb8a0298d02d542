"""Messages to and from bytes, as JSON or CBOR. The first byte tells the two apart."""

import codecs
import io
from contextlib import suppress
from enum import StrEnum
from typing import Any, TypeVar

import cbor2
from pydantic import TypeAdapter, ValidationError

from agent.protocol.messages import Assignment, Message
from agent.protocol.refusals import Oddities, Reason, RefusedError, refusal
from agent.protocol.spellings import respelt

__all__ = [
    "Encoding",
    "Reason",
    "RefusedError",
    "decode",
    "encode",
    "encoding_of",
    "load_cbor",
    "refusal",
]

M = TypeVar("M", bound=Message)

_ASSIGNMENT_FIELDS = tuple(Assignment.model_fields)
_CBOR_ARRAYS_AND_MAPS = range(0x80, 0xC0)
_ANY: TypeAdapter[Any] = TypeAdapter(Any)
_MAX_DEPTH = 16
# A sync of 50,000 motes and 1.5 million links has 200,000 arrays and maps, and 3.5 million items.
_MAX_ITEMS = 5_000_000
_MAX_CONTAINERS = 500_000


class Encoding(StrEnum):
    JSON = "json"
    CBOR = "cbor"


def encoding_of(payload: bytes) -> Encoding:
    return Encoding.CBOR if payload and payload[0] in _CBOR_ARRAYS_AND_MAPS else Encoding.JSON


def decode(model: type[M], payload: bytes, oddities: Oddities | None = None) -> M:
    """Whatever had to be left out of the message is named in `oddities`."""
    if encoding_of(payload) is Encoding.JSON:
        # Firmware in C often sends a string's closing NUL along.
        payload = payload.removeprefix(codecs.BOM_UTF8).rstrip(b"\0")
        try:
            return model.model_validate_json(payload)
        except ValidationError:
            document = _load_json(payload)
    else:
        document = load_cbor(payload)
        if model is Assignment and isinstance(document, list):
            document = dict(zip(_ASSIGNMENT_FIELDS, document, strict=False))
        with suppress(ValidationError):
            return model.model_validate(document)
    try:
        return model.model_validate(respelt(model, document, {} if oddities is None else oddities))
    except ValidationError as error:
        raise refusal(error) from None


def encode(message: Message, encoding: Encoding = Encoding.JSON) -> bytes:
    """A CBOR assignment is an array: with keys, two 16-character ids would not fit 48 bytes."""
    whole = isinstance(message, Assignment)
    if encoding is Encoding.JSON:
        return message.model_dump_json(exclude_none=not whole).encode()
    fields = message.model_dump(exclude_none=not whole)
    return cbor2.dumps(list(fields.values()) if whole else fields)


def _load_json(payload: bytes) -> Any:
    try:
        return _ANY.validate_json(payload)
    except ValidationError as error:
        why = error.errors(include_url=False)[0]["msg"]
        raise RefusedError(Reason.MALFORMED, f"{why}; send one JSON object or CBOR map") from None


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
