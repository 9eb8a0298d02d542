"""Use and bills by cycle and by day: the JSON of `rootward usage`."""

from dataclasses import dataclass

from agent.core.agent import Agent

_PAST_CYCLES_SHOWN = 12


@dataclass(frozen=True)
class CycleUsage:
    gateway: str
    current: bool
    start_s: float
    end_s: float
    timezone: str
    quota_bytes: int
    used_bytes: int
    spend: float
    estimated: bool
    corrected: bool
    partial: bool
    stale: bool
    forecast_bytes: int | None
    forecast_spend: float | None
    runs_out_s: float | None
    days: dict[str, int]
    corrections: dict[str, int]
    """The part of each day's total that came from the carrier's figure."""
    pool_quota_bytes: int | None
    forecast_low_spend: float | None
    forecast_high_spend: float | None
    held: str | None
    configured: bool


@dataclass(frozen=True)
class UsageView:
    currency: str
    time_s: float
    cycles: list[CycleUsage]


def is_known(agent: Agent, gateway: str) -> bool:
    """A follower may not have heard of another gateway, and a zero would be a false figure."""
    account = agent.ledger.accounts.get(gateway)
    return account is None or account.is_own or account.state.meter.read_at_s is not None


def usage(agent: Agent) -> UsageView:
    ledger = agent.ledger
    outlooks = ledger.outlooks([name for name in ledger.accounts if is_known(agent, name)])
    cycles = []
    for name, cycle, spend in ledger.history():
        if not is_known(agent, name):
            continue
        account = ledger.accounts.get(name)
        outlook = outlooks[name] if account and cycle is account.cycles.current else None
        cycles.append(
            CycleUsage(
                gateway=name,
                current=outlook is not None,
                start_s=cycle.start_s,
                end_s=cycle.end_s,
                timezone=account.plan.timezone if account else "UTC",
                quota_bytes=cycle.tariff.quota,
                used_bytes=cycle.used_bytes,
                spend=float(outlook.spend if outlook else spend),
                estimated=cycle.estimated,
                corrected=cycle.figure_bytes is not None and (not account or account.is_own),
                partial=cycle.is_partial,
                stale=outlook is not None and outlook.stale,
                forecast_bytes=outlook.forecast_bytes if outlook else None,
                forecast_spend=float(outlook.forecast_spend) if outlook else None,
                runs_out_s=outlook.runs_out_s if outlook else None,
                days=cycle.daily_bytes,
                corrections=dict(cycle.corrections),
                pool_quota_bytes=outlook.pool_quota_bytes if outlook else None,
                forecast_low_spend=float(outlook.forecast_low_spend) if outlook else None,
                forecast_high_spend=float(outlook.forecast_high_spend) if outlook else None,
                held=outlook.held if outlook else None,
                configured=account is not None,
            )
        )
    return UsageView(agent.config.currency, ledger.tick.time_s, cycles)


@dataclass(frozen=True)
class PastCycle:
    gateway: str
    start_s: float
    end_s: float
    quota_bytes: int
    used_bytes: int
    spend: float


def past_cycles(agent: Agent) -> list[PastCycle]:
    """Newest first."""
    ledger, count = agent.ledger, _PAST_CYCLES_SHOWN * len(agent.config.gateways)
    ended = [
        PastCycle(name, it.start_s, it.end_s, it.tariff.quota, it.used_bytes, float(spend))
        for name, it, spend in ledger.history()
        if it.end_s <= ledger.tick.time_s and is_known(agent, name)
    ]
    return sorted(ended, key=lambda it: -it.start_s)[:count]
