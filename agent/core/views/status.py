"""The site at a glance. Its fields are the JSON of `/api/status` and `rootward status --json`."""

from collections import Counter
from dataclasses import dataclass

from agent import __version__
from agent.core.agent import Agent
from agent.core.planning.records import RoundRecord
from agent.core.views.delivery import DeliveryStatus, delivery
from agent.core.views.gateways import GatewayStatus, gateway_statuses
from agent.core.views.motes import MOTE_STATES, mote_states
from agent.core.views.plan import PlanStatus, plan_status
from agent.core.views.remarks import RemarkView, standing_remarks
from agent.core.views.usage import PastCycle, past_cycles

_TROUBLED_SHOWN = 50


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
    oddities: dict[str, int]


@dataclass(frozen=True)
class PauseStatus:
    """The times are those of this agent's own pause."""

    mode: str
    paused: bool
    paused_by: list[str]
    pause_age_s: float | None
    pause_left_s: float | None


@dataclass(frozen=True)
class Unbilled:
    """Use that is on no configured gateway's bill."""

    former_gateways: dict[str, int]
    unknown_meters: list[str]
    implausible_motes: list[str]


@dataclass(frozen=True)
class Status:
    version: str
    site: str
    agent: str
    role: str
    mode: str
    paused: bool
    paused_by: list[str]
    pause_age_s: float | None
    pause_left_s: float | None
    currency: str
    time_s: float
    clock_trusted: bool
    round_interval_s: float
    retries: int
    gateways: list[GatewayStatus]
    past_cycles: list[PastCycle]
    unbilled: Unbilled
    motes: dict[str, int]
    troubled: dict[str, list[str]]
    remarks: list[RemarkView]
    remarked: dict[str, int]
    delivery: DeliveryStatus | None
    plan: PlanStatus | None
    rounds: list[RoundRecord]
    fleet: FleetStatus | None
    counters: Counters


def status(agent: Agent, mono_s: float) -> Status:
    config, rounds = agent.config, agent.rounds
    states = mote_states(agent)
    counts = Counter(states.values())
    remarks, remarked = standing_remarks(agent, mono_s)
    pause = pause_status(agent, mono_s)
    return Status(
        version=__version__,
        site=config.site,
        agent=config.agent_name,
        role=agent.member.role if agent.member else "single",
        mode=config.routing.mode,
        paused=pause.paused,
        paused_by=pause.paused_by,
        pause_age_s=pause.pause_age_s,
        pause_left_s=pause.pause_left_s,
        currency=config.currency,
        time_s=agent.ledger.tick.time_s,
        clock_trusted=agent.ledger.tick.trusted,
        round_interval_s=config.routing.interval,
        retries=config.routing.retries,
        gateways=gateway_statuses(agent, mono_s),
        past_cycles=past_cycles(agent),
        unbilled=Unbilled(
            agent.ledger.unclaimed(),
            sorted(agent.ledger.strays.counts),
            sorted(agent.ledger.rates.implausible)[:_TROUBLED_SHOWN],
        ),
        motes={state: counts[state] for state in MOTE_STATES},
        troubled={
            state: sorted(mote for mote in states if states[mote] == state)[:_TROUBLED_SHOWN]
            for state in MOTE_STATES
            if state != "routed"
        },
        remarks=remarks,
        remarked=remarked,
        delivery=delivery(agent),
        plan=plan_status(agent),
        rounds=list(reversed(rounds.records)),
        fleet=_fleet(agent, mono_s),
        counters=Counters(
            reports=dict(agent.intake.reports),
            refused={reason.value: count for reason, count in agent.intake.refused.items()},
            assignments=dict(agent.local.courier.sent),
            parent_changes=rounds.parent_changes,
            confirmations=agent.local.courier.confirmations,
            rounds=rounds.count,
            oddities={kind.value: n for kind, n in agent.intake.remarks.oddities.items()},
        ),
    )


def pause_status(agent: Agent, mono_s: float) -> PauseStatus:
    site = agent.state.routing.site
    since_s, until_s = site.paused_since_s, site.paused_until_s
    return PauseStatus(
        mode=agent.config.routing.mode,
        paused=agent.paused,
        paused_by=agent.paused_by,
        pause_age_s=None if since_s is None else mono_s - since_s,
        pause_left_s=None if until_s is None else max(0.0, until_s - mono_s),
    )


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
