"""The kinds of value that a setting can take."""

import math
from datetime import datetime
from decimal import Decimal
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from agent import units
from agent.config.addresses import Address, BrokerUrl, parse_broker_url, parse_listen
from agent.ids import ID_RULE, is_id, suggestion
from planner import ALGORITHMS


def _id(value: object) -> str:
    text = str(value) if type(value) is int else value
    if not isinstance(text, str) or not is_id(text):
        raise ValueError(ID_RULE)
    return text


def _cycle(value: object) -> str | float:
    word = str(value).strip().lower()
    if word in ("monthly", "month", "1 month"):
        return "monthly"
    if word == "lifetime":
        return word
    try:
        seconds = units.parse_duration({"daily": "1d", "weekly": "7d"}.get(word, value))
    except ValueError:
        seconds = 0.0
    if not 1 <= seconds <= _LONGEST_S:
        raise ValueError('write "monthly", "lifetime", or a duration from "1s" up, such as "30d"')
    return seconds


def _duration(value: object) -> float:
    seconds = units.parse_duration(value)
    if not 0.01 <= seconds <= _LONGEST_S:
        raise ValueError('write a duration from "10ms" to "50y", such as "15m"')
    return seconds


def _lease(value: object) -> float:
    if (seconds := _duration(value)) < 1:
        raise ValueError('a lease is sent in whole seconds; write "1s" or more')
    return seconds


def _moment(value: object) -> datetime:
    moment = units.parse_moment(value)
    if not 1970 <= moment.year <= 2200:
        raise ValueError("that year cannot be meant; write a date like 2026-01-07")
    return moment


def _zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError('that is not a time zone; write one like "Europe/Paris"') from None
    return name


def _data_value(value: object) -> float:
    if str(value).strip().lower() in ("inf", "infinity"):
        return math.inf
    return float(units.parse_amount(value))


def _algorithm(name: str) -> str:
    if name not in ALGORITHMS:
        raise ValueError(f"there is no such algorithm; {suggestion(name, ALGORITHMS)}")
    return name


def _topic_filter(text: str) -> str:
    *inner, last = text.split("/")
    levels = inner if last == "#" else [*inner, last]
    wild = any(level != "+" and {"+", "#"} & set(level) for level in levels)
    if wild or not text or not text.isprintable():
        raise ValueError('that is not a topic filter; write one like "creek/g1/#"')
    return text


_LONGEST_S = 50 * 365 * units.DAY_S

Id = Annotated[str, BeforeValidator(_id)]
Size = Annotated[int, BeforeValidator(units.parse_size)]
Rate = Annotated[float, BeforeValidator(units.parse_rate)]
Duration = Annotated[float, BeforeValidator(_duration)]
Lease = Annotated[float, BeforeValidator(_lease)]
Share = Annotated[float, BeforeValidator(units.parse_share)]
Amount = Annotated[Decimal, BeforeValidator(units.parse_amount), Field(le=10**12)]
Moment = Annotated[datetime, BeforeValidator(_moment)]
Count = Annotated[int, Field(ge=1, strict=True)]
Cycle = Annotated[str | float, PlainValidator(_cycle)]
Zone = Annotated[str, AfterValidator(_zone)]
DataValue = Annotated[float, BeforeValidator(_data_value), Field(gt=0)]
Algorithm = Annotated[str, AfterValidator(_algorithm)]
TopicFilter = Annotated[str, AfterValidator(_topic_filter)]
Url = Annotated[BrokerUrl, PlainValidator(parse_broker_url)]
Listen = Annotated[Address, PlainValidator(parse_listen)]
