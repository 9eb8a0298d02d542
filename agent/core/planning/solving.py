"""A round's calls to the planner."""

from collections.abc import Mapping
from dataclasses import replace

from agent.core.planning.network import measured_links
from agent.core.planning.values import RoundInput
from planner import Limits, Network, Plan, evaluate, solve


def solved(network: Network, given: RoundInput, warm_start: Plan | None) -> Plan:
    routing = given.routing
    return solve(
        network, algorithm=routing.algorithm, data_value=routing.data_value, warm_start=warm_start
    )


def figures(network: Network, parents: Mapping[str, str], given: RoundInput) -> Plan:
    links = network.links
    standing = {mote: parent for mote, parent in parents.items() if parent in links.get(mote, ())}
    return evaluate(network, standing, data_value=given.routing.data_value)


def as_stated(network: Network, given: RoundInput) -> Plan:
    """Motes that route themselves know nothing of our limits, or of a disabled gateway."""
    stated = given.survey.stated
    measured = measured_links(replace(given, parents=given.parents | stated))
    links = {
        mote: {to: quality for to, quality in qualities.items() if to == stated.get(mote, to)}
        for mote, qualities in measured.items()
    }
    limits = Limits(network.limits.retries)
    gateways = {name: replace(it, up=True) for name, it in given.gateways.items()}
    unbound = replace(network, links=links, gateways=gateways, limits=limits)
    return solve(unbound, algorithm="max-throughput", data_value=given.routing.data_value)
