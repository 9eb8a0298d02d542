"""A round's first step: from a survey to the links that may be planned on."""

from collections import defaultdict
from collections.abc import Callable, Collection

from agent.core.links.estimate import expected
from agent.core.planning.hysteresis import Links
from agent.core.planning.values import RoundInput
from planner import Network


def measured_links(given: RoundInput) -> dict[str, dict[str, float]]:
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


def standby_links(given: RoundInput) -> dict[str, dict[str, float]]:
    """Links to present backups that have an awaited mote at one end. They too keep their place."""
    survey = given.survey
    return {
        mote: {backup: expected(link)}
        for mote, backup in given.backups.items()
        if backup and (mote in survey.awaited or backup in survey.awaited)
        if (link := survey.links.get(mote, {}).get(backup)) and link[0] > 0
    }


def usable_links(network: Network, given: RoundInput, up: Collection[str]) -> Links:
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
