"""When to try a broker again, and whether its faults have become a pattern. It has no clock."""

from dataclasses import dataclass

from agent.core.fleet.backoff import CONNECTING_BYTES_A_DAY, Backoff

_FIRST_RETRY_S = 0.25
_STEADY_S = 30.0
_LONGEST_PROOF_S = 3600.0
_PATTERN_REPEATS = 3


@dataclass(frozen=True)
class Ending:
    """How one try ended."""

    text: str
    cost_bytes: int
    lasted_s: float = 0.0
    """How long it was logged in."""
    lasting: bool = False
    """The broker gave a reason that another try will not mend."""
    by_broker: bool = False
    """The broker ended it, where the network might have."""


class Retrying:
    def __init__(self, longest_retry_s: float) -> None:
        self._longest_retry_s = longest_retry_s
        self._backoff = Backoff(CONNECTING_BYTES_A_DAY)
        self._usual_s = _FIRST_RETRY_S / 2
        self.last: Ending | None = None
        self._repeats = 0

    def reset(self) -> None:
        self._backoff.reset()
        self._usual_s = _FIRST_RETRY_S / 2

    def after(self, ending: Ending) -> float:
        """How long to wait. A session long enough to pay for itself clears the slate."""
        worth_s = self._backoff.worth_s(ending.cost_bytes)
        if ending.lasted_s >= max(_STEADY_S, min(worth_s, _LONGEST_PROOF_S)):
            self.reset()
        again = self.last and self.last.text == ending.text and ending.lasted_s < self._proof_s
        self.last, self._repeats = ending, self._repeats + 1 if again else 1
        self._usual_s = min(2 * self._usual_s, self._longest_retry_s)
        lasting = ending.lasting or self._is_pattern
        wait_s = self._backoff.after(ending.cost_bytes, self._usual_s, lasting=lasting)
        return max(self._usual_s, min(wait_s, worth_s - ending.lasted_s))

    def trouble(self, up_s: float | None) -> str | None:
        """The fault that keeps coming back. `up_s` is how long the present session has lasted."""
        if self.last is None or not self._is_pattern:
            return None
        cured = up_s is not None and (not self.last.lasted_s or up_s >= self._proof_s)
        return None if cured else self.last.text

    @property
    def _is_pattern(self) -> bool:
        if self.last is None or not (self.last.lasting or self.last.by_broker):
            return False
        return self._repeats + self.last.lasting >= _PATTERN_REPEATS

    @property
    def _proof_s(self) -> float:
        """A session shows that the fault is gone by far outlasting the one before."""
        lasted_s = self.last.lasted_s if self.last else 0.0
        return min(max(_STEADY_S, 3 * lasted_s), _LONGEST_PROOF_S)
