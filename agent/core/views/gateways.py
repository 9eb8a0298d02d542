"""Each gateway's state, use and bill."""

from dataclasses import dataclass

from agent.core.agent import Agent
from agent.core.billing.outlook import Outlook
from agent.core.costs.standing import GatewayCost

_DAYS_SHOWN = 62


@dataclass(frozen=True)
class GatewayStatus:
    name: str
    enabled: bool
    up: bool
    motes: int
    data_plan: str
    pool: str | None
    hard_cap: bool
    meter: str
    estimated: bool
    stale: bool
    partial: bool
    cycle_start_s: float
    cycle_end_s: float
    quota_bytes: int
    used_bytes: int
    forecast_bytes: int
    runs_out_s: float | None
    fee: float
    spend: float
    forecast_spend: float
    days: dict[str, int]
    timezone: str
    """In which its days and cycles turn."""
    cost: GatewayCost | None
    forecast_low_spend: float
    forecast_high_spend: float
    pool_used_bytes: int
    pool_quota_bytes: int
    lost_bytes: int
    held: str | None
    readings: dict[str, int]


def gateway_statuses(agent: Agent, mono_s: float) -> list[GatewayStatus]:
    """A follower shows only its own."""
    config, member = agent.config, agent.member
    names = config.gateways if member is None or member.lead else config.own_gateways
    costs = {it.gateway: it for it in agent.costs.view(mono_s)}
    outlooks = agent.ledger.outlooks(list(names))
    return [_gateway(agent, name, outlook, costs.get(name)) for name, outlook in outlooks.items()]


def _gateway(agent: Agent, name: str, outlook: Outlook, cost: GatewayCost | None) -> GatewayStatus:
    account, last = agent.ledger.accounts[name], agent.rounds.last
    up = account.settings.enabled
    if last and last.network.links:
        up = name in last.network.gateways and last.network.gateways[name].up
    if agent.member and agent.member.lead and not account.is_own:
        up = up and agent.member.lead.mirror.trees[name].in_sight
    load = last.plan.gateways.get(name) if last else None
    days = account.cycles.current.daily_bytes
    return GatewayStatus(
        name=name,
        enabled=account.settings.enabled,
        up=up,
        motes=load.motes if load else 0,
        data_plan=account.settings.data_plan,
        pool=account.pool,
        hard_cap=account.plan.hard_cap,
        meter=account.settings.meter,
        estimated=account.settings.meter == "estimate",
        stale=outlook.stale,
        partial=outlook.partial,
        cycle_start_s=outlook.cycle_start_s,
        cycle_end_s=outlook.cycle_end_s,
        quota_bytes=outlook.quota_bytes,
        used_bytes=outlook.used_bytes,
        forecast_bytes=outlook.forecast_bytes,
        runs_out_s=outlook.runs_out_s,
        fee=float(account.plan.fee),
        spend=float(outlook.spend),
        forecast_spend=float(outlook.forecast_spend),
        days={day: days[day] for day in sorted(days)[-_DAYS_SHOWN:]},
        timezone=account.plan.timezone,
        cost=cost,
        forecast_low_spend=float(outlook.forecast_low_spend),
        forecast_high_spend=float(outlook.forecast_high_spend),
        pool_used_bytes=outlook.pool_used_bytes,
        pool_quota_bytes=outlook.pool_quota_bytes,
        lost_bytes=outlook.lost_bytes,
        held=outlook.held,
        readings=outlook.readings,
    )
