"""A gateway's account as other agents get to know it."""

from collections.abc import Mapping

from agent.core.billing.account import Account
from agent.core.billing.cycle import Cycle
from agent.core.billing.pace import Pace
from agent.protocol.hub import UsageShare

_CYCLES_IN_WHOLE = 3
_DAYS_IN_WHOLE = 62
_NEWS_SHARE = 0.01
_LEAST_NEWS_BYTES = 1_000_000


def share_usage(account: Account, since_s: float | None, mono_s: float) -> UsageShare:
    """All that has changed since a billing time, or with None all that a newcomer needs."""
    cycles = account.cycles.all[-_CYCLES_IN_WHOLE:]
    first_day = ""
    if since_s is not None:
        cycles = [cycle for cycle in cycles if cycle.end_s > since_s] or cycles[-1:]
        first_day = account.cycles.calendar.day_at(since_s)[0]
    pace = account.state.meter.pace
    window = (0.0, pace.other_rate) if pace.other_rate else (1.0, pace.scale)
    return UsageShare(
        cycles=[
            (
                max(0.0, cycle.start_s),
                cycle.end_s,
                cycle.used_bytes,
                min(1.0, cycle.unseen_share),
                {
                    day: cycle.days[day]
                    for day in sorted(cycle.days)[-_DAYS_IN_WHOLE:]
                    if day >= first_day
                },
            )
            for cycle in cycles
        ],
        pace=(min(pace.model_rate, 1e18), window[0], min(window[1], 1e18)),
        age=round(max(0.0, mono_s - account.heard_mono_s)),
    )


def adopt_usage(account: Account, share: UsageShare, time_s: float, mono_s: float) -> None:
    """The gateway's own agent is right: its totals replace whatever we had."""
    known = {cycle.start_s: cycle for cycle in account.cycles.all}
    shared: list[Cycle] = []
    for start_s, end_s, used_bytes, unseen_share, days in share.cycles:
        if start_s < end_s and not (shared and start_s < shared[-1].end_s):
            cycle = known.get(start_s) or account.cycles.new(start_s, end_s)
            cycle.end_s = end_s
            cycle.days |= days
            cycle.correct(used_bytes)
            cycle.unseen_share = unseen_share
            shared.append(cycle)
    if shared:
        account.cycles.replace_from(shared, time_s)
    meter = account.state.meter
    meter.pace = Pace(share.pace[0], windows=[share.pace[1:]])
    meter.read_at_s, account.heard_mono_s = time_s - share.age, mono_s - share.age


class UsageRelay:
    """What a leader tells each gateway of the others' use: every hundredth of a quota."""

    def __init__(self) -> None:
        self._told: dict[str, dict[str, tuple[float, int]]] = {}

    def forget(self, gateway: str) -> None:
        self._told.pop(gateway, None)

    def news_for(
        self, gateway: str, accounts: Mapping[str, Account], time_s: float, mono_s: float
    ) -> dict[str, UsageShare]:
        """All go together, since most of a message's cost is its framing."""
        others = {
            name: it
            for name, it in accounts.items()
            if name != gateway and it.state.meter.read_at_s is not None
        }
        told = self._told.get(gateway, {})
        if not any(_has_moved(it, told.get(name)) for name, it in others.items()):
            return {}
        self._told[gateway] = {
            name: (it.cycles.current.start_s, it.cycles.current.used_bytes)
            for name, it in others.items()
        }
        return {name: share_usage(it, time_s, mono_s) for name, it in others.items()}


def _has_moved(account: Account, told: tuple[float, int] | None) -> bool:
    cycle = account.cycles.current
    step_bytes = max(_LEAST_NEWS_BYTES, _NEWS_SHARE * max(account.plan.quota, cycle.used_bytes))
    return not told or told[0] != cycle.start_s or abs(cycle.used_bytes - told[1]) >= step_bytes
