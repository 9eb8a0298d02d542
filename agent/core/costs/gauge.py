"""A gateway's rate, between two readings of its meter that both follow the last change."""

from typing import NamedTuple

from agent.core.billing.account import Account
from agent.core.billing.cycle import Cycle

_SILENT_AFTER_GAPS = 3


class _Mark(NamedTuple):
    at_s: float
    cycle_start_s: float
    counted_bytes: int


class Gauge:
    """Times are monotonic, so a wall clock that leaps cannot bend a rate."""

    def __init__(self) -> None:
        self.moved_bytes = 0
        self.length_s = 0.0
        self._first: _Mark | None = None
        self._last: _Mark | None = None
        self._gap_s = 0.0

    def watch(self, account: Account, from_s: float) -> bool:
        """Take the account's latest reading, and say whether it is new.

        The window opens at the first one after `from_s`.
        """
        at_s, cycle = account.heard_mono_s, account.cycles.current
        if self._last and at_s <= self._last.at_s:
            return False
        self._gap_s = at_s - self._last.at_s if self._last else 0.0
        self._last = _Mark(at_s, cycle.start_s, _counted_bytes(cycle))
        if self._first is None:
            self._first = self._last if at_s > from_s else None
            return True
        cycles = (it for it in account.cycles.all if it.start_s >= self._first.cycle_start_s)
        self.moved_bytes = sum(map(_counted_bytes, cycles)) - self._first.counted_bytes
        self.length_s = at_s - self._first.at_s
        if self.moved_bytes < 0:
            self.reopen()
        return True

    def is_silent(self, mono_s: float, patience_s: float) -> bool:
        """Whether to decide without it, which may be long before it counts as stale."""
        patience_s = max(patience_s, _SILENT_AFTER_GAPS * self._gap_s)
        return self._last is None or mono_s - self._last.at_s > patience_s

    def reopen(self) -> None:
        """Begin the next window where this one ends."""
        self._first, self.moved_bytes, self.length_s = self._last, 0, 0.0

    def close(self) -> None:
        self._first, self.moved_bytes, self.length_s = None, 0, 0.0


def _counted_bytes(cycle: Cycle) -> int:
    """A correction is no traffic, unless the carrier's figures are the only meter."""
    return cycle.metered_bytes or cycle.used_bytes
