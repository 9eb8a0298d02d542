"""How many new bytes the readings of a running counter show, when any of them may be false.

The rule: of all ways to tell the readings so far, each one either taken or passed over as false,
bill by the least doubtful. That telling *stands*. The others are kept as its rivals for a few
readings, and when one overtakes it, the difference is booked or reversed.

Invariant: passing over a forward step is always more doubtful than taking it, so a sound meter
shows at once, whatever its bursts.
"""

import math
from dataclasses import dataclass, field, replace
from statistics import median_low
from typing import Literal

from agent.core.billing.steps import (
    MOST_ODD_BITS,
    Habit,
    Mark,
    Reading,
    Step,
    StepKind,
    billed_bytes,
    step_from,
    vouches,
)

_EPOCHS_KEPT = 200
_READINGS_KEPT = 64
_STEPS_KEPT = 5
_RIVALS_KEPT = 12
_HOPELESS_BITS = 32.0
# The doubt in calling a reading false.
_BLANK_BITS = 1.0
_FALSE_BITS = 4.0
_PAST_EPOCH_BITS = 5.0
_TOO_LOW_TO_BE_LATE_BITS = 6.0
_FORWARD_BITS = MOST_ODD_BITS + 0.5

_LEAP_BITS = 4.0
_LEAST_LEAP_BYTES = 10_000_000
_RUSH_S = 10.0

Verdict = StepKind | Literal["baseline", "leap", "held", "dropped"]


@dataclass(frozen=True, slots=True)
class Advance:
    verdict: Verdict
    new_bytes: int = 0
    reversed_bytes: int = 0
    """Booked earlier, and now to be taken back."""
    false_readings: int = 0
    """Held earlier, and now passed over."""


@dataclass(frozen=True, slots=True)
class Rival:
    """Another telling of the readings, measured from the one that stands."""

    mark: Mark
    ahead_bytes: int = 0
    lag_bits: float = 0.0
    turn: StepKind = "rise"
    """How it parted from the one that stands."""


@dataclass
class Counter:
    source: str | None = None
    values: tuple[int, ...] = ()
    epoch: str | None = None
    past_epochs: list[str] = field(default_factory=list)
    packets: int | None = None
    first: Mark | None = None
    seen: list[tuple[str | None, int]] = field(default_factory=list)
    steps: list[tuple[int, float]] = field(default_factory=list)
    """The latest rises, each with the time that it took."""
    rivals: list[Rival] = field(default_factory=list)
    held: int = 0
    held_gap_s: float = 0.0

    @property
    def mark(self) -> Mark:
        return Mark(self.values, self.epoch, self.packets)

    def take(self, reading: Reading, gap_s: float, *, stale: bool = False) -> Advance:
        """`gap_s` runs from the last reading that was taken."""
        if reading.is_all_ones:
            return Advance("dropped")
        key = (reading.epoch, sum(reading.values))
        if reading.source != self.source:
            self.source, self.seen, self.steps, self.rivals = reading.source, [key], [], []
            self.first = Mark(reading.values, reading.epoch, reading.packets)
            self._stand_at(self.first)
            return Advance("baseline")
        habit = Habit(self._usual_bytes(gap_s), gap_s, reading.epoch in self.past_epochs, stale)
        own = step_from(self.mark, reading, habit)
        if own and own.kind == "rise" and not own.size_bytes:
            held = self.held
            self._stand_at(Mark(self.values, reading.epoch or self.epoch, reading.packets))
            return Advance("rise", false_readings=held)
        onward, repeat = own is not None and (own.forward or own.kind == "wrap"), key in self.seen
        if self.held and self.seen[-1:] == [key]:
            return Advance("held")
        in_epoch = habit.past_epoch or vouches(self.mark, reading)
        if (repeat and in_epoch) or (reading.maybe_old and not onward):
            return Advance("dropped")
        self.seen = [*self.seen[1 - _READINGS_KEPT :], key]
        return self._weigh(reading, habit, own, blank=repeat or not (key[1] or onward))

    def bytes_since(self, earlier: "Counter") -> int:
        """From the last reading of the same counter under another name, to our first."""
        first = self.first
        if first is None or (self.source, first.epoch) != (earlier.source, earlier.epoch):
            return 0
        gap_bytes = sum(first.values) - sum(earlier.values)
        # With no epoch, only nearness shows that it is the same counter.
        return (
            gap_bytes if gap_bytes > 0 and (first.epoch or gap_bytes < sum(earlier.values)) else 0
        )

    def forget_held_bytes(self) -> None:
        """The carrier's figure holds them, should they turn out to be real."""
        self.rivals = [replace(it, ahead_bytes=min(0, it.ahead_bytes)) for it in self.rivals]

    def _weigh(self, reading: Reading, habit: Habit, own: Step | None, *, blank: bool) -> Advance:
        standing = Rival(self.mark)
        offers = [(standing, own)] if own else []
        offers += [
            (rival, step)
            for rival in self.rivals
            if (step := step_from(rival.mark, reading, habit))
        ]
        if not offers:
            return Advance("dropped")
        # A telling gains by needing fewer bytes to reach the reading than another does.
        least_bytes = min((step.size_bytes for _, step in offers if step.size_bytes), default=1)
        bits, origin, step = min(
            (
                (it.lag_bits + to.bits + math.log2(max(1, to.size_bytes / least_bytes)), it, to)
                for it, to in offers
            ),
            key=lambda offer: offer[0],
        )
        step_bytes = billed_bytes(origin.mark, reading, step)
        epoch = origin.mark.epoch if reading.epoch is None and step.forward else reading.epoch
        taken = Rival(
            Mark(reading.values, epoch, reading.packets),
            origin.ahead_bytes + step_bytes,
            bits,
            origin.turn if step.kind == "rise" else step.kind,
        )
        false_bits = _BLANK_BITS if blank else self._false_bits(reading, habit, own, offers)
        others_bits = false_bits
        if own and own.forward and not blank:
            others_bits = max(_FALSE_BITS, own.bits + 0.5)
        others = [replace(it, lag_bits=it.lag_bits + others_bits) for it in self.rivals]
        standing = replace(standing, lag_bits=false_bits)
        if false_bits <= bits:
            self._keep([taken, *others], standing)
            self.held, self.held_gap_s = self.held + 1, habit.gap_s
            return Advance("held")

        verdict: Verdict = taken.turn
        if verdict == "rise" and step.bits >= _LEAP_BITS and step_bytes >= _LEAST_LEAP_BYTES:
            verdict = "leap"
        false_readings = self.held if origin.mark == self.mark else 0
        if step.kind == "rise" and step.size_bytes:
            self.steps = [*self.steps[1 - _STEPS_KEPT :], (step.size_bytes, habit.gap_s)]
        self._keep([standing, *others], taken)
        self._stand_at(taken.mark)
        ahead_bytes = origin.ahead_bytes
        return Advance(
            verdict, step_bytes + max(0, ahead_bytes), max(0, -ahead_bytes), false_readings
        )

    def _false_bits(
        self, reading: Reading, habit: Habit, own: Step | None, offers: list[tuple[Rival, Step]]
    ) -> float:
        if own and own.forward:
            return _FORWARD_BITS
        bits, in_epoch = _FALSE_BITS, habit.past_epoch or vouches(self.mark, reading)
        old, new = sum(self.values), sum(reading.values)
        if habit.past_epoch:  # Late or live, its rise needs explaining.
            bits = _PAST_EPOCH_BITS + min((to.bits for _, to in offers if to.forward), default=0)
        elif 0 < old - new <= min(new, (habit.usual_bytes or 0) / 4):
            return _BLANK_BITS
        elif not in_epoch and 2 * new < old and new == min(it for _, it in self.seen[-4:]):
            return _TOO_LOW_TO_BE_LATE_BITS
        if self.held and self.steps and in_epoch:
            # Old messages are replayed in a rush, whereas a live counter keeps its interval.
            interval_s = median_low(gap_s for _, gap_s in self.steps)
            bits *= min(1.0, max(_RUSH_S, habit.gap_s - self.held_gap_s) / max(_RUSH_S, interval_s))
        return bits

    def _usual_bytes(self, gap_s: float) -> float | None:
        scaled = [size * max(1.0, gap_s / max(1.0, took_s)) for size, took_s in self.steps]
        return median_low(scaled) if scaled else None

    def _keep(self, rivals: list[Rival], standing: Rival) -> None:
        rivals.sort(key=lambda it: it.lag_bits)
        self.rivals = [
            Rival(it.mark, it.ahead_bytes - standing.ahead_bytes, lag_bits, it.turn)
            for it in rivals[:_RIVALS_KEPT]
            if (lag_bits := it.lag_bits - standing.lag_bits) < _HOPELESS_BITS
        ]

    def _stand_at(self, mark: Mark) -> None:
        if mark.epoch != self.epoch:
            epochs = (*self.past_epochs[1 - _EPOCHS_KEPT :], self.epoch)
            self.past_epochs = [it for it in epochs if it not in (None, mark.epoch) and it]
        self.values, self.epoch, self.packets = mark.values, mark.epoch, mark.packets
        self.held = 0
