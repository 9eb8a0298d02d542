"""What the core is told (the time) and what it asks for (actions)."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, NamedTuple


class Now(NamedTuple):
    """`mono_s` never jumps, and times everything but billing. `wall_s` may say anything."""

    mono_s: float
    wall_s: float


class Via(StrEnum):
    """An agent's two brokers."""

    LOCAL = "local"
    HUB = "hub"


@dataclass(frozen=True, slots=True)
class Publish:
    via: Via
    topic: str
    payload: bytes
    retain: bool = False


@dataclass(frozen=True, slots=True)
class Subscribe:
    """The whole set of filters wanted from now on."""

    via: Via
    filters: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Log:
    level: Literal["debug", "info", "warning", "error"]
    text: str


Action = Publish | Subscribe | Log
