"""A round's calls to the planner."""

from collections.abc import Mapping
from dataclasses import replace

from agent.core.planning.values import RoundInput
from planner import Limits, Network, Plan
from planner.forests.problem import Costs
from planner.solver import Solver


def solver_for(network: Network, given: RoundInput) -> Solver:
    routing = given.routing
    return Solver(network, routing.data_value, Costs(routing.transmission_cost, given.costs))


def standing(network: Network, parents: Mapping[str, str]) -> dict[str, str]:
    """The parents to which there is still a link."""
    links = network.links
    return {mote: parent for mote, parent in parents.items() if parent in links.get(mote, ())}


def following(network: Network, parents: Mapping[str, str], given: RoundInput) -> Plan:
    """The figures if motes use these parents, and least ETX where none is known.

    Motes that route themselves know nothing of our limits, or of a disabled gateway.
    """
    reported, links = given.survey.links, {}
    for mote, qualities in network.links.items():
        parent = parents.get(mote, "")
        if parent not in reported[mote]:
            links[mote] = qualities
        elif parent in reported or parent in network.gateways:
            links[mote] = {parent: reported[mote][parent][0]}
        else:
            links[mote] = {}
    gateways = {name: replace(it, up=True) for name, it in given.gateways.items()}
    free = replace(network, links=links, gateways=gateways, limits=Limits(network.limits.retries))
    return solver_for(free, given).peer("least-etx")
