"""What can be wrong with a message. Both sets are closed, since each member is a metric label."""

from enum import StrEnum

from pydantic import ValidationError

from agent.ids import ID_RULE


class Reason(StrEnum):
    """Why a message was refused."""

    MALFORMED = "malformed"
    INVALID = "invalid"
    BAD_ID = "bad_id"
    OVERSIZED = "oversized"
    TOO_MANY_NEIGHBOURS = "too_many_neighbours"
    TOO_MANY_MOTES = "too_many_motes"
    TOO_FAST = "too_fast"
    NOT_ALLOWED = "not_allowed"
    REPLAYED = "replayed"


class Oddity(StrEnum):
    """What is amiss with a message that was taken, or with its sender. The gravest is last."""

    NO_READING = "no_reading"
    BAD_BATTERY = "bad_battery"
    BAD_LINK = "bad_link"
    UNKNOWN_MEASURE = "unknown_measure"
    NO_ROOM = "no_room"
    NEAR_MISS = "near_miss"
    SLOW_PACE = "slow_pace"
    NO_ACKNOWLEDGEMENT = "no_acknowledgement"
    HIGHEST_VERSION = "highest_version"


Oddities = dict[Oddity, str]
"""The first instance of each kind, in words."""


class RefusedError(Exception):
    def __init__(self, reason: Reason, detail: str) -> None:
        super().__init__(detail)
        self.reason = reason


def refusal(error: ValidationError, *within: str) -> RefusedError:
    """`within` is where in the message the value that was checked lies."""
    fault = error.errors(include_url=False)[0]
    parts = [str(part)[:64] for part in (*within, *fault["loc"]) if "constrained" not in str(part)]
    illegal_id = fault["type"] in ("string_pattern_mismatch", "string_too_long")
    illegal_id &= parts != ["epoch"]
    why = ID_RULE if illegal_id else fault["msg"].removeprefix("Value error, ")
    return RefusedError(
        Reason.BAD_ID if illegal_id else Reason.INVALID,
        f"{quoted('.'.join(parts) or 'message', fault['input'])}: {why}",
    )


def quoted(place: str, value: object) -> str:
    """The place with its value, if that is short enough to show."""
    small = isinstance(value, str | float) or (isinstance(value, int) and abs(value) < 2**70)
    return f"{place} = {value!r:.80}" if small else place
