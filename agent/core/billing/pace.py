"""How a gateway's metered rate differs from the model's: headers, other traffic, model error.

The difference is the median of the last few windows, so a firmware download is billed once and is
not forecast to recur. Windows start short and grow to a day, which takes in nightly jobs.
"""

from dataclasses import dataclass, field
from statistics import median_high, median_low

_WINDOWS_KEPT = 5
_FIRST_WINDOW_SHARE = 1 / 24
_FORGOTTEN_AFTER_WINDOWS = 3


@dataclass
class Pace:
    model_rate: float = 0.0
    watched_s: float = 0.0
    # The model's rate and the meter's in each window. It starts out believing the model.
    windows: list[tuple[float, float]] = field(default_factory=lambda: [(0.0, 0.0)])

    @property
    def scale(self) -> float:
        """The share of the model's bytes that the meter sees, when it sees fewer."""
        return median_high(
            min(1.0, metered / model) if model else 1.0 for model, metered in self.windows
        )

    @property
    def other_rate(self) -> float:
        """Bytes a second that the meter sees beyond the model's."""
        return median_low(max(0.0, metered - model) for model, metered in self.windows)

    def metered(self, model_rate: float) -> float:
        return model_rate * self.scale + self.other_rate


class Window:
    """The window being filled. It opens and closes on readings, so that both sides cover it."""

    def __init__(self, longest_s: float) -> None:
        self._longest_s = self._usual_s = longest_s
        self._open = False
        self._length_s = self._model_bytes = self._metered_bytes = 0.0

    def elapse(self, pace: Pace, elapsed_s: float) -> None:
        self._length_s += elapsed_s
        self._model_bytes += pace.model_rate * elapsed_s
        if self._open and self._length_s > _FORGOTTEN_AFTER_WINDOWS * self._usual_s:
            pace.windows = Pace().windows  # The meter has gone silent: believe the model again.

    def discard(self) -> None:
        self._open = False

    def meter(self, pace: Pace, new_bytes: int) -> None:
        self._metered_bytes += new_bytes
        if self._open:
            first_s = self._longest_s * _FIRST_WINDOW_SHARE
            due_s = min(self._longest_s, max(first_s, pace.watched_s / 2))
            if self._length_s < due_s:
                return
            rates = (self._model_bytes, max(0.0, self._metered_bytes))
            window = (rates[0] / self._length_s, rates[1] / self._length_s)
            pace.windows = [*pace.windows[1 - _WINDOWS_KEPT :], window]
            pace.watched_s += self._length_s
            self._usual_s = max(self._longest_s, self._length_s)
        self._open = True
        self._length_s = self._model_bytes = self._metered_bytes = 0.0
