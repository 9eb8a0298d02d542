"""Each mote's state and place in the forest, as of the latest round."""

from dataclasses import dataclass

from agent.core.agent import Agent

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
    """Why it is unreachable, or has not been sent its parent."""


@dataclass(frozen=True)
class ForestView:
    round: int
    gateways: list[str]
    motes: list[MoteView]


def mote_states(agent: Agent) -> dict[str, str]:
    last, given = agent.rounds.last, agent.rounds.last_input
    if last is None or given is None:
        return {}
    states = dict.fromkeys(given.survey.silent, "silent")
    if last.stated:
        states |= dict.fromkeys(last.stated.unreachable, "unreachable")
        return states | dict.fromkeys(last.stated.parents, "routed")
    # A round that holds the forest leaves out a mote with no parent yet, reachable or not.
    states |= {
        mote: "unconfirmed" if mote in last.ideal.parents and given.hold else "unreachable"
        for mote in last.plan.unreachable
    }
    for mote in last.plan.parents:
        states[mote] = "routed" if agent.control.is_confirmed(mote) else "unconfirmed"
    return states


def mote_view(agent: Agent, mote: str, state: str) -> MoteView:
    last, given = agent.rounds.last, agent.rounds.last_input
    assert last is not None
    assert given is not None
    astray = last.stated is not None and mote in last.stated.unreachable
    reason = "the parents that motes have chosen lead it to no gateway" if astray else None
    if mote not in last.plan.parents:
        return MoteView(mote, state, reason=last.ideal.unreachable.get(mote, reason))
    path, target = last.plan.paths[mote], last.targets.get(mote)
    backup = target.backup if target else given.backups.get(mote)
    parent, rollout = last.plan.parents[mote], None if last.stated else agent.rounds.last_rollout
    if rollout and mote in rollout.blocked and parent not in rollout.routes[mote].named:
        reason = "its new parent is not safe to send until motes on that path have confirmed theirs"
    return MoteView(mote, state, parent, backup, path.gateway, path.hops, path.quality, reason)


def forest(agent: Agent) -> ForestView:
    last = agent.rounds.last
    return ForestView(
        round=agent.rounds.count,
        gateways=list(last.network.gateways if last else agent.config.gateways),
        motes=[mote_view(agent, mote, state) for mote, state in mote_states(agent).items()],
    )
