"""What a transmission costs each mote: more as its battery runs down, and as it is marked."""

from bisect import bisect_left
from collections.abc import Mapping

from agent.config.routing import Routing

# The cost doubles below each of these charges.
_STEPS = (0.1, 0.2, 0.35, 0.5)
# It falls again only with this much to spare, so that noise or a day's sun moves no mote.
_RECOVERY = 0.15


def doublings(before: Mapping[str, int], batteries: Mapping[str, float]) -> dict[str, int]:
    """How often the cost of each mote with a weak battery is doubled now."""

    def at(charge: float) -> int:
        return len(_STEPS) - bisect_left(_STEPS, charge + 1e-9)

    found = {
        mote: max(at(charge), min(before.get(mote, 0), at(charge - _RECOVERY)))
        for mote, charge in batteries.items()
    }
    return {mote: count for mote, count in found.items() if count}


def mote_costs(routing: Routing, doubled: Mapping[str, int]) -> dict[str, float]:
    """Of the motes that differ from `routing.transmission_cost`. Mains outranks a battery."""
    usual = routing.transmission_cost
    costs = routing.marked_costs(usual)
    for mote in doubled.keys() - set(routing.mains):
        costs[mote] = max(costs.get(mote, 0.0), min(1.0, usual * 2 ** doubled[mote]))
    return costs
