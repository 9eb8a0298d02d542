"""Which versions can be exceeded, and by how much to exceed one that is not ours."""

from agent.protocol.messages import MAX_VERSION

# An earlier agent may have sent versions beyond the highest that we have seen. It may also have
# leapt from the same one, so the leap varies with the floor, which follows the clock.
_LEAP = 1000
_LEAP_SPREAD = 100_000
_FLEET_STRIDE = 2**22

WILD_V = MAX_VERSION - _LEAP
"""From here up, a version is taken for erased or damaged flash, and not for an assignment's."""


def is_wild(v: int, fleet_v: int | None = None) -> bool:
    """A fleet, whose own versions have reached `fleet_v`, follows no mote into the upper half."""
    far_ahead = fleet_v is not None and v > max(MAX_VERSION // 2, fleet_v + _FLEET_STRIDE)
    return far_ahead or v >= WILD_V


def above(foreign_v: int, floor_v: int) -> int:
    """Near the top the leap is shorter, so that it leaves room for later changes."""
    leap = min(_LEAP + floor_v % _LEAP_SPREAD, (WILD_V - foreign_v) // 2)
    return foreign_v + max(1, leap)
