"""One round of planning: a pure function from a snapshot, safe to run on another thread."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from agent.config.plans import PLANNING_PERIOD_S
from agent.core.planning.backups import with_backups
from agent.core.planning.network import measured_links, standby_links, usable_links
from agent.core.planning.solving import as_stated, figures, solved
from agent.core.planning.steady import steadied
from agent.core.planning.values import RoundInput, RoundResult
from planner import Limits, Network, Plan, solve


def plan_round(given: RoundInput, pause: Callable[[], None] = lambda: None) -> RoundResult:
    """`pause` is called between the steps, for a caller that has more pressing work."""
    routing, survey = given.routing, given.survey
    measured = measured_links(given)
    standby = standby_links(given)
    heard = {to for table in (measured, standby) for links in table.values() for to in links}
    gateways = {
        name: replace(gateway, up=gateway.up and name in heard)
        for name, gateway in given.gateways.items()
    }
    up = [name for name, gateway in gateways.items() if gateway.up]
    limits = routing.limits()
    network = Network(measured, gateways, given.rate, survey.rates, PLANNING_PERIOD_S, limits)
    pause()
    ideal = solved(network, given, given.warm_start)
    pause()
    best_path = solve(network, algorithm="max-throughput", data_value=routing.data_value)
    pause()
    stated = as_stated(network, given) if routing.mode == "observe" else None
    if given.hold and stated:
        return RoundResult(network, ideal, ideal, best_path, stated)
    if given.hold:
        held = figures(replace(network, limits=Limits(limits.retries)), given.parents, given)
        return RoundResult(network, held, ideal, best_path, stated)

    links = usable_links(network, given, up)
    shape = Limits(max_hops=limits.max_hops, max_children=limits.max_children)
    choices = replace(network, links=links, limits=shape)
    unhindered = not (given.stubborn or given.refused)
    free = ideal if unhindered else solved(choices, given, ideal)
    plan, wanted, forced = steadied(choices, free, given, pause)
    pause()
    standby = limits.usable(standby, gateways)
    spare = {
        mote: {
            to: quality
            for to, quality in (*links[mote].items(), *standby.get(mote, {}).items())
            if to not in given.stubborn
        }
        for mote in plan.parents
    }
    targets = with_backups(plan, spare, up, given.backups, limits.max_hops)
    reasons = {mote: ideal.unreachable.get(mote, why) for mote, why in plan.unreachable.items()}
    return RoundResult(
        network,
        replace(plan, unreachable=reasons),
        ideal,
        best_path,
        stated,
        targets,
        changes=_changes(plan, forced, ideal.prices, given.parents),
        deferred=sum(plan.parents.get(mote) != parent for mote, parent in wanted.parents.items()),
    )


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
