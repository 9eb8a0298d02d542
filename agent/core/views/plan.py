"""The latest forest beside its peers: least ETX, which a mesh does by itself, and best paths."""

from dataclasses import dataclass

from agent.core.agent import Agent
from planner import Gateway, Plan


@dataclass(frozen=True)
class PlanStatus:
    """The latest plan, as if it stood for 30 days."""

    delivered_bytes: float
    best_path_delivered_bytes: float
    least_etx_delivered_bytes: float
    bill: float
    best_path_bill: float
    least_etx_bill: float
    transmitted_bytes: float
    """What the radios send, with every hop and retry."""
    least_etx_transmitted_bytes: float
    depth: int
    least_etx_depth: int
    busiest_relay: str | None
    busiest_relay_bytes: float
    least_etx_busiest_relay_bytes: float
    gap: float
    """The most that any other forest could add to the objective, in money."""
    sent_bytes: float
    """What the motes that are heard from send, whether or not it arrives."""


def plan_status(agent: Agent) -> PlanStatus | None:
    last = agent.rounds.last
    if last is None or not last.plan.parents:
        return None
    gateways, network = agent.config.planner_gateways(), last.network
    plan, peer = last.plan, last.least_etx
    rate = sum(network.rates.get(mote, network.rate) for mote in network.links)
    delivered_bytes, bill = _on_whole_quotas(plan, gateways)
    best_path_delivered_bytes, best_path_bill = _on_whole_quotas(last.best_path, gateways)
    least_etx_delivered_bytes, least_etx_bill = _on_whole_quotas(peer, gateways)
    return PlanStatus(
        delivered_bytes=delivered_bytes,
        best_path_delivered_bytes=best_path_delivered_bytes,
        least_etx_delivered_bytes=least_etx_delivered_bytes,
        bill=bill,
        best_path_bill=best_path_bill,
        least_etx_bill=least_etx_bill,
        transmitted_bytes=plan.transmitted_bytes,
        least_etx_transmitted_bytes=peer.transmitted_bytes,
        depth=plan.depth,
        least_etx_depth=peer.depth,
        busiest_relay=plan.busiest_relay,
        busiest_relay_bytes=_busiest_bytes(plan),
        least_etx_busiest_relay_bytes=_busiest_bytes(peer),
        gap=max(0.0, last.ideal.upper_bound - plan.objective),
        sent_bytes=rate * network.period_s,
    )


def _busiest_bytes(plan: Plan) -> float:
    return 0.0 if (relay := plan.busiest_relay) is None else plan.transmitted_by[relay]


def _on_whole_quotas(plan: Plan, gateways: dict[str, Gateway]) -> tuple[float, float]:
    """Data and bill. A round plans on what is left of each quota, but compares on the whole."""
    pools: dict[tuple[str | None, str], list[str]] = {}
    for name in plan.gateways.keys() & gateways.keys():
        pool = gateways[name].pool
        pools.setdefault((pool, "" if pool else name), []).append(name)
    delivered_bytes = bill = 0.0
    for names in pools.values():
        terms = gateways[names[0]].data_plan
        load_bytes = sum(plan.gateways[name].load_bytes for name in names)
        others = len(names) - 1
        bill += terms.fee * others + terms.bill(max(0.0, load_bytes - terms.quota_bytes * others))
        cap_bytes = terms.quota_bytes * len(names) if terms.hard_cap else load_bytes
        delivered_bytes += min(load_bytes, cap_bytes)
    return delivered_bytes, round(bill, 2)
