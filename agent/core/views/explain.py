"""Why a mote has the parent that it has, in the terms of the latest round."""

from dataclasses import dataclass, field, replace

from agent.core.agent import Agent
from agent.core.planning.values import RoundInput, RoundResult
from agent.core.views.delivery import spent_caps
from agent.core.views.motes import MoteView, mote_states, mote_view
from agent.core.views.verdicts import FULL, Alternative, alternatives, hops_of
from agent.core.views.wording import listed
from agent.errors import InputError
from agent.ids import nearest
from planner import Plan


@dataclass(frozen=True)
class PathLink:
    sender: str
    receiver: str
    quality: float


@dataclass(frozen=True)
class PeerPath:
    parent: str
    hops: int
    quality: float
    transmissions: float


@dataclass(frozen=True)
class Explanation:
    mote: MoteView
    path: list[PathLink] = field(default_factory=list)
    alternatives: list[Alternative] = field(default_factory=list)
    backup_known: bool = False
    path_in_use: list[PathLink] = field(default_factory=list)
    least_etx: PeerPath | None = None
    relays_for: int = 0
    transmitted_ratio: float = 0.0
    """Its part of all the site's transmissions."""
    busiest_relay: bool = False


def explain(agent: Agent, mote: str) -> Explanation:
    states, last, given = mote_states(agent), agent.rounds.last, agent.rounds.last_input
    if mote not in states or last is None or given is None:
        return _stranger(agent, mote, states)
    plan, peer = last.plan, last.least_etx
    path = peer.paths.get(mote)
    return Explanation(
        mote_view(agent, mote, states[mote], spent_caps(agent)),
        _steps(plan, mote, given),
        _alternatives(agent, mote, given, last),
        backup_known=mote in last.targets or mote in given.backups,
        path_in_use=_steps(last.in_use, mote, given),
        least_etx=path and PeerPath(peer.parents[mote], *path[1:3], peer.transmissions[mote]),
        relays_for=_descendants(plan, mote),
        transmitted_ratio=plan.transmitted_by.get(mote, 0.0) / (plan.transmitted_bytes or 1),
        busiest_relay=plan.busiest_relay == mote,
    )


def _steps(plan: Plan, mote: str, given: RoundInput) -> list[PathLink]:
    return [PathLink(by, to, given.survey.links[by][to][0]) for by, to in hops_of(plan, mote)]


def _stranger(agent: Agent, name: str, states: dict[str, str]) -> Explanation:
    """For a name that was not in the latest round."""
    reporting = agent.state.routing.motes
    if name in reporting:
        raise InputError(f"mote {name!r} has reported, and awaits a round; ask again in a moment")
    if (remark := agent.intake.remarks.of(name)) and remark.refused:
        return Explanation(MoteView(name, "refused"))
    if naming := [mote for mote, entry in reporting.items() if name in entry.links]:
        raise InputError(
            f"{name!r} is a neighbour of {listed(naming)}, but has not reported; check that it "
            "does, or add it to the gateways"
        )
    # Numbers that look alike are not slips for each other.
    known = [it for it in (*states, *agent.config.gateways) if not (it + name).isdigit()]
    near = nearest(name, known)
    remedy = f"did you mean {near!r}?" if near else "check its id, and the topic that it reports on"
    raise InputError(f"no mote {name!r} has reported; {remedy}")


def _alternatives(
    agent: Agent, mote: str, given: RoundInput, last: RoundResult
) -> list[Alternative]:
    def qualified(it: Alternative) -> Alternative:
        account = agent.ledger.accounts.get(it.gateway or "")
        if it.verdict.endswith(FULL) and account and account.cycles.current.is_partial:
            doubt = ", if use before metering began kept pace; see `rootward usage set`"
            return replace(it, verdict=it.verdict + doubt)
        return it

    return [qualified(it) for it in alternatives(mote, given, last)]


def _descendants(plan: Plan, mote: str) -> int:
    below = {mote}
    for each in plan.transmissions:  # Each comes after its parent.
        if plan.parents[each] in below:
            below.add(each)
    return len(below) - 1
