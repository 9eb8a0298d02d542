"""Virtual time. Events at the same moment run in the order in which they were set."""

import heapq
import itertools
from collections.abc import Callable

Event = Callable[[], object]


class Timeline:
    def __init__(self) -> None:
        self.now_s = 0.0
        self._events: list[tuple[float, int, Event]] = []
        self._numbers = itertools.count()

    def after(self, delay_s: float, event: Event) -> None:
        heapq.heappush(self._events, (self.now_s + delay_s, next(self._numbers), event))

    def every(self, interval_s: float, event: Event, first_s: float | None = None) -> None:
        def again() -> None:
            self.after(interval_s, again)
            event()

        self.after(interval_s if first_s is None else first_s, again)

    def run(self, length_s: float) -> None:
        end_s = self.now_s + length_s
        while self._events and self._events[0][0] <= end_s:
            self.now_s, _, event = heapq.heappop(self._events)
            event()
        self.now_s = end_s
