"""How a counter could have got from one value to another, and how unlikely that would be.

Doubt is in bits: one more is half as likely. Only differences between explanations matter.
"""

import math
from dataclasses import dataclass
from typing import Literal

MOST_ODD_BITS = 7.5

_WRAP = 2**32
_RESTART_BITS = 3.0
_RESTART_IN_EPOCH_BITS = 11.0
_SHIFT_BITS = 10.0
_REJOIN_BITS = 6.0
_USUAL_TIMES = 4
_MOST_BEFORE_A_WRAP_BYTES = 500_000_000
_MODEM_BYTES_PER_S = 12_500_000
_MOST_AT_ONCE_BYTES = 10**12

StepKind = Literal["rise", "restart", "wrap", "shift"]


@dataclass(frozen=True, slots=True)
class Reading:
    """`values` run together in one epoch: a modem has two, received and sent."""

    source: str
    values: tuple[int, ...]
    epoch: str | None = None
    from_kernel: bool = False
    maybe_old: bool = False
    packets: int | None = None
    packet_overhead: int = 0

    @property
    def is_all_ones(self) -> bool:
        """How a register of 31 bits or more says that it has no value."""
        return any(value >= 2**31 - 1 and not value & (value + 1) for value in self.values)


@dataclass(frozen=True, slots=True)
class Mark:
    """Where a counter stood."""

    values: tuple[int, ...]
    epoch: str | None = None
    packets: int | None = None


@dataclass(frozen=True, slots=True)
class Step:
    """A `shift` is a counter that was set to another value, and shows no use by that."""

    kind: StepKind
    size_bytes: int
    bits: float
    forward: bool = False
    """It is what a sound meter does: a rise, or a restart under a new epoch."""


@dataclass(frozen=True, slots=True)
class Habit:
    """What is known of a meter when a reading comes."""

    usual_bytes: float | None
    """What it would usually have counted since the last reading that was taken."""
    gap_s: float
    past_epoch: bool = False
    stale: bool = False

    def oddness(self, size_bytes: int, otherwise_bytes: float = math.inf) -> float:
        usual_bytes = _USUAL_TIMES * max(1.0, self.usual_bytes or otherwise_bytes)
        return min(MOST_ODD_BITS, math.log2(max(1.0, size_bytes / usual_bytes)))


def vouches(mark: Mark, reading: Reading) -> bool:
    """Whether the epoch says that there was no restart. A driver can reset within the kernel's."""
    return reading.epoch is not None and reading.epoch == mark.epoch and not reading.from_kernel


def step_from(mark: Mark, reading: Reading, habit: Habit) -> Step | None:
    """The likeliest way from a mark to a reading, if there is one."""
    step = _likeliest(mark, reading, habit)
    if step and step.size_bytes > _MOST_AT_ONCE_BYTES + _MODEM_BYTES_PER_S * habit.gap_s:
        return Step("shift", 0, _SHIFT_BITS)
    return step


def billed_bytes(mark: Mark, reading: Reading, step: Step) -> int:
    if reading.packets is None or step.kind == "shift":
        return step.size_bytes
    if step.kind == "restart":
        packets = reading.packets
    else:
        packets = 0 if mark.packets is None else (reading.packets - mark.packets) % _WRAP
    # A packet holds a byte at least, so a false count of packets cannot bill more than this.
    packets = min(packets, step.size_bytes)
    return max(0, step.size_bytes + packets * reading.packet_overhead)


def _likeliest(mark: Mark, reading: Reading, habit: Habit) -> Step | None:
    old, new = sum(mark.values), sum(reading.values)
    if reading.epoch != mark.epoch:
        if habit.past_epoch:
            return Step("shift", 0, _REJOIN_BITS) if habit.stale else None
        if reading.epoch is not None and mark.epoch is not None:
            return Step("restart", new, habit.oddness(new, max(1, old)), forward=True)
    rises = [after - before for after, before in zip(reading.values, mark.values, strict=True)]
    if min(rises) >= 0:
        return Step("rise", new - old, habit.oddness(new - old), forward=True)
    if _wrapped(mark, reading, rises, habit):
        return Step("wrap", new - old + _WRAP, habit.oddness(new - old + _WRAP))
    # A count that restarted would hardly come to rest just under the old one.
    fall_bytes = -sum(rise for rise in rises if rise < 0)
    nearness_bits = math.log2(max(1.0, new / fall_bytes))
    bits = _RESTART_IN_EPOCH_BITS if vouches(mark, reading) else _RESTART_BITS
    bits += nearness_bits + habit.oddness(new)
    if nearness_bits and bits > _SHIFT_BITS:
        return Step("shift", 0, _SHIFT_BITS)
    return Step("restart", new, bits)


def _wrapped(mark: Mark, reading: Reading, rises: list[int], habit: Habit) -> bool:
    """A reset zeroes both of a modem's directions; a wrap, one. It needs the top within reach."""
    fallen = [at for at, rise in enumerate(rises) if rise < 0]
    before, after = mark.values[fallen[0]], reading.values[fallen[0]]
    if len(fallen) > 1 or max(mark.values) >= _WRAP or not 0 < after < before - _WRAP // 2:
        return False
    usual_bytes = habit.usual_bytes or 0
    if reading.from_kernel:
        reach_bytes = _MODEM_BYTES_PER_S * max(habit.gap_s, 1.0)
    else:
        reach_bytes = math.inf if vouches(mark, reading) else 8 * max(after, usual_bytes)
    return _WRAP - before <= max(2 * usual_bytes, min(reach_bytes, _MOST_BEFORE_A_WRAP_BYTES))
