"""What all gateways carry together: its usual level, and how much it varies by itself."""

from collections import deque
from statistics import median

_MOST_WINDOWS = 256
_NOISE_WINDOWS = 15
_FIRST_NOISE = 0.02
_BURST = 4.0


class Totals:
    def __init__(self) -> None:
        self._windows: deque[tuple[float, float]] = deque(maxlen=_MOST_WINDOWS)
        self._swings: deque[float] = deque([_FIRST_NOISE] * 2, maxlen=_NOISE_WINDOWS)

    @property
    def noise(self) -> float:
        """The share by which one window usually differs from the last."""
        return median(self._swings)

    def add(self, rate: float, length_s: float, memory_s: float, *, undisturbed: bool) -> None:
        if undisturbed and self._windows and (larger := max(rate, self._windows[-1][0])):
            self._swings.append(abs(rate - self._windows[-1][0]) / larger)
        self._windows.append((rate, length_s))
        while sum(length_s for _, length_s in self._windows) - self._windows[0][1] >= memory_s:
            self._windows.popleft()

    def usual_rate(self) -> float:
        """The mean, which evens out day and night. One download is not expected to recur."""
        most = _BURST * median(rate for rate, _ in self._windows) or float("inf")
        moved_bytes = sum(min(rate, most) * length_s for rate, length_s in self._windows)
        return moved_bytes / sum(length_s for _, length_s in self._windows)
