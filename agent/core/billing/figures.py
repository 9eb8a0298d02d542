"""Whether the carrier's figure is in keeping with a gateway's cycles.

A figure replaces the one before it, so a wrong one is mended by the next. That fails where it
belongs to another cycle, and it steers the mesh wrongly meanwhile. Those in doubt are held.
"""

from collections.abc import Sequence

from agent.core.billing.cycle import Cycle
from agent.core.billing.steps import Reading

# A carrier's figures lag by hours or days, and its cycle may turn some hours before ours.
_LAGGING_SHARE = 0.25
_EARLY_SHARE = 1 / 30
_LIKE_THE_LAST = (0.9, 1.5)
_TIMES_TOO_MUCH = 4
_TIMES_TOO_LITTLE = 10


def doubt_about(figure_bytes: int, cycles: Sequence[Cycle], time_s: float) -> str | None:
    """Why the figure should be held, if it should."""
    cycle = cycles[-1]
    passed_share = (time_s - cycle.start_s) / (cycle.end_s - cycle.start_s)
    if Reading("figure", (figure_bytes,)).is_all_ones:
        return "it is all ones, which means no reading"
    if len(cycles) > 1 and _lags(figure_bytes, cycles[-2], cycle, passed_share):
        return "it looks like the last cycle's, from a carrier that has not turned yet"
    if cycle.figure_bytes and 2 * figure_bytes < cycle.figure_bytes:
        if passed_share > 1 - _EARLY_SHARE:
            return "it looks like the next cycle's, from a carrier that has turned already"
        if not figure_bytes:
            return "use does not fall to 0 within a cycle"
    return None


def _lags(figure_bytes: int, last: Cycle, cycle: Cycle, passed_share: float) -> bool:
    if not figure_bytes or 2 * cycle.used_bytes >= figure_bytes:
        return False
    if figure_bytes == last.figure_bytes and cycle.figure_bytes is None:
        return True
    low, high = _LIKE_THE_LAST
    least_bytes = min(last.used_bytes, last.figure_bytes or last.used_bytes)
    like = low * least_bytes <= figure_bytes <= high * last.used_bytes
    return like and passed_share < _LAGGING_SHARE


def doubt_about_entry(figure_bytes: int, used_bytes: int, quota_bytes: int) -> str | None:
    """Why a figure looks like a slip of the unit or of the point, if it does."""
    known_bytes = max(used_bytes, quota_bytes)
    if known_bytes and figure_bytes > _TIMES_TOO_MUCH * known_bytes:
        known = "the quota" if known_bytes == quota_bytes else "the use so far"
        return f"that is {figure_bytes / known_bytes:,.0f} times {known}, so check its unit"
    believable = quota_bytes / 100 < used_bytes <= _TIMES_TOO_MUCH * quota_bytes
    if believable and 0 < figure_bytes < used_bytes / _TIMES_TOO_LITTLE:
        return f"that is under 1/{_TIMES_TOO_LITTLE} of the use so far, so check its unit"
    return None
