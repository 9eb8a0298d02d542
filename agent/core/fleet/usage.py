"""A gateway's account as other agents get to know it."""

from agent.core.billing.account import Account
from agent.core.billing.cycle import Cycle
from agent.core.billing.pace import Pace
from agent.protocol.hub import UsageShare

_CYCLES_IN_WHOLE = 3
_DAYS_IN_WHOLE = 62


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
