"""Why a mote has the parent that it has, in the terms of the latest round."""

from dataclasses import dataclass

from agent.core.agent import Agent
from agent.core.links.estimate import confidence, expected
from agent.core.planning.values import RoundInput, RoundResult
from agent.core.views.motes import MoteView, mote_states, mote_view
from agent.errors import InputError
from agent.ids import suggestion

_FULL = "has no quota to spare"


@dataclass(frozen=True)
class Step:
    sender: str
    receiver: str
    quality: float


@dataclass(frozen=True)
class Alternative:
    neighbour: str
    link_quality: float
    gateway: str | None
    path_quality: float | None
    verdict: str


@dataclass(frozen=True)
class Explanation:
    mote: MoteView
    path: list[Step]
    alternatives: list[Alternative]
    backup_known: bool


def explain(agent: Agent, mote: str) -> Explanation:
    states, last, given = mote_states(agent), agent.rounds.last, agent.rounds.last_input
    if mote not in states or last is None or given is None:
        raise InputError(f"no mote {mote!r} was in the last round; {suggestion(mote, states)}")
    links = given.survey.links.get(mote, {})
    usable = last.network.limits.usable(last.network.links, last.network.gateways).get(mote, {})
    alternatives = []
    for neighbour, link in links.items():
        gateway, onward = _reach(last, neighbour)
        quality = usable[neighbour] * onward if gateway and neighbour in usable else None
        verdict = _obstacle(mote, neighbour, usable, given, last)
        if verdict is None and gateway and quality is not None:
            verdict = _comparison(mote, neighbour, gateway, quality, given, last)
            if verdict.endswith(_FULL) and agent.ledger.accounts[gateway].cycles.current.is_partial:
                verdict += ", if use before metering began kept pace; see `rootward usage set`"
        alternatives.append(Alternative(neighbour, expected(link), gateway, quality, verdict or ""))
    parent = last.plan.parents.get(mote)
    alternatives.sort(key=lambda it: (it.neighbour != parent, -(it.path_quality or 0)))
    path = [Step(*hop, last.network.links[hop[0]][hop[1]]) for hop in _hops(last, mote)]
    backup_known = mote in last.targets or mote in given.backups
    return Explanation(mote_view(agent, mote, states[mote]), path, alternatives, backup_known)


def _hops(last: RoundResult, node: str) -> list[tuple[str, str]]:
    hops = []
    while node in last.plan.parents:
        hops.append((node, last.plan.parents[node]))
        node = last.plan.parents[node]
    return hops


def _reach(last: RoundResult, node: str) -> tuple[str | None, float]:
    if node in last.network.gateways:
        return node, 1.0
    path = last.plan.paths.get(node)
    return (path.gateway, path.quality) if path else (None, 0.0)


def _obstacle(
    mote: str, neighbour: str, usable: dict[str, float], given: RoundInput, last: RoundResult
) -> str | None:
    limits, plan, survey = last.network.limits, last.plan, given.survey
    link, gateway = survey.links[mote][neighbour], last.network.gateways.get(neighbour)
    hops = plan.paths[neighbour].hops if neighbour in plan.paths else 0
    children = 0 if gateway else sum(parent == neighbour for parent in plan.parents.values())
    obstacles = (
        (plan.parents.get(mote) == neighbour, "parent"),
        (link[0] <= 0, "the link is dead"),
        (link[2] < survey.expired_before_s, "the link is no longer reported"),
        (neighbour in survey.silent, "it has fallen silent"),
        (not gateway and neighbour not in survey.links, "it has not reported"),
        (neighbour in survey.awaited, "it has not reported since we began to listen"),
        (gateway is not None and not gateway.up, "the gateway is down"),
        (mote in limits.pinned, "the mote is pinned elsewhere"),
        ((mote, neighbour) in limits.barred, "the link is barred"),
        (neighbour in limits.no_relay, "it may not relay"),
        (neighbour not in usable, "the link is below min_quality"),
        (not gateway and neighbour not in plan.parents, "it reaches no gateway"),
        (any(to == mote for _, to in _hops(last, neighbour)), "its path runs through this mote"),
        (hops >= (limits.max_hops or hops + 1), "the path would pass max_hops"),
        (children >= (limits.max_children or children + 1), "it has max_children already"),
        (neighbour in given.stubborn, "it does not answer assignments"),
        ((mote, neighbour) in given.refused, "the mote refused it"),
    )
    return next((text for applies, text in obstacles if applies), None)


def _comparison(
    mote: str, neighbour: str, gateway: str, quality: float, given: RoundInput, last: RoundResult
) -> str:
    path, ideal, routing = last.plan.paths.get(mote), last.ideal, given.routing
    if given.hold and not last.stated and (path is None or quality > path.quality):
        return "this agent is not moving motes at present"
    if path is None or path.quality <= 0:
        return "the limits on the forest's shape leave no room"
    more = quality / path.quality - 1
    if more <= 0:
        return f"delivers {-more:.0%} less" if more < -0.005 else "delivers no more"
    worth, own_worth = (ideal.data_value - ideal.prices[name] for name in (gateway, path.gateway))
    if quality * worth <= path.quality * own_worth:
        return f"delivers {more:.0%} more, but {gateway} {_FULL}"
    margin = routing.parent_hysteresis
    if gateway != path.gateway:
        margin = max(margin, routing.gateway_hysteresis)
    gain = quality * worth * (1 - margin)
    if gain <= path.quality * own_worth:
        return f"delivers {more:.0%} more, too little to be worth a change"
    if gain * confidence(given.survey.links[mote][neighbour]) <= path.quality * own_worth:
        return f"delivers {more:.0%} more, on too few frames to be sure"
    if last.deferred:
        return f"delivers {more:.0%} more; larger gains had this round's changes"
    return f"delivers {more:.0%} more, but the whole subtree would overfill {gateway}"
