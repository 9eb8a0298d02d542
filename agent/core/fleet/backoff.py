"""Slows what keeps failing until it costs a metered uplink next to nothing.

The three budgets below add up to less than 1 MB a day.
"""

from agent.units import DAY_S

CONNECTING_BYTES_A_DAY = 600_000
SNAPSHOT_BYTES_A_DAY = 300_000
ASKING_BYTES_A_DAY = 50_000

_FREE_TRIES = 3
_FREE_BYTES = 50_000


class Backoff:
    """The first few tries keep their usual pace, since most faults pass by themselves."""

    def __init__(self, bytes_a_day: float) -> None:
        self._rate = bytes_a_day / DAY_S
        self.reset()

    def reset(self) -> None:
        self.tries = 0
        self._spent_bytes = self._wait_s = 0.0

    @property
    def is_slowed(self) -> bool:
        return self.tries > _FREE_TRIES and self._spent_bytes > _FREE_BYTES

    def worth_s(self, cost_bytes: float) -> float:
        """How long the budget takes to pay for one try."""
        return cost_bytes / self._rate

    def after(self, cost_bytes: float, usual_s: float, *, lasting: bool = False) -> float:
        """Count a try, and say how long to wait. A fault known to be `lasting` gets less grace."""
        self.tries += 1
        self._spent_bytes += cost_bytes + _FREE_BYTES * lasting
        slowed_s = min(2 * self._wait_s, self.worth_s(cost_bytes)) if self.is_slowed else 0.0
        self._wait_s = max(usual_s, slowed_s)
        return self._wait_s
