"""The words for what became of a reading."""

from agent.core.billing.counter import Advance
from agent.core.billing.journal import Entry
from agent.core.billing.steps import Mark, Reading
from agent.ids import printable
from agent.units import counted, format_size

_BOOKED = {
    "restart": "the counter restarted",
    "wrap": "a 32-bit counter wrapped",
    "leap": "a leap far beyond its usual rise",
    "shift": "the counter was set to another value",
}


def entries_for(advance: Advance, reading: Reading, before: Mark, time_s: float) -> list[Entry]:
    """None for a reading in keeping with those before it."""
    new_epoch = reading.epoch != before.epoch and not reading.from_kernel
    shown = f"{sum(reading.values):,}"
    if new_epoch and reading.epoch is not None:
        shown += f" in epoch {printable(reading.epoch)!r}"
    moved = f"the meter read {shown} after {sum(before.values):,}"
    found = []
    if count := advance.false_readings:
        detail = f"dropped {counted(count, 'held reading')} as false, since {moved}"
        found.append(Entry(time_s, "dropped", 0, detail, count=count))
    if size_bytes := advance.reversed_bytes:
        detail = f"reversed {format_size(size_bytes)} that a false reading had added, since {moved}"
        found.append(Entry(time_s, "reversed", -size_bytes, detail))
    match verdict := advance.verdict:
        case "held":
            detail = f"{moved}; held until the next readings show whether that is true"
            found.append(Entry(time_s, "held", 0, detail))
        case "dropped":
            why = "all ones, which means no reading" if reading.is_all_ones else "an old message"
            found.append(Entry(time_s, "dropped", 0, f"{moved}; dropped as {why}"))
        case "restart" | "wrap" | "leap" | "shift":
            booked = (
                f"booked {format_size(advance.new_bytes)}, unless the next readings say otherwise"
            )
            found.append(
                Entry(time_s, verdict, advance.new_bytes, f"{moved}: {_BOOKED[verdict]}; {booked}")
            )
    return found
