"""How many new bytes a reading of a running counter shows. No byte is shown twice."""

from dataclasses import dataclass, field

_WRAP = 2**32
_EPOCHS_KEPT = 200
# A fall is a 32-bit wrap only if a cellular modem could have moved that much since the last look.
_FASTEST_BYTES_PER_S = 12_500_000
_MOST_ACROSS_A_WRAP_BYTES = 500_000_000


@dataclass(frozen=True, slots=True)
class Reading:
    """`values` run together in one epoch: a modem has two, received and sent."""

    source: str
    values: tuple[int, ...]
    epoch: str | None = None
    from_kernel: bool = False
    maybe_old: bool = False


@dataclass(frozen=True, slots=True)
class Advance:
    """`restarted` also marks a first reading: either way a later one could not replace it."""

    new_bytes: int
    restarted: bool = False


@dataclass
class Counter:
    source: str | None = None
    values: tuple[int, ...] = ()
    epoch: str | None = None
    past_epochs: list[str] = field(default_factory=list)

    def take(self, reading: Reading, gap_s: float) -> Advance | None:
        """None for a reading out of order or from an earlier epoch, which changes nothing."""
        advance = self._advance(reading, gap_s)
        if advance is not None:
            if self.epoch is not None and reading.epoch not in (None, self.epoch):
                self.past_epochs = [*self.past_epochs[1 - _EPOCHS_KEPT :], self.epoch]
            if reading.epoch is not None or advance.restarted:
                self.epoch = reading.epoch
            self.source, self.values = reading.source, reading.values
        return advance

    def go_back_to(self, reading: Reading) -> None:
        """Make a reading of an earlier epoch the baseline, since that epoch is the live one."""
        self.past_epochs = [
            it for it in (*self.past_epochs, self.epoch) if it and it != reading.epoch
        ]
        self.values, self.epoch = reading.values, reading.epoch

    def _advance(self, reading: Reading, gap_s: float) -> Advance | None:
        if reading.source != self.source:
            return Advance(0, restarted=True)
        if reading.epoch in self.past_epochs:
            return None
        restart = Advance(sum(reading.values), restarted=True)
        in_epochs = reading.epoch is not None and self.epoch is not None
        if in_epochs and reading.epoch != self.epoch:
            return restart
        steps = [new - old for new, old in zip(reading.values, self.values, strict=True)]
        if min(steps) >= 0:
            return Advance(sum(steps))
        if not reading.from_kernel:
            return None if in_epochs or reading.maybe_old else restart
        # The kernel's readings come in order. A driver's reset zeroes both directions; a wrap, one.
        wrapped_bytes = min(steps) + _WRAP
        possible_bytes = min(_MOST_ACROSS_A_WRAP_BYTES, _FASTEST_BYTES_PER_S * max(gap_s, 1.0))
        if max(steps) >= 0 and max(self.values) < _WRAP and wrapped_bytes <= possible_bytes:
            return Advance(sum(steps) + _WRAP, restarted=True)
        return restart
