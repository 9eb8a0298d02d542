"""A plan's figures and rules worked out the slow way, from the network's own description."""

import itertools
import math
from collections import Counter

import pytest


def motes(network):
    return sorted(set(network.links).union(*network.links.values()) - set(network.gateways))


def quality(network, mote, parent):
    """What a link delivers, or 0 if a rule forbids it."""
    limits, given = network.limits, network.links.get(mote, {}).get(parent, 0)
    gateway = network.gateways.get(parent)
    forbidden = (
        mote == parent
        or given < limits.min_quality
        or (mote, parent) in limits.barred
        or limits.pinned.get(mote, parent) != parent
        or (not gateway.up if gateway else parent in limits.no_relay)
    )
    return 0 if forbidden else given * sum((1 - given) ** k for k in range(limits.retries + 1))


def paths(network, parents):
    """Each mote's (gateway, hops, quality), or None if `parents` breaks any rule."""
    limits, found = network.limits, {}
    children = Counter(parent for parent in parents.values() if parent not in network.gateways)
    if limits.max_children is not None and any(n > limits.max_children for n in children.values()):
        return None
    for mote in parents:
        node, hops, product = mote, 0, 1.0
        while node not in network.gateways:
            link = quality(network, node, parents[node]) if node in parents else 0
            if not link or hops == (limits.max_hops or len(parents)):
                return None
            node, hops, product = parents[node], hops + 1, product * link
        found[mote] = node, hops, product
    return found


def loads(network, found):
    totals = dict.fromkeys(network.gateways, 0.0)
    for mote, (gateway, _, product) in found.items():
        totals[gateway] += network.rates.get(mote, network.rate) * network.period_s * product
    return totals


def delivered_and_bill(network, loads_bytes):
    pools = {}
    for name, gateway in network.gateways.items():
        pools.setdefault(name if gateway.pool is None else (gateway.pool,), []).append(name)
    delivered = bill = 0.0
    for members in pools.values():
        plans = [network.gateways[name].data_plan for name in members]
        load, terms = sum(loads_bytes[name] for name in members), plans[0]
        excess = max(0, load - sum(plan.quota_bytes for plan in plans))
        delivered += load - excess * terms.hard_cap
        if terms.block_bytes:
            excess = math.ceil(excess / terms.block_bytes - 1e-9) * terms.block_bytes
        bill += sum(plan.fee for plan in plans)
        bill += 0 if terms.hard_cap else excess / 1e6 * terms.overage_per_mb
    return delivered, bill


def tolls(network, parents, cost_of):
    """What the transmissions of one packet of each mote cost, hop by hop."""
    found = dict.fromkeys(parents, 0.0)
    for mote in parents:
        node, surviving = mote, 1.0
        while node in parents:
            given = network.links[node][parents[node]]
            tries = sum((1 - given) ** k for k in range(network.limits.retries + 1))
            found[mote] += surviving * tries * cost_of(node)
            node, surviving = parents[node], surviving * tries * given
    return found


def toll_bytes(network, parents, cost_of):
    each = tolls(network, parents, cost_of).items()
    return sum(network.rates.get(m, network.rate) * network.period_s * toll for m, toll in each)


def objective(network, parents, data_value, cost_of):
    delivered, bill = delivered_and_bill(network, loads(network, paths(network, parents)))
    return data_value * (delivered - toll_bytes(network, parents, cost_of)) / 1e6 - bill


def lawful_parents(network):
    """Every lawful forest, whole or not."""
    names = motes(network)
    choices = [
        [None, *(parent for parent in network.links.get(m, ()) if quality(network, m, parent))]
        for m in names
    ]
    for chosen in itertools.product(*choices):
        parents = {mote: parent for mote, parent in zip(names, chosen, strict=True) if parent}
        if paths(network, parents) is not None:
            yield parents


def every_forest(network):
    """(motes reached, delivered bytes, bill) of each."""
    for parents in lawful_parents(network):
        yield len(parents), *delivered_and_bill(network, loads(network, paths(network, parents)))


def slack(plan):
    """Room for rounding error in an objective."""
    return 1e-11 * (
        plan.data_value * plan.max_delivered_bytes / 1e6 + abs(plan.objective) + plan.bill + 1
    )


def check(network, plan, cost_of=lambda mote: 0):
    """The plan is a forest within the limits, lists every mote once, and its figures are right."""
    found = paths(network, plan.parents)
    assert found is not None
    assert sorted([*plan.parents, *plan.unreachable]) == motes(network)
    assert {mote: path[:2] for mote, path in plan.paths.items()} == {
        mote: path[:2] for mote, path in found.items()
    }
    assert all(math.isclose(plan.paths[mote].quality, path[2]) for mote, path in found.items())
    totals, sizes = loads(network, found), Counter(path[0] for path in found.values())
    delivered, bill = delivered_and_bill(network, totals)
    assert {name: own.load_bytes for name, own in plan.gateways.items()} == pytest.approx(totals)
    assert all(own.motes == sizes[name] for name, own in plan.gateways.items())
    assert (plan.delivered_bytes, plan.bill) == pytest.approx((delivered, bill))
    assert sum(own.bill for own in plan.gateways.values()) == pytest.approx(bill)
    recounted = objective(network, plan.parents, plan.data_value, cost_of)
    assert abs(plan.objective - recounted) <= slack(plan)
    assert plan.transmitted_bytes == pytest.approx(toll_bytes(network, plan.parents, lambda m: 1))
    assert plan.objective <= plan.upper_bound
    assert plan.delivered_bytes <= plan.max_delivered_bytes
