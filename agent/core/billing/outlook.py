"""Where a gateway's cycle is heading, and how fast it may send from here on."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from agent.config.plans import Tariff
from agent.core.billing.account import Account
from agent.core.billing.bills import bills
from agent.core.billing.margins import margin_bytes
from agent.units import DAY_S

# In a cycle's last stretch, what is left divided by the time left swings wildly. Planning then
# looks this far ahead, into the next cycle.
_SHORTEST_HORIZON_SHARE = 1 / 30
_LEAST_SCALE = 0.1


@dataclass(frozen=True, slots=True)
class Outlook:
    cycle_start_s: float
    cycle_end_s: float
    quota_bytes: int
    used_bytes: int
    forecast_bytes: int
    spend: Decimal
    forecast_spend: Decimal
    runs_out_s: float | None
    """When the quota, or the pool's, is spent: not after the present if it already is."""
    allowance_rate: float
    """The load, in the model's bytes a second, that would just spend the quota."""
    stale: bool
    partial: bool
    forecast_low_bytes: int
    forecast_high_bytes: int
    forecast_low_spend: Decimal
    forecast_high_spend: Decimal
    """The cycle should end within this range nine times in ten."""
    capped: bool
    """A hard cap is spent, so nothing gets through."""
    lost_bytes: int
    forecast_lost_bytes: int
    """What the model says is sent to a spent cap, so far and by the cycle's end."""
    pool_used_bytes: int
    pool_quota_bytes: int
    held: str | None
    """Why the latest reading is not counted yet."""
    readings: dict[str, int]
    """How many were held, dropped, reversed or booked provisionally since the agent started."""


def pool_outlooks(
    pool: Mapping[str, Account], senders: int, time_s: float, mono_s: float
) -> dict[str, Outlook]:
    first = next(iter(pool.values()))
    plan, cycle = first.plan, first.cycles.current
    left_s = cycle.end_s - time_s
    used = {name: account.cycles.current.used_bytes for name, account in pool.items()}
    rates = {name: _rate(account, left_s) for name, account in pool.items()}
    by_now = {
        name: used[name] + _rate(account, 0.0) * _unread_s(account, time_s)
        for name, account in pool.items()
    }
    wanted = {name: by_now[name] + rates[name] * left_s for name in pool}
    margins = {
        name: margin_bytes(
            account, wanted[name] - used[name], left_s + _unread_s(account, time_s), time_s
        )
        for name, account in pool.items()
    }
    forecast = _within_cap(plan, used, wanted)
    low = _within_cap(plan, used, {name: wanted[name] - margins[name] for name in pool})
    high = _within_cap(plan, used, {name: wanted[name] + margins[name] for name in pool})
    spend, forecast_spend = bills(plan, used), bills(plan, forecast)
    # Members of a pool share a cap and its overage, so one may get less as all send more.
    spends = (bills(plan, low), forecast_spend, bills(plan, high))
    lost = {name: account.cycles.current.modelled.lost_bytes for name, account in pool.items()}

    spare_bytes, rate = plan.quota * len(pool) - sum(by_now.values()), sum(rates.values())
    lasts_s = 0.0 if spare_bytes <= 0 else spare_bytes / rate if rate else left_s
    allowance_rate = _allowance_rate(pool, sum(by_now.values()), left_s) / senders
    return {
        name: Outlook(
            cycle_start_s=account.cycles.current.start_s,
            cycle_end_s=account.cycles.current.end_s,
            quota_bytes=plan.quota,
            used_bytes=used[name],
            forecast_bytes=forecast[name],
            spend=spend[name],
            forecast_spend=forecast_spend[name],
            runs_out_s=time_s + lasts_s if lasts_s < left_s else None,
            allowance_rate=allowance_rate,
            stale=account.is_stale(mono_s),
            partial=account.cycles.current.is_partial,
            forecast_low_bytes=min(it[name] for it in (low, forecast, high)),
            forecast_high_bytes=max(it[name] for it in (low, forecast, high)),
            forecast_low_spend=min(it[name] for it in spends),
            forecast_high_spend=max(it[name] for it in spends),
            capped=not first.room_bytes,
            lost_bytes=round(lost[name]),
            forecast_lost_bytes=round(lost[name]) + max(0, round(wanted[name]) - forecast[name]),
            pool_used_bytes=sum(used.values()),
            pool_quota_bytes=plan.quota * len(pool),
            held=account.state.meter.held,
            readings=dict(account.journal.counts),
        )
        for name, account in pool.items()
    }


def _within_cap(
    plan: Tariff, used: Mapping[str, int], wanted: Mapping[str, float]
) -> dict[str, int]:
    """Under a hard cap, what is left is shared in proportion to what each would send."""
    room_bytes = max(0, plan.quota * len(used) - sum(used.values()))
    more_bytes = sum(wanted.values()) - sum(used.values())
    share = room_bytes / more_bytes if plan.hard_cap and more_bytes > room_bytes else 1.0
    return {name: used[name] + round((wanted[name] - used[name]) * share) for name in used}


def _rate(account: Account, ahead_s: float) -> float:
    """What the meter is expected to see, on average over the time ahead."""
    pace = account.state.meter.pace
    return pace.metered(account.usual.expected(pace.model_rate, ahead_s))


def _unread_s(account: Account, time_s: float) -> float:
    """How long the model must stand in for a meter that has not been read."""
    read_at_s = account.state.meter.read_at_s
    began_s = account.cycles.current.unseen_until_s
    return max(0.0, time_s - max(began_s, read_at_s or began_s))


def _allowance_rate(pool: Mapping[str, Account], used_bytes: float, left_s: float) -> float:
    """For the whole pool."""
    accounts = list(pool.values())
    plan, cycle = accounts[0].plan, accounts[0].cycles.current
    quota_bytes = plan.quota * (1 - plan.reserve)
    # Use from before metering began is unknown, and is taken to have kept pace with the quota.
    known_bytes = sum(quota_bytes * (1 - each.cycles.current.unseen_share) for each in accounts)
    left_bytes = max(0.0, known_bytes - used_bytes)
    if plan.hard_cap and not left_bytes:
        return 0.0
    length_s = max(cycle.end_s - cycle.start_s, plan.cycle_s)
    horizon_s = max(left_s, min(length_s, 31 * DAY_S) * _SHORTEST_HORIZON_SHARE)
    refill_rate = 0.0 if plan.cycle == "lifetime" else quota_bytes * len(accounts) / length_s
    rate = (left_bytes + (horizon_s - left_s) * refill_rate) / horizon_s
    paces = [account.state.meter.pace for account in accounts]
    scale = max(_LEAST_SCALE, sum(pace.scale for pace in paces) / len(paces))
    return max(0.0, rate - sum(pace.other_rate for pace in paces)) / scale
