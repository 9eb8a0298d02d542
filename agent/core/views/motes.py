"""Each mote's state and place in the forest, as of the latest round."""

from collections.abc import Collection
from dataclasses import dataclass, field

from agent.core.agent import Agent
from agent.core.planning.values import RoundInput, RoundResult
from agent.core.views.delivery import delivered_ratio, spent_caps

MOTE_STATES = ("routed", "unconfirmed", "unreachable", "silent")


@dataclass(frozen=True)
class MoteView:
    id: str
    state: str
    parent: str | None = None
    backup: str | None = None
    gateway: str | None = None
    hops: int | None = None
    quality: float | None = None
    """Of its whole path."""
    reason: str | None = None
    """Why it is unreachable, has not been sent its parent, or loses its data to a cap."""
    transmissions: float | None = None
    """For each packet, along that path."""
    delivered_ratio: float | None = None
    """What arrives by the parents really in use, and is not lost to a spent cap."""


@dataclass(frozen=True)
class ForestView:
    round: int
    gateways: list[str]
    motes: list[MoteView]
    remarks: dict[str, str] = field(default_factory=dict)


def mote_states(agent: Agent) -> dict[str, str]:
    last, given = agent.rounds.last, agent.rounds.last_input
    if last is None or given is None:
        return {}
    states = dict.fromkeys(given.survey.silent, "silent")
    if last.stated:
        states |= dict.fromkeys(last.stated.unreachable, "unreachable")
        return states | dict.fromkeys(last.stated.parents, "routed")
    for mote in last.plan.unreachable:
        # A round that holds the forest leaves out a mote with no parent yet, reachable or not.
        waits = given.hold and mote in last.ideal.parents and not _held_astray(agent, given, mote)
        states[mote] = "unconfirmed" if waits else "unreachable"
    for mote in last.plan.parents:
        states[mote] = "routed" if agent.control.is_confirmed(mote) else "unconfirmed"
    return states


def mote_view(agent: Agent, mote: str, state: str, spent: Collection[str]) -> MoteView:
    """`spent` names the gateways that are at their cap."""
    last, given = agent.rounds.last, agent.rounds.last_input
    assert last is not None
    assert given is not None
    reason = _reason(agent, given, last, mote)
    in_use = last.in_use.paths.get(mote)
    if reason is None and in_use and in_use.gateway in spent:
        reason = f"its gateway {in_use.gateway} has no room under its hard cap"
    arrives = None if state == "silent" else delivered_ratio(last, mote, spent)
    if mote not in last.plan.parents:
        return MoteView(mote, state, reason=reason, delivered_ratio=arrives)
    path, target = last.plan.paths[mote], last.targets.get(mote)
    backup = target.backup if target else given.backups.get(mote)
    return MoteView(
        *(mote, state, last.plan.parents[mote], backup),
        *(path.gateway, path.hops, path.quality, reason),
        transmissions=last.plan.transmissions[mote],
        delivered_ratio=arrives,
    )


def _held_astray(agent: Agent, given: RoundInput, mote: str) -> bool:
    """Whether a pause keeps a mote without a path on the parent that it has."""
    return agent.paused and mote in given.parents


def _reason(agent: Agent, given: RoundInput, last: RoundResult, mote: str) -> str | None:
    if home := given.survey.unseen.get(mote):
        return f"its gateway {home} is out of sight, so nothing is known of it"
    if last.stated and mote in last.stated.parents:
        return None
    if mote in last.ideal.unreachable:
        named = any(link[0] > 0 for link in given.survey.links.get(mote, {}).values())
        if named and not last.network.links.get(mote) and mote not in given.survey.awaited:
            return "none of its neighbours is a gateway or a mote that reports"
        return last.ideal.unreachable[mote]
    if last.stated:
        astray = mote in last.stated.unreachable
        return "the parents that motes have chosen lead it to no gateway" if astray else None
    if mote in last.plan.unreachable:
        return f"{last.plan.unreachable[mote]}, and the site is paused" if agent.paused else None
    if mote not in last.plan.parents:
        return None
    rollout, gateway = agent.rounds.last_rollout, last.plan.paths[mote].gateway
    if (
        rollout
        and mote in rollout.blocked
        and last.plan.parents[mote] not in rollout.routes[mote].named
    ):
        return "its new parent is not safe to send until motes on that path have confirmed theirs"
    terms = last.network.gateways[gateway].data_plan
    if terms.hard_cap and not terms.quota_bytes:
        return f"its gateway {gateway} has no room under its hard cap"
    return None


def forest(agent: Agent) -> ForestView:
    last, spent = agent.rounds.last, spent_caps(agent)
    return ForestView(
        round=agent.rounds.count,
        gateways=list(last.network.gateways if last else agent.config.gateways),
        motes=[mote_view(agent, *item, spent) for item in mote_states(agent).items()],
        remarks={it.sender: it.text for it in agent.intake.remarks.recent()},
    )
