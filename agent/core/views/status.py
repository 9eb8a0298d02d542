"""The site at a glance. Its fields are the JSON of `/api/status` and `rootward status --json`."""

from collections import Counter
from dataclasses import dataclass

from agent import __version__
from agent.core.agent import Agent
from agent.core.billing.outlook import Outlook
from agent.core.planning.records import RoundRecord
from agent.core.views.motes import MOTE_STATES, mote_states
from planner import Gateway, Plan

_TROUBLED_SHOWN = 50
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


@dataclass(frozen=True)
class PlanStatus:
    """The latest plan, as if it stood for 30 days."""

    delivered_bytes: float
    best_path_delivered_bytes: float
    bill: float
    best_path_bill: float
    gap: float
    """The most that any other forest could add to the objective, in money."""
    sent_bytes: float
    """What the motes that are heard from send, whether or not it arrives."""


@dataclass(frozen=True)
class PeerStatus:
    name: str
    online: bool
    same_settings: bool


@dataclass(frozen=True)
class FleetStatus:
    leader: str | None
    peers: list[PeerStatus]
    sent_bytes: int
    received_bytes: int


@dataclass(frozen=True)
class Counters:
    reports: dict[str, int]
    refused: dict[str, int]
    assignments: dict[str, int]
    parent_changes: int
    confirmations: int
    rounds: int


@dataclass(frozen=True)
class Status:
    version: str
    site: str
    agent: str
    role: str
    mode: str
    paused: bool
    paused_by: list[str]
    currency: str
    time_s: float
    clock_trusted: bool
    round_interval_s: float
    gateways: list[GatewayStatus]
    motes: dict[str, int]
    troubled: dict[str, list[str]]
    plan: PlanStatus | None
    rounds: list[RoundRecord]
    fleet: FleetStatus | None
    counters: Counters


def status(agent: Agent, mono_s: float) -> Status:
    config, rounds = agent.config, agent.rounds
    states = mote_states(agent)
    counts = Counter(states.values())
    whole_site = agent.member is None or agent.member.lead is not None
    names = list(config.gateways if whole_site else config.own_gateways)
    return Status(
        version=__version__,
        site=config.site,
        agent=config.agent_name,
        role=agent.member.role if agent.member else "single",
        mode=config.routing.mode,
        paused=agent.paused,
        paused_by=agent.paused_by,
        currency=config.currency,
        time_s=agent.ledger.tick.time_s,
        clock_trusted=agent.ledger.tick.trusted,
        round_interval_s=config.routing.interval,
        gateways=[_gateway(agent, *item) for item in agent.ledger.outlooks(names).items()],
        motes={state: counts[state] for state in MOTE_STATES},
        troubled={
            state: sorted(mote for mote in states if states[mote] == state)[:_TROUBLED_SHOWN]
            for state in MOTE_STATES
            if state != "routed"
        },
        plan=_plan(agent),
        rounds=list(reversed(rounds.records)),
        fleet=_fleet(agent, mono_s),
        counters=Counters(
            reports=dict(agent.intake.reports),
            refused={reason.value: count for reason, count in agent.intake.refused.items()},
            assignments=dict(agent.local.courier.sent),
            parent_changes=rounds.parent_changes,
            confirmations=agent.local.courier.confirmations,
            rounds=rounds.count,
        ),
    )


def _gateway(agent: Agent, name: str, outlook: Outlook) -> GatewayStatus:
    account, last = agent.ledger.accounts[name], agent.rounds.last
    up = account.settings.enabled
    if last and last.network.links:
        up = name in last.network.gateways and last.network.gateways[name].up
    if agent.member and agent.member.lead and not account.is_own:
        up = up and agent.member.lead.mirror.trees[name].in_sight
    load = last.plan.gateways.get(name) if last else None
    days = account.cycles.current.days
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
    )


def _plan(agent: Agent) -> PlanStatus | None:
    last = agent.rounds.last
    if last is None or not last.plan.parents:
        return None
    gateways, network = agent.config.planner_gateways(), last.network
    rate = sum(network.rates.get(mote, network.rate) for mote in network.links)
    delivered_bytes, bill = _on_whole_quotas(last.plan, gateways)
    best_path_delivered_bytes, best_path_bill = _on_whole_quotas(last.best_path, gateways)
    return PlanStatus(
        delivered_bytes=delivered_bytes,
        best_path_delivered_bytes=best_path_delivered_bytes,
        bill=bill,
        best_path_bill=best_path_bill,
        gap=max(0.0, last.ideal.upper_bound - last.plan.objective),
        sent_bytes=rate * network.period_s,
    )


def _on_whole_quotas(plan: Plan, gateways: dict[str, Gateway]) -> tuple[float, float]:
    """Data and bill. A round plans on what is left of each quota, but compares on the whole."""
    pools: dict[tuple[str | None, str], list[str]] = {}
    for name in plan.gateways.keys() & gateways.keys():
        pool = gateways[name].pool
        pools.setdefault((pool, "" if pool else name), []).append(name)
    delivered_bytes = bill = 0.0
    for names in pools.values():
        terms = gateways[names[0]].data_plan
        load_bytes = sum(plan.gateways[name].load_bytes for name in names)
        others = len(names) - 1
        bill += terms.fee * others + terms.bill(max(0.0, load_bytes - terms.quota_bytes * others))
        cap_bytes = terms.quota_bytes * len(names) if terms.hard_cap else load_bytes
        delivered_bytes += min(load_bytes, cap_bytes)
    return delivered_bytes, round(bill, 2)


def _fleet(agent: Agent, mono_s: float) -> FleetStatus | None:
    member = agent.member
    if member is None:
        return None
    election = member.election
    return FleetStatus(
        leader=election.leader(mono_s) if election.informed_since_s is not None else None,
        peers=[
            PeerStatus(name, peer.online, not peer.online or peer.presence.config == member.digest)
            for name, peer in election.peers.items()
        ],
        sent_bytes=round(member.link.traffic_bytes["sent"]),
        received_bytes=round(member.link.traffic_bytes["received"]),
    )
