"""Use and bills by cycle and by day: the JSON of `rootward usage`."""

from dataclasses import dataclass

from agent.core.agent import Agent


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


@dataclass(frozen=True)
class UsageView:
    currency: str
    time_s: float
    cycles: list[CycleUsage]


def usage(agent: Agent) -> UsageView:
    ledger = agent.ledger
    # A follower knows nothing of the other gateways, and a zero would be a false figure.
    unknown = {
        name
        for name, account in ledger.accounts.items()
        if not account.is_own and account.state.meter.read_at_s is None
    }
    outlooks = ledger.outlooks([name for name in ledger.accounts if name not in unknown])
    cycles = []
    for name, cycle, spend in ledger.history():
        if name in unknown:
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
                days=dict(sorted(cycle.days.items())),
            )
        )
    return UsageView(agent.config.currency, ledger.tick.time_s, cycles)
