"""Why a mote has no parent, in words that point to the remedy."""

from collections.abc import Mapping

from planner.forests.forest import Forest
from planner.forests.problem import NONE, Problem
from planner.forests.search import layers


def why_unreachable(forest: Forest, stranded: list[int]) -> dict[int, str]:
    """Reasons for the motes that an algorithm could not attach."""
    problem = forest.problem
    fewest_hops: dict[int, int] = {}
    if problem.limits_shape:
        found = layers(problem.incoming, problem.live_gateways, problem.size)
        fewest_hops = {node: hops for hops, layer in enumerate(found) for node in layer}
    reasons = {}
    for mote in stranded:
        if mote not in fewest_hops:
            reasons[mote] = _why_no_path(problem, mote)
        elif fewest_hops[mote] > problem.max_hops:
            reasons[mote] = (
                f"its shortest path has {fewest_hops[mote]} hops, "
                f"and max_hops is {problem.max_hops}"
            )
        else:
            reasons[mote] = f"no relay has room for it: max_children is {problem.max_children}"
    return reasons


def why_invalid(parents: Mapping[str, str], forest: Forest, stranded: list[int]) -> dict[int, str]:
    """Reasons for the motes that the given `parents` do not lead to a gateway."""
    problem, reasons = forest.problem, {}
    for mote in stranded:
        name = parents.get(problem.names[mote])
        parent = NONE if name is None else problem.number.get(name, NONE)
        if name is None:
            reasons[mote] = "it has no parent"
        elif parent in problem.gateways and parent not in problem.live_gateways:
            reasons[mote] = f"its gateway {name} is down"
        elif parent == NONE or not problem.quality(mote, parent):
            reasons[mote] = f"it has no usable link to its parent {name}"
        elif forest.account[parent] != NONE:
            reasons[mote] = f"its path is too long: max_hops is {problem.max_hops}"
        else:
            reasons[mote] = f"its parent {name} has no path to a gateway"
    return reasons


def _why_no_path(problem: Problem, mote: int) -> str:
    network, name = problem.network, problem.names[mote]
    pin = network.limits.pinned.get(name)
    if not problem.live_gateways:
        return "no gateway is up"
    if problem.outgoing(mote):
        if pin is not None:
            return f"it is pinned to {pin}, which has no path to a gateway"
        return "none of its usable neighbours has a path to a gateway"
    if pin is not None:
        return f"it is pinned to {pin}, and has no usable link to it"
    faults = {
        _link_fault(problem, name, neighbour, quality)
        for neighbour, quality in network.links.get(name, {}).items()
        if quality and neighbour != name
    }
    if not faults:
        return "it has no link to any neighbour"
    return "each of its links " + " or ".join(sorted(faults))


def _link_fault(problem: Problem, mote: str, neighbour: str, quality: float) -> str:
    limits = problem.network.limits
    if (mote, neighbour) in limits.barred:
        return "is barred"
    if quality < limits.min_quality:
        return f"is below min_quality {limits.min_quality:g}"
    if neighbour in problem.network.gateways:
        return "leads to a gateway that is down"
    return "leads to a mote that may not relay"
