"""What reaches a gateway, through whom, and how it stands against its quota."""

from collections import Counter
from dataclasses import dataclass

from agent.core.agent import Agent
from agent.core.views.delivery import delivered_ratio, spent_caps
from agent.core.views.gateways import GatewayStatus, gateway_statuses
from agent.errors import InputError


@dataclass(frozen=True)
class Branch:
    mote: str
    link_quality: float
    motes: int
    """Itself, and those that it relays for."""


@dataclass(frozen=True)
class GatewayExplanation:
    gateway: GatewayStatus
    currency: str
    time_s: float
    branches: list[Branch]
    """By the parents in use; the largest first."""
    delivered_ratio: float | None
    depth: int


def explain_gateway(agent: Agent, name: str, mono_s: float) -> GatewayExplanation:
    shown = next((it for it in gateway_statuses(agent, mono_s) if it.name == name), None)
    if shown is None:
        raise InputError(f"{name} is another agent's gateway; ask there, or on the leader")
    facts = (shown, agent.config.currency, agent.ledger.tick.time_s)
    last, given = agent.rounds.last, agent.rounds.last_input
    paths = last.in_use.paths if last else {}
    tree = sorted((m for m in paths if paths[m].gateway == name), key=lambda m: paths[m].hops)
    if last is None or given is None or not tree:
        return GatewayExplanation(*facts, [], None, 0)
    first_hop: dict[str, str] = {}
    for mote in tree:
        first_hop[mote] = first_hop.get(last.in_use.parents[mote], mote)
    sizes = Counter(first_hop.values()).most_common()
    network, spent = last.network, spent_caps(agent)
    rates = {mote: network.rates.get(mote, network.rate) for mote in tree}
    arrived = sum(rate * delivered_ratio(last, mote, spent) for mote, rate in rates.items())
    return GatewayExplanation(
        *facts,
        branches=[Branch(mote, given.survey.links[mote][name][0], size) for mote, size in sizes],
        delivered_ratio=arrived / sent if (sent := sum(rates.values())) else None,
        depth=paths[tree[-1]].hops,
    )
