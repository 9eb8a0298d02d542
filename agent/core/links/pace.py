"""How often a mote reports, learnt from the gaps between its reports.

Lost reports and outages only ever lengthen a gap, and a report sent for an event only shortens
one. So the pace is the second shortest of the last five gaps.
"""

from agent.units import DAY_S

Gaps = tuple[float, ...]
"""Oldest first. 0 stands for any gap near `routing.report_interval`, which saves memory."""

SILENT_AFTER = 5.5
"""In paces. Five reports in a row are lost once in 400 times at 30% loss."""

_GAPS_KEPT = 5
_USUAL_UP_TO = 1.5


def pace_s(gaps_s: Gaps, interval_s: float) -> float:
    """Never under the interval: a burst of reports is no promise of more."""
    if not any(gaps_s):
        return interval_s
    return max(interval_s, min(DAY_S, sorted(gaps_s)[len(gaps_s) // _GAPS_KEPT]))


def with_gap(gaps_s: Gaps, gap_s: float, interval_s: float) -> Gaps:
    if gap_s <= _USUAL_UP_TO * interval_s:
        gap_s = 0.0
    elif gaps_s and min(gaps_s[-1], gap_s) > SILENT_AFTER * pace_s(gaps_s, interval_s):
        gaps_s = gaps_s[-1:]  # Twice in a row it was given up too soon, so it has slowed down.
    return (*gaps_s[1 - _GAPS_KEPT :], gap_s)
