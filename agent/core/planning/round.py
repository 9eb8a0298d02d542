"""One round of planning: a pure function from a snapshot, safe to run on another thread."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace

from agent.config.models import PLANNING_PERIOD_S, Routing
from agent.core.links.estimate import Link, confidence, expected
from agent.core.planning import hysteresis
from agent.core.planning.backups import with_backups
from agent.core.planning.hysteresis import Links
from agent.core.rollout.rollout import Target
from planner import Gateway, Limits, Network, Plan, evaluate, solve

# Hysteresis is overruled when it costs more than this share of the data's worth.
_LARGEST_SACRIFICE = 0.03


@dataclass(frozen=True)
class Survey:
    """The motes that a round may plan for. It shares nothing that changes with the state."""

    links: dict[str, dict[str, Link]]
    rates: dict[str, float]
    gateways: tuple[str, ...]
    stated: dict[str, str]
    """The parent that each mote says that it uses."""
    assigned: frozenset[str] = frozenset()
    """The motes that say that they follow an assignment."""
    silent: frozenset[str] = frozenset()
    unseen: dict[str, str] = field(default_factory=dict)
    """The silent motes whose gateway is out of a fleet's sight, each with that gateway."""
    awaited: frozenset[str] = frozenset()
    expired_before_s: float = float("-inf")


@dataclass(frozen=True)
class RoundInput:
    survey: Survey
    routing: Routing
    gateways: dict[str, Gateway]
    """With the quota that each may spend in one planning period."""
    rate: float
    parents: dict[str, str]
    backups: dict[str, str | None]
    budget: int | None
    """How many parents may change, repairs aside. None also lifts the hysteresis."""
    hold: bool = False
    stubborn: frozenset[str] = frozenset()
    refused: frozenset[tuple[str, str]] = frozenset()
    warm_start: Plan | None = None


@dataclass(frozen=True)
class RoundResult:
    network: Network
    plan: Plan
    """The forest chosen, with its figures on the links as measured."""
    ideal: Plan
    """What the planner would choose if changes cost nothing. It carries prices and bound."""
    best_path: Plan
    stated: Plan | None = None
    """In observe mode, the forest that the motes chose. Those that do not say take best paths."""
    targets: dict[str, Target] = field(default_factory=dict)
    changes: dict[str, int] = field(default_factory=dict)
    deferred: int = 0


def plan_round(given: RoundInput, pause: Callable[[], None] = lambda: None) -> RoundResult:
    """`pause` is called between the steps, for a caller that has more pressing work."""
    routing, survey = given.routing, given.survey
    measured = _measured(given)
    standby = _standby(given)
    heard = {to for table in (measured, standby) for links in table.values() for to in links}
    gateways = {
        name: replace(gateway, up=gateway.up and name in heard)
        for name, gateway in given.gateways.items()
    }
    up = [name for name, gateway in gateways.items() if gateway.up]
    limits = routing.limits()
    network = Network(measured, gateways, given.rate, survey.rates, PLANNING_PERIOD_S, limits)
    pause()
    ideal = _solve(network, given, given.warm_start)
    pause()
    best_path = solve(network, algorithm="max-throughput", data_value=routing.data_value)
    pause()
    stated = _as_stated(network, given) if routing.mode == "observe" else None
    if given.hold and stated:
        return RoundResult(network, ideal, ideal, best_path, stated)
    if given.hold:
        held = _figures(replace(network, limits=Limits(limits.retries)), given.parents, given)
        return RoundResult(network, held, ideal, best_path, stated)

    links = _usable(network, given, up)
    shape = Limits(max_hops=limits.max_hops, max_children=limits.max_children)
    choices = replace(network, links=links, limits=shape)
    unhindered = not (given.stubborn or given.refused)
    free = ideal if unhindered else _solve(choices, given, ideal)
    plan, wanted, forced = _steadied(choices, free, given, pause)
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


def _solve(network: Network, given: RoundInput, warm_start: Plan | None) -> Plan:
    routing = given.routing
    return solve(
        network, algorithm=routing.algorithm, data_value=routing.data_value, warm_start=warm_start
    )


def _figures(network: Network, parents: Mapping[str, str], given: RoundInput) -> Plan:
    links = network.links
    standing = {mote: parent for mote, parent in parents.items() if parent in links.get(mote, ())}
    return evaluate(network, standing, data_value=given.routing.data_value)


def _as_stated(network: Network, given: RoundInput) -> Plan:
    """Motes that route themselves know nothing of our limits, or of a disabled gateway."""
    stated = given.survey.stated
    measured = _measured(replace(given, parents=given.parents | stated))
    links = {
        mote: {to: quality for to, quality in qualities.items() if to == stated.get(mote, to)}
        for mote, qualities in measured.items()
    }
    limits = Limits(network.limits.retries)
    gateways = {name: replace(it, up=True) for name, it in given.gateways.items()}
    unbound = replace(network, links=links, gateways=gateways, limits=limits)
    return solve(unbound, algorithm="max-throughput", data_value=given.routing.data_value)


def _measured(given: RoundInput) -> dict[str, dict[str, float]]:
    """Live links to live nodes. An awaited mote keeps its parent and children, and gains none."""
    survey = given.survey
    nodes = (survey.links.keys() - survey.awaited).union(survey.gateways)
    result = {}
    for mote, links in survey.links.items():
        parent = given.parents.get(mote)
        if mote in survey.awaited:
            standing = parent in links and (parent in survey.links or parent in nodes)
            result[mote] = {parent: expected(links[parent])} if parent and standing else {}
            continue
        result[mote] = {
            neighbour: expected(link)
            for neighbour, link in links.items()
            if link[0] > 0 and link[2] >= survey.expired_before_s
            if neighbour in nodes or (neighbour == parent and parent in survey.awaited)
        }
    return result


def _standby(given: RoundInput) -> dict[str, dict[str, float]]:
    """Links to present backups that have an awaited mote at one end. They too keep their place."""
    survey = given.survey
    return {
        mote: {backup: expected(link)}
        for mote, backup in given.backups.items()
        if backup and (mote in survey.awaited or backup in survey.awaited)
        if (link := survey.links.get(mote, {}).get(backup)) and link[0] > 0
    }


def _usable(network: Network, given: RoundInput, up: Collection[str]) -> Links:
    """The links that the limits allow, less those that stubborn motes make doubtful."""
    links = network.limits.usable(network.links, network.gateways)
    down = network.gateways.keys() - set(up)
    links = {
        mote: {to: quality for to, quality in links.get(mote, {}).items() if to not in down}
        for mote in network.links
    }
    if not (given.stubborn or given.refused):
        return links

    def doubtful(mote: str, neighbour: str) -> bool:
        stays_with = given.survey.stated.get(mote) if mote in given.stubborn else None
        moved = stays_with in links[mote] and neighbour != stays_with
        return moved or neighbour in given.stubborn or (mote, neighbour) in given.refused

    return _avoiding(links, doubtful, up)


def _avoiding(links: Links, doubtful: Callable[[str, str], bool], up: Collection[str]) -> Links:
    """Drop the doubtful links of every mote that can do without them."""
    sure = {
        mote: {to: quality for to, quality in qualities.items() if not doubtful(mote, to)}
        for mote, qualities in links.items()
    }
    senders: defaultdict[str, list[str]] = defaultdict(list)
    for mote, qualities in sure.items():
        for neighbour in qualities:
            senders[neighbour].append(mote)
    reached, stack = set(up), list(up)
    while stack:
        found = [mote for mote in senders[stack.pop()] if mote not in reached]
        reached.update(found)
        stack += found
    return {mote: sure[mote] if mote in reached else links[mote] for mote in links}


def _steadied(
    choices: Network, free: Plan, given: RoundInput, pause: Callable[[], None]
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

    held = _figures(choices, given.parents, given)
    roots = {mote: path.gateway for mote, path in held.paths.items()}
    sticky_links = hysteresis.discounted(
        links,
        given.parents,
        roots | {name: name for name in choices.gateways},
        lambda mote, neighbour: confidence(given.survey.links[mote][neighbour]),
        (routing.parent_hysteresis, routing.gateway_hysteresis),
    )
    pause()
    sticky = _solve(replace(choices, links=sticky_links), given, replace(held, prices=free.prices))
    pause()
    wanted = _figures(choices, sticky.parents, given)
    worth = free.data_value * free.delivered_bytes / 1e6
    if free.objective - wanted.objective > _LARGEST_SACRIFICE * worth:
        wanted = free

    moved = {mote for mote, parent in wanted.parents.items() if given.parents.get(mote) != parent}
    if len(moved - forced) <= given.budget:
        return wanted, wanted, forced
    volumes = {mote: choices.rates.get(mote, choices.rate) for mote in wanted.parents}
    gain = hysteresis.gains(held, wanted, links, volumes, _worth(held, choices))
    parents = hysteresis.within_budget(
        {mote: parent for mote, parent in given.parents.items() if mote not in forced},
        wanted.parents,
        forced & wanted.parents.keys(),
        gain,
        given.budget,
    )
    plan = _figures(choices, parents, given)
    return plan if _keeps_shape(plan, wanted, choices.limits) else wanted, wanted, forced


def _worth(held: Plan, network: Network) -> dict[str, float]:
    """What one more MB through each gateway is worth at the loads that stand now."""
    worth = {}
    for name, gateway in network.gateways.items():
        terms, load = gateway.data_plan, held.gateways[name]
        price = held.data_value if terms.hard_cap else terms.overage_per_mb
        worth[name] = held.data_value - (price if load.load_bytes >= load.quota_bytes else 0.0)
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
