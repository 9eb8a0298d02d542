"""The load that a gateway usually has, to which a forecast expects it to return.

A gateway's load hangs on the few links beside it, and swings by a fifth from one day to the next.
Today's load says much about tomorrow's, and little about that in three weeks.
"""

import math

from agent.units import DAY_S

_MEMORY_S = 7 * DAY_S
_RETURN_S = 3 * DAY_S


class Usual:
    """In the model's bytes a second. With no history it believes the present."""

    def __init__(self) -> None:
        self._rate = self._weight = 0.0

    def forget(self) -> None:
        self._weight = 0.0

    def elapse(self, rate: float, elapsed_s: float) -> None:
        if new := -math.expm1(-elapsed_s / _MEMORY_S):
            self._weight += new * (1 - self._weight)
            self._rate += (rate - self._rate) * new / self._weight

    def expected(self, rate: float, ahead_s: float) -> float:
        """The mean over the time ahead, from a present `rate`."""
        if not self._weight or ahead_s <= 0:
            return rate
        lasting = -math.expm1(-ahead_s / _RETURN_S) * _RETURN_S / ahead_s
        return self._rate + (rate - self._rate) * lasting
