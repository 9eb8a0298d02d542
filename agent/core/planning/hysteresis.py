"""Which changes are worth making.

The planner is shown every link but a mote's present one at a discount, so it moves a mote only
for a gain larger than that, and balances the gateways with the stickiness already counted in.
The discount is on a link's quality before retries. Where retries make every link deliver, it is
thus a few percent of one transmission, and hides no shorter path.
"""

from collections.abc import Collection, Mapping

from agent.core.planning.offers import Offers, PathOffer
from planner import Plan

Links = Mapping[str, Mapping[str, float]]


def discounted(links: Links, parents: Mapping[str, str], offers: Offers) -> Links:
    return {
        mote: {
            to: quality if to == parents.get(mote) else offers.challenging(mote, to)
            for to, quality in qualities.items()
        }
        for mote, qualities in links.items()
    }


def gains(held: Offers, wanted: Offers, plan: Plan, worth: Mapping[str, float]) -> dict[str, float]:
    """What each mote's subtree gains on its path in `plan`. `worth` is a byte's, by gateway."""

    def value(offer: PathOffer | None) -> float:
        return worth[offer.gateway] * offer.quality - offer.toll if offer else 0.0

    def flow(mote: str) -> float:
        own, onward = wanted.paths[mote], wanted.paths[plan.parents[mote]]
        delivers = own.quality / onward.quality if onward.quality else 0.0
        return plan.transmitted_by[mote] / max(
            1.0, own.transmissions - delivers * onward.transmissions
        )

    return {
        mote: flow(mote) * (value(wanted.paths[mote]) - value(held.paths.get(mote)))
        for mote in plan.parents
    }


def within_budget(
    parents: Mapping[str, str],
    wanted: Mapping[str, str],
    forced: Collection[str],
    gain: Mapping[str, float],
    budget: int,
) -> dict[str, str]:
    """The forced changes, and then the most gainful ones that the budget pays for.

    A change is taken together with those above it on its new path. Every mote thus follows old
    links until it meets a whole new path, and the result is a forest.
    """
    result = {mote: parents.get(mote, parent) for mote, parent in wanted.items()}

    def changes_up_from(mote: str) -> list[str]:
        found = []
        while mote in wanted:
            if result[mote] != wanted[mote]:
                found.append(mote)
            mote = wanted[mote]
        return found

    for mote in forced:
        result |= {step: wanted[step] for step in changes_up_from(mote)}
    left = [mote for mote in wanted if result[mote] != wanted[mote]]
    for mote in sorted(left, key=lambda mote: (-gain[mote], mote)):
        if budget <= 0:
            break
        steps = changes_up_from(mote)[-budget:]
        result |= {step: wanted[step] for step in steps}
        budget -= len(steps)
    return result
