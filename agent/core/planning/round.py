"""One round of planning: a pure function from a snapshot, safe to run on another thread."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from agent.core.planning.backups import with_backups
from agent.core.planning.network import (
    open_choices,
    spare_links,
    surveyed,
)
from agent.core.planning.solving import following, solver_for, standing
from agent.core.planning.steady import steadied
from agent.core.planning.values import RoundInput, RoundResult
from planner import Limits, Network, Plan


def plan_round(given: RoundInput, pause: Callable[[], None] = lambda: None) -> RoundResult:
    """`pause` is called between the steps, for a caller that has more pressing work."""
    routing, survey = given.routing, given.survey
    network, standby = surveyed(given)
    solver = solver_for(network, given)
    pause()
    ideal = solver.solve(routing.algorithm, given.warm_start)
    pause()
    peers = solver.peer("max-throughput"), solver.peer("least-etx")
    pause()
    stated = following(network, survey.stated, given) if routing.mode != "route" else None
    if given.hold and stated:
        return RoundResult(network, ideal, ideal, *peers, stated, stated)
    if given.hold:
        unbound = replace(network, limits=Limits(network.limits.retries))
        held = solver_for(unbound, given).evaluate(standing(network, given.parents))
        return RoundResult(network, held, ideal, *peers, _in_use(network, given, held))

    choices, free = open_choices(network, given), ideal
    if given.stubborn or given.refused:
        solver = solver_for(choices, given)
        free = solver.solve(routing.algorithm, ideal)
    held = solver.evaluate(standing(choices, given.parents))
    plan, wanted, forced = steadied(choices, solver, free, held, given, pause)
    pause()
    spare = spare_links(choices, network.limits, standby, given)
    up = [name for name, gateway in network.gateways.items() if gateway.up]
    targets = with_backups(plan, spare, up, given.backups, network.limits.max_hops)
    reasons = {mote: ideal.unreachable.get(mote, why) for mote, why in plan.unreachable.items()}
    plan = replace(plan, unreachable=reasons)
    return RoundResult(
        network,
        plan,
        ideal,
        *peers,
        stated or _in_use(network, given, plan, held),
        stated,
        targets,
        changes=_changes(plan, forced, ideal.prices, given.parents),
        deferred=sum(plan.parents.get(mote) != parent for mote, parent in wanted.parents.items()),
    )


def _in_use(network: Network, given: RoundInput, plan: Plan, *others: Plan) -> Plan:
    """As a rule it is the new plan or the old, whose figures are known."""
    parents = plan.parents | given.survey.stated
    for known in (plan, *others):
        if len(parents) == len(network.links) and parents == known.parents:
            return known
    return following(network, parents, given)


def _changes(
    plan: Plan, forced: Collection[str], prices: Mapping[str, float], before: Mapping[str, str]
) -> Counter[str]:
    """Why each mote that gets a new parent does."""

    def why(mote: str) -> str:
        if mote not in before:
            return "joined"
        if mote in forced:
            return "repaired"
        root, seen = mote, set()
        while root in before and root not in seen:
            seen.add(root)
            root = before[root]
        cheaper = prices.get(plan.paths[mote].gateway, 0.0) < prices.get(root, 0.0)
        return "balanced" if cheaper else "improved"

    return Counter(why(mote) for mote, parent in plan.parents.items() if before.get(mote) != parent)
