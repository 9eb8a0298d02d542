"""A round gives way to a burst of messages, since the two share one interpreter.

A broker drops what waits too long, while a round that waits is only late.
"""

import time
from collections.abc import Sequence
from threading import Event

_WAIT_PER_WORK = 5.0
_LONGEST_DELAY_S = 10.0


class GivingWay:
    """For one round, on its own thread. Under an endless flood the round still ends."""

    def __init__(self, caught_up: Sequence[Event]) -> None:
        self._caught_up = caught_up
        self._waited_s, self._began_s = 0.0, time.thread_time()

    def pause(self) -> None:
        earned_s = min(_LONGEST_DELAY_S, _WAIT_PER_WORK * (time.thread_time() - self._began_s))
        for event in self._caught_up:
            since_s = time.monotonic()
            event.wait(max(0.0, earned_s - self._waited_s))
            self._waited_s += time.monotonic() - since_s
