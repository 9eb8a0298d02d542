"""Messages as stacks really write them, put into the one spelling that the models take.

Only what has one plain meaning is read: `"0.9"`, `40.0`, `RSSI`, a counter with no braces around
it. The rest is left as it is, for the model to refuse by name. A message that is spelt as the
models have it never comes here.
"""

import math
import re
from collections.abc import Callable, Collection
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from agent.ids import ID_RULE, is_id
from agent.protocol.messages import (
    MEASURES,
    RSSI_LIMIT,
    Ack,
    Measurement,
    Message,
    Quality,
    Report,
    Usage,
    count_fault,
)
from agent.protocol.refusals import Oddities, Oddity, Reason, RefusedError, quoted, refusal

_INTEGER = re.compile(r"[+-]?[0-9]{1,30}")
_DECIMAL = re.compile(r"[+-]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})([eE][+-]?[0-9]{1,3})?")
# A use of 3.2 is in gigabytes, whereas 129448345.6 is what a conversion to bytes leaves.
_LEAST_FRACTIONAL_BYTES = 1000
_COUNTS = {"tx", "ack"}
_MEASUREMENT = TypeAdapter(Measurement)
_QUALITY: TypeAdapter[float] = TypeAdapter(
    Quality, config=ConfigDict(strict=True, allow_inf_nan=False)
)


def respelt(model: type[Message], document: Any, oddities: Oddities) -> Any:
    """Whatever had to be left out is named in `oddities`."""
    if model is Usage and not isinstance(document, dict | list | None):
        document = {"bytes": document}
    if model not in _READERS or not isinstance(document, dict):
        return document
    readers = _READERS[model]
    # Beside fields of ours, one in another case is the firmware's own: `V` may well be volts.
    fields = document if readers.keys() & document else _folded(document, readers)
    fields = {key: read(fields[key]) for key, read in readers.items() if key in fields}
    if isinstance(fields.get("links"), dict):
        fields["links"] = _links(fields["links"], oddities)
    if (battery := fields.get("battery")) is not None and not _is_share(battery):
        del fields["battery"]
        oddities[Oddity.BAD_BATTERY] = (
            f"{quoted('battery', battery)} was left out; send the charge left, from 0 to 1"
        )
    return fields


def _links(links: dict[Any, Any], oddities: Oddities) -> dict[str, float | Measurement]:
    """A faulty link costs only itself. A report with nothing else to say is refused for it."""
    kept, faults = {}, []
    for key, value in links.items():
        neighbour, link = str(key) if type(key) is int else key, _number(value)
        if not isinstance(neighbour, str) or not is_id(neighbour):
            faults.append(RefusedError(Reason.BAD_ID, f"{quoted('a neighbour', key)}: {ID_RULE}"))
            continue
        place = f"links.{neighbour}"
        if type(link) in (int, float) and 1 < link < math.inf:
            # Among percentages or ETX, a 1 would be misread, so no link of this report is sure.
            raise RefusedError(
                Reason.INVALID,
                f"{quoted(place, link)}: a bare number is a chance from 0 to 1; "
                'divide a percentage by 100, or name the measure, as in {"etx": 1.3}',
            )
        try:
            kept[neighbour] = _link(place, link, oddities)
        except ValidationError as error:
            faults.append(refusal(error, "links", neighbour))
        except RefusedError as error:
            faults.append(error)
    if faults and not kept:
        raise faults[0]
    if faults:
        more = f", as were {len(faults) - 1} more" if len(faults) > 1 else ""
        oddities[Oddity.BAD_LINK] = f"{faults[0]}; that link was left out{more}"
    return kept


def _link(place: str, link: Any, oddities: Oddities) -> float | Measurement:
    if link is None:
        oddities.setdefault(Oddity.NO_READING, f"{place} has no reading, so it is not measured")
        return {}
    if not isinstance(link, dict):
        return _QUALITY.validate_python(link)
    given = {key: _whole(value) for key, value in _folded(link, MEASURES).items()}
    known = {key: value for key, value in given.items() if not _is_blank(key, value)}
    if _COUNTS & (given.keys() - known.keys()):
        known = {key: value for key, value in known.items() if key not in _COUNTS}
    measured = _MEASUREMENT.validate_python(known)
    if fault := count_fault(measured):
        raise RefusedError(Reason.INVALID, f"{place}: {fault}")
    if given and not known:
        key = next(key for key, value in given.items() if _is_blank(key, value))
        text = f"{quoted(f'{place}.{key}', given[key])} is no reading, so the link is not measured"
        oddities.setdefault(Oddity.NO_READING, text)
    elif link and not known:
        names = ", ".join(f"{key!r:.40}" for key in list(link)[:4] if isinstance(key, str))
        oddities.setdefault(
            Oddity.UNKNOWN_MEASURE,
            f"{place} has no measure that is known here, only {names or 'numbered ones'}; "
            "send tx with ack, etx, rssi or lqi",
        )
    return measured


def _folded(fields: dict[Any, Any], names: Collection[str]) -> dict[str, Any]:
    """The fields with these names in any letter case. One in lower case has the last word."""
    folded = {key.lower(): value for key, value in fields.items() if isinstance(key, str)}
    return {name: fields.get(name, folded[name]) for name in names if name in folded}


def _is_blank(measure: str, value: Any) -> bool:
    """Null, or a mark such as -9999 that no radio could have measured."""
    if measure == "rssi" and type(value) in (int, float):
        return bool(abs(value) > RSSI_LIMIT)
    return value is None


def _is_share(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value <= 1


def _number(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    text = value.strip()
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else value


def _whole(value: Any) -> Any:
    """Many languages have one kind of number, and write 40.0 for a whole one."""
    value = _number(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _bytes(value: Any) -> Any:
    value = _whole(value)
    rounds = isinstance(value, float) and _LEAST_FRACTIONAL_BYTES <= value < math.inf
    return round(value) if rounds else value


def _parent(value: Any) -> Any:
    return (value or None) if isinstance(value, str) else _whole(value)


def _epoch(value: Any) -> Any:
    if not isinstance(value, float) or not math.isfinite(value):
        return value
    return int(value) if value.is_integer() else repr(value)


def _table(value: Any) -> Any:
    """Lua and PHP write an empty table as an array, and Go as null."""
    return {} if value in ([], None) else value


_READERS: dict[type[Message], dict[str, Callable[[Any], Any]]] = {
    Report: {
        "links": _table,
        "parent": _parent,
        "v": _whole,
        "rate": _number,
        "seq": _whole,
        "battery": _number,
    },
    Ack: {"v": _whole, "parent": _parent},
    Usage: {"bytes": _bytes, "epoch": _epoch, "cycle_bytes": _bytes},
}
