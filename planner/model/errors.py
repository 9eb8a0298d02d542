"""The one error the planner raises, and the checks on numbers that raise it."""

import math
from numbers import Integral, Real


class PlannerError(ValueError):
    """Input that cannot be planned. The message gives the fault, the value and the remedy."""


def require_amount(name: str, value: object, *, positive: bool = False) -> None:
    """Refuse anything but a finite number that is at least zero, or above it if `positive`."""
    valid = isinstance(value, float | int | Real) and 0 <= float(value) < math.inf
    if not valid or (positive and not value):
        least = "above 0" if positive else "of 0 or more"
        raise PlannerError(f"{name} is {value!r}: give a finite number {least}")


def require_count(name: str, value: object, least: int) -> None:
    """Refuse anything but a whole number of at least `least`."""
    if not isinstance(value, int | Integral) or int(value) < least:
        raise PlannerError(f"{name} is {value!r}: give a whole number of {least} or more")


def bad_quality(mote: str, neighbour: str, quality: object) -> PlannerError:
    return PlannerError(
        f"the quality of the link from {mote!r} to {neighbour!r} is {quality!r}: "
        "give a delivery probability from 0 to 1"
    )
