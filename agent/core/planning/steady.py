"""A round's last step: of the changes that the planner wants, keep those worth making."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from agent.core.planning import hysteresis
from agent.core.planning.offers import Offers
from agent.core.planning.solving import solver_for
from agent.core.planning.values import RoundInput
from planner import Limits, Network, Plan
from planner.solver import Solver

# Hysteresis is overruled when it costs more than this share of the data's worth.
_LARGEST_SACRIFICE = 0.03
# Only links that offer a mote about this share of its best value challenge its parent.
_NEAR = 0.9


def steadied(
    choices: Network,
    solver: Solver,
    free: Plan,
    held: Plan,
    given: RoundInput,
    pause: Callable[[], None],
) -> tuple[Plan, Plan, set[str]]:
    """The forest to roll out, the one wanted before the budget, and the motes that had to move."""
    links, routing = choices.links, given.routing
    forced = {
        mote
        for mote in free.parents
        if (parent := given.parents.get(mote)) not in links[mote]
        or not (parent in free.parents or parent in choices.gateways)
    }
    if given.budget is None:
        return free, free, forced

    offers = Offers(held, given)
    shortlist = solver.shortlist(free, _NEAR, held.parents)
    sticky = replace(choices, links=hysteresis.discounted(shortlist, given.parents, offers))
    pause()
    start = replace(held, prices=free.prices)
    parents = solver_for(sticky, given).solve(routing.algorithm, start).parents
    pause()
    wanted = held if parents == held.parents else solver.evaluate(parents)
    worth = free.data_value * free.delivered_bytes / 1e6
    if free.objective - wanted.objective > _LARGEST_SACRIFICE * worth:
        wanted = free

    moved = {mote for mote, parent in wanted.parents.items() if given.parents.get(mote) != parent}
    if len(moved - forced) <= given.budget:
        return wanted, wanted, forced
    gain = hysteresis.gains(offers, Offers(wanted, given), wanted, _worth(held, choices))
    parents = hysteresis.within_budget(
        {mote: parent for mote, parent in given.parents.items() if mote not in forced},
        wanted.parents,
        forced & wanted.parents.keys(),
        gain,
        given.budget,
    )
    plan = solver.evaluate(parents)
    return plan if _keeps_shape(plan, wanted, choices.limits) else wanted, wanted, forced


def _worth(held: Plan, network: Network) -> dict[str, float]:
    """What one more byte through each gateway is worth at the loads that stand now."""
    worth = {}
    for name, gateway in network.gateways.items():
        terms, load = gateway.data_plan, held.gateways[name]
        price = 1.0 if terms.hard_cap else terms.overage_per_mb / held.data_value
        worth[name] = 1 - (price if load.load_bytes >= load.quota_bytes else 0.0)
    return worth


def _keeps_shape(plan: Plan, wanted: Plan, limits: Limits) -> bool:
    """Part of a change can break a limit that the whole keeps. Limits outrank the budget."""
    children = Counter(parent for parent in plan.parents.values() if parent in plan.parents)
    deepest = max((path.hops for path in plan.paths.values()), default=0)
    return (
        len(plan.parents) == len(wanted.parents)
        and deepest <= (limits.max_hops or deepest)
        and max(children.values(), default=0) <= (limits.max_children or len(plan.parents))
    )
