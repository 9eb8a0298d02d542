"""Which changes are worth making.

The planner is shown every link but a mote's present one at a discount, so it moves a mote only
for a gain larger than that, and balances the gateways with the stickiness already counted in.
"""

from collections.abc import Callable, Collection, Mapping

from planner import Plan

Links = Mapping[str, Mapping[str, float]]


def discounted(
    links: Links,
    parents: Mapping[str, str],
    roots: Mapping[str, str],
    confidence: Callable[[str, str], float],
    margins: tuple[float, float],
) -> dict[str, dict[str, float]]:
    """`roots` gives each node's present gateway; `margins` are for a new parent, a new gateway."""
    keep_within, keep_across = 1 - margins[0], 1 - max(margins)
    result = {}
    for mote, qualities in links.items():
        parent, root = parents.get(mote), roots.get(mote)
        result[mote] = {
            neighbour: quality
            if neighbour == parent
            else quality
            * confidence(mote, neighbour)
            * (keep_within if root in (None, roots.get(neighbour)) else keep_across)
            for neighbour, quality in qualities.items()
        }
    return result


def gains(
    held: Plan, wanted: Plan, links: Links, volumes: Mapping[str, float], worth: Mapping[str, float]
) -> dict[str, float]:
    """What each mote's subtree gains on its wanted path. `worth` is a byte's, by gateway."""
    flows = {mote: volumes[mote] for mote in wanted.parents}
    for mote in sorted(flows, key=lambda mote: -wanted.paths[mote].hops):
        parent = wanted.parents[mote]
        if parent in flows:
            flows[parent] += flows[mote] * links[mote][parent]

    def value(plan: Plan, mote: str) -> float:
        path = plan.paths.get(mote)
        return worth[path.gateway] * path.quality if path else 0.0

    return {mote: flow * (value(wanted, mote) - value(held, mote)) for mote, flow in flows.items()}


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
