"""How much of what the motes send arrives, and where the rest is lost.

It follows the parents that the motes say they use, which need not be those of the plan. A silent
mote counts neither way, since nobody knows whether it sends.
"""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from agent.core.agent import Agent
from agent.core.links.survey import Survey
from agent.core.planning.values import RoundResult
from planner import Plan

_LOSSES_SHOWN = 10
_WORTH_LISTING_BELOW = 0.9


@dataclass(frozen=True)
class WeakLink:
    sender: str
    receiver: str
    quality: float
    motes: int
    """Those on whose path no link is worse."""


@dataclass(frozen=True)
class MoteLoss:
    mote: str
    delivered_ratio: float
    weak_link: WeakLink


@dataclass(frozen=True)
class DeliveryStatus:
    """Each ratio is a share of all that is sent."""

    ratio: float
    capped_ratio: float
    unrouted_ratio: float
    losses: list[MoteLoss]
    """The motes that lose most on the air."""
    weakest_link: WeakLink | None
    """The one behind which most is lost."""


def spent_caps(agent: Agent) -> set[str]:
    """The gateways whose uplink has stopped."""
    ledger = agent.ledger
    capped = [name for name, account in ledger.accounts.items() if account.plan.hard_cap]
    return {
        name
        for name, outlook in ledger.outlooks(capped).items()
        if outlook.runs_out_s is not None and outlook.runs_out_s <= ledger.tick.time_s
    }


def delivered_ratio(last: RoundResult, mote: str, spent: Collection[str]) -> float:
    path = last.in_use.paths.get(mote)
    return path.quality if path and path.gateway not in spent else 0.0


def delivery(agent: Agent) -> DeliveryStatus | None:
    last, given = agent.rounds.last, agent.rounds.last_input
    if last is None or given is None or not last.network.links:
        return None
    network, paths, spent = last.network, last.in_use.paths, spent_caps(agent)
    rates = {mote: network.rates.get(mote, network.rate) for mote in network.links}
    if not any(rates.values()):
        rates = dict.fromkeys(rates, 1.0)
    arrived = capped = unrouted = 0.0
    lost = {}
    for mote, rate in rates.items():
        if (path := paths.get(mote)) is None:
            unrouted += rate
        elif path.gateway in spent:
            capped += rate * path.quality
        else:
            arrived += rate * path.quality
            if rate and path.quality < _WORTH_LISTING_BELOW:
                lost[mote] = rate * (1 - path.quality)
    sent = sum(rates.values())
    losses = _losses(last.in_use, given.survey, lost) if lost else ([], None)
    return DeliveryStatus(arrived / sent, capped / sent, unrouted / sent, *losses)


def _losses(
    forest: Plan, survey: Survey, lost: dict[str, float]
) -> tuple[list[MoteLoss], WeakLink | None]:
    qualities = {mote: survey.links[mote][parent][0] for mote, parent in forest.parents.items()}
    # Each mote's worst link, by its sender. Of equals, the one nearest the gateway matters most.
    weakest: dict[str, str] = {}
    for mote in forest.transmissions:  # Each comes after its parent.
        above = weakest.get(forest.parents[mote], mote)
        weakest[mote] = above if qualities[above] <= qualities[mote] else mote
    behind = Counter(weakest.values())
    lost_behind: defaultdict[str, float] = defaultdict(float)
    for mote, rate in lost.items():
        lost_behind[weakest[mote]] += rate

    def link(sender: str) -> WeakLink:
        return WeakLink(sender, forest.parents[sender], qualities[sender], behind[sender])

    worst = heapq.nsmallest(_LOSSES_SHOWN, lost, key=lambda mote: (-lost[mote], mote))
    losses = [MoteLoss(mote, forest.paths[mote].quality, link(weakest[mote])) for mote in worst]
    return losses, link(max(lost_behind, key=lost_behind.__getitem__))
