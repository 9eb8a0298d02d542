"""When a higher cost does harm or does nothing, a gateway is held below the ceiling for a while.

Harm is shown by experiment, since traffic also falls by itself: the raise is undone, and is blamed
only if the data then comes back. The undoing goes a step further, against the mesh's hysteresis.
"""

from dataclasses import dataclass

from agent.config.cost import CostSettings
from agent.core.costs.standing import Why

_LEAST_LOSS = 0.01
_LOSS_IN_NOISES = 3.0
# Of the load that a raise took off the gateway, this much may fail to arrive elsewhere.
_LOST_SHARE_OF_SHED = 0.2
_MOVED_SHARE = 0.05
_WINDOWS_AT_CEILING = 3
_MOST_DOUBLINGS = 3


@dataclass(frozen=True, slots=True)
class Observation:
    """One window, as one gateway or pool saw it."""

    cost: int
    rate: float
    total_rate: float

    @property
    def share(self) -> float:
        return self.rate / self.total_rate if self.total_rate else 0.0


@dataclass(frozen=True, slots=True)
class Ban:
    limit: int
    why: Why
    until_s: float


class Restraint:
    def __init__(self) -> None:
        self.ban: Ban | None = None
        self._last: Observation | None = None
        self._suspected: tuple[Observation, Observation] | None = None
        """The windows before and after a raise that is being undone."""
        self._foot: Observation | None = None
        """The lowest cost of this climb at which the load was already as low as it is now."""
        self._at_ceiling = self._losses = 0

    def forget_windows(self) -> None:
        """Other gateways are being counted now, so earlier totals do not compare."""
        self._last = self._suspected = self._foot = None

    def observe(
        self, now: Observation, noise: float, settings: CostSettings, time_s: float, ban_s: float
    ) -> None:
        if self.ban and time_s >= self.ban.until_s:
            self.ban, self._foot = None, None
        self._look_for_loss(now, noise, settings.stride, time_s, ban_s)
        self._look_for_captives(now, settings.ceiling, time_s + ban_s)
        self._last = now

    def relax(self) -> None:
        """The gateway is within its allowance, so its cost has done what it was for."""
        self._foot, self._at_ceiling = None, 0

    def _look_for_loss(
        self, now: Observation, noise: float, stride: int, time_s: float, ban_s: float
    ) -> None:
        last = self._last
        if self._suspected and now.cost <= (self.ban.limit if self.ban else now.cost):
            (before, after), self._suspected = self._suspected, None
            if now.total_rate > (before.total_rate + after.total_rate) / 2:
                self.ban = Ban(before.cost, Why.LOSS, time_s + ban_s * 2**self._losses)
                self._losses = min(self._losses + 1, _MOST_DOUBLINGS)
            else:
                self.ban = None
        elif last and now.cost > last.cost:
            lost = last.total_rate - now.total_rate
            least = max(_LEAST_LOSS, _LOSS_IN_NOISES * noise) * last.total_rate
            if lost > max(least, _LOST_SHARE_OF_SHED * (last.rate - now.rate)):
                self._suspected = (last, now)
                self.ban = Ban(max(0, last.cost - stride), Why.LOSS, time_s + ban_s)

    def _look_for_captives(self, now: Observation, ceiling: int, until_s: float) -> None:
        foot = self._foot
        if self.ban and self.ban.why is Why.CAPTIVE:
            if foot and now.share > foot.share * (1 + 2 * _MOVED_SHARE):
                self.ban, self._foot = None, None
            return
        if foot is None or now.cost < foot.cost or now.share < foot.share * (1 - _MOVED_SHARE):
            foot = self._foot = now
        self._at_ceiling = self._at_ceiling + 1 if now.cost >= ceiling else 0
        if self._at_ceiling >= _WINDOWS_AT_CEILING and foot.cost < ceiling and not self.ban:
            self.ban = Ban(foot.cost, Why.CAPTIVE, until_s)
