"""Where a forest loses data, so that someone knows where to walk."""

import heapq
from collections.abc import Mapping
from dataclasses import dataclass

from planner import Network, Plan

_MOST_LISTED = 5
_WORTH_LISTING_BELOW = 0.9


@dataclass(frozen=True)
class LossyPath:
    """A mote, and the weakest link on its path. `quality` is that link's, before retries."""

    mote: str
    delivered_ratio: float
    sender: str
    receiver: str
    quality: float


def weakest_links(forest: Plan, qualities: Mapping[str, float]) -> dict[str, str]:
    """The sender of each mote's worst link, given the quality of each mote's link to its parent.

    Of equal links, the one nearest the gateway matters most.
    """
    weakest: dict[str, str] = {}
    for mote in forest.transmissions:  # Each comes after its parent.
        above = weakest.get(forest.parents[mote], mote)
        weakest[mote] = above if qualities[above] <= qualities[mote] else mote
    return weakest


def lossy_paths(network: Network, plan: Plan) -> list[LossyPath]:
    """The motes that lose most bytes on the air, worst first."""
    lost = {
        mote: rate * (1 - path.quality)
        for mote, path in plan.paths.items()
        if path.quality < _WORTH_LISTING_BELOW and (rate := network.rates.get(mote, network.rate))
    }
    qualities = {mote: network.links[mote][parent] for mote, parent in plan.parents.items()}
    weakest = weakest_links(plan, qualities)
    return [
        LossyPath(mote, plan.paths[mote].quality, sender, plan.parents[sender], qualities[sender])
        for mote in heapq.nsmallest(_MOST_LISTED, lost, key=lambda mote: (-lost[mote], mote))
        for sender in [weakest[mote]]
    ]
