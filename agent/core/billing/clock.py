"""The time to bill by, on a host whose wall clock may boot in 1970 or leap either way.

`proven_s` is a moment that has surely passed: it grows with the monotonic clock, and across a
restart it stands still. Billing time is never before it.

- A wall clock behind it is wrong, and billing carries on without the wall clock.
- A wall clock ahead of it is followed, because that is what a power cut or a first NTP answer looks
  like. For a week it is not taken as proof, so the ledger can follow it back if it was a mistake.
"""

from dataclasses import dataclass

from agent.core.actions import Now
from agent.units import DAY_S

EARLIEST_S = 1704067200.0  # 2024-01-01; an earlier wall clock has not been set.
_LATEST_S = 7258118400.0  # 2200-01-01
_SLACK_S = 300.0
_PROOF_S = 7 * DAY_S


@dataclass
class ClockState:
    proven_s: float = EARLIEST_S
    time_s: float = EARLIEST_S
    disputed_s: float = 0.0
    ever_set: bool = False


@dataclass(frozen=True, slots=True)
class Tick:
    time_s: float
    elapsed_s: float
    proven_s: float
    trusted: bool


class BillingClock:
    def __init__(self, state: ClockState, now: Now) -> None:
        self.state = state
        self._mono_s = now.mono_s

    def read(self, now: Now) -> Tick:
        state, elapsed_s = self.state, now.mono_s - self._mono_s
        self._mono_s = now.mono_s
        state.proven_s += elapsed_s
        plausible = EARLIEST_S <= now.wall_s < _LATEST_S
        lead_s = now.wall_s - state.proven_s
        if plausible:
            state.disputed_s += elapsed_s
            # A clock some hours slow is what a host that saves its time hourly looks like.
            outlasted = state.disputed_s >= _PROOF_S and lead_s > -DAY_S
            if abs(lead_s) <= _SLACK_S or outlasted or not state.ever_set:
                self.accept(now)
        trusted = plausible and now.wall_s >= state.proven_s
        time_s = now.wall_s if trusted else state.proven_s
        if not 0 < state.time_s - time_s <= _SLACK_S:  # A small step back is waited out.
            state.time_s = time_s
        return Tick(state.time_s, elapsed_s, state.proven_s, trusted)

    def accept(self, now: Now) -> None:
        """Take the wall clock as right, whatever came before."""
        if EARLIEST_S <= now.wall_s < _LATEST_S:
            self.state.proven_s, self.state.disputed_s, self.state.ever_set = now.wall_s, 0.0, True
