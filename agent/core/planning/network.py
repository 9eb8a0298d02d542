"""A round's first step: from a survey to the links that may be planned on."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace

from agent.config.plans import PLANNING_PERIOD_S
from agent.core.planning.hysteresis import Links
from agent.core.planning.values import RoundInput
from planner import Limits, Network


def surveyed(given: RoundInput) -> tuple[Network, Links]:
    """The network to plan, and the links to backups that only keep their place."""
    measured, standby = _measured(given), _standby(given)
    tables = [*measured.values(), *standby.values()]
    gateways = {
        name: replace(gateway, up=gateway.up and any(name in links for links in tables))
        for name, gateway in given.gateways.items()
    }
    rates, limits = given.survey.rates, given.routing.limits()
    return Network(measured, gateways, given.rate, rates, PLANNING_PERIOD_S, limits), standby


def open_choices(network: Network, given: RoundInput) -> Network:
    """The links that the limits allow, less those that stubborn motes make doubtful."""
    limits, links = network.limits, network.links
    shape = Limits(limits.retries, max_hops=limits.max_hops, max_children=limits.max_children)
    if limits != shape:
        links = replace(limits, retries=0).usable(links, network.gateways)
    up = {name for name, gateway in network.gateways.items() if gateway.up}
    if down := network.gateways.keys() - up:
        links = {
            mote: row if down.isdisjoint(row) else {to: row[to] for to in row if to not in down}
            for mote, row in links.items()
        }

    def doubtful(mote: str, neighbour: str) -> bool:
        stays_with = given.survey.stated.get(mote) if mote in given.stubborn else None
        moved = stays_with in links[mote] and neighbour != stays_with
        return moved or neighbour in given.stubborn or (mote, neighbour) in given.refused

    hindered = given.stubborn or given.refused
    return replace(
        network, links=_avoiding(links, doubtful, up) if hindered else links, limits=shape
    )


def spare_links(choices: Network, limits: Limits, standby: Links, given: RoundInput) -> Links:
    """The links that a mote may fall back on."""
    spare = dict(choices.links)
    for mote, row in replace(limits, retries=0).usable(standby, choices.gateways).items():
        spare[mote] = {**spare[mote], **row}
    if stubborn := given.stubborn:
        for mote, links in spare.items():
            spare[mote] = {to: quality for to, quality in links.items() if to not in stubborn}
    return spare


def _measured(given: RoundInput) -> dict[str, dict[str, float]]:
    """Live links to live nodes. An awaited mote keeps its parent and children, and gains none."""
    survey = given.survey
    result: dict[str, dict[str, float]] = {}
    nodes = (survey.links.keys() - survey.awaited).union(survey.gateways)
    for mote, links in survey.links.items():
        row = result[mote] = {}
        if mote not in survey.awaited:
            row = result[mote] = {
                to: link[0] for to, link in links.items() if link[0] and to in nodes
            }
        parent = given.parents.get(mote)
        kept = parent in survey.awaited or (mote in survey.awaited and parent in nodes)
        if kept and parent in links and links[parent][0]:
            row[parent] = links[parent][0]
    return result


def _standby(given: RoundInput) -> dict[str, dict[str, float]]:
    """Links to present backups that have an awaited mote at one end. They too keep their place."""
    survey = given.survey
    return {
        mote: {backup: link[0]}
        for mote, backup in given.backups.items()
        if backup and (mote in survey.awaited or backup in survey.awaited)
        if (link := survey.links.get(mote, {}).get(backup)) and link[0] > 0
    }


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
