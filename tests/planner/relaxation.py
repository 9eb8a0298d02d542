"""The true price bound, from SciPy alone: shortest paths, then a linear programme.

Minimising the bound over all prices is the dual of letting each mote split its data between
gateways, each part taking its best path. This solves that primal, and shares no code with the
planner. It knows pools, hard caps, rates and gateways that are down, but no `Limits`.
"""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra


def accounts(network):
    """The names of the gateways that are billed together."""
    groups = {}
    for name, gateway in network.gateways.items():
        groups.setdefault(name if gateway.pool is None else (gateway.pool,), []).append(name)
    return list(groups.values())


def arriving_mb(network):
    """For each account and node, the MB that arrive if the node takes its best path there."""
    names = sorted(set(network.links).union(network.gateways, *network.links.values()))
    number = {name: index for index, name in enumerate(names)}
    receivers, senders, qualities = zip(
        *[
            (number[neighbour], number[mote], quality)
            for mote, row in network.links.items()
            if mote not in network.gateways
            for neighbour, quality in row.items()
            if quality
        ],
        strict=True,
    )
    # A length of 0 would mean no link to SciPy.
    lengths = np.maximum(-np.log(qualities), 1e-300)
    graph = coo_array((lengths, (receivers, senders)), shape=(len(names),) * 2).tocsr()
    rates = [0 if n in network.gateways else network.rates.get(n, network.rate) for n in names]
    rows = []
    for members in accounts(network):
        up = [number[name] for name in members if network.gateways[name].up]
        rows.append(np.exp(-dijkstra(graph, indices=up, min_only=True)) if up else [0] * len(names))
    return np.array(rows) * rates * network.period_s / 1e6


def true_bound(network, data_value):
    plans = [[network.gateways[name].data_plan for name in group] for group in accounts(network)]
    quotas = np.array([sum(plan.quota_bytes for plan in group) / 1e6 for group in plans])
    dearest = np.array([data_value if p[0].hard_cap else p[0].overage_per_mb for p in plans])
    arriving = arriving_mb(network)

    # An account that loses a mote even at its lowest price, and all others' highest, never has it.
    assured = ((data_value - dearest)[:, None] * arriving).max(axis=0)
    possible = (arriving > 0) & (data_value * arriving >= assured)
    choosing = possible.sum(axis=0) > 1
    fixed = (arriving * possible)[:, ~choosing].sum(axis=1)
    account, mote = np.nonzero(possible[:, choosing])
    amounts = arriving[:, choosing][account, mote]

    # The variables are each mote's shares, then each account's excess.
    shares, count, motes = np.arange(len(amounts)), len(plans), choosing.sum()
    rows = np.concatenate([account, np.arange(count), count + mote])
    columns = np.concatenate([shares, len(shares) + np.arange(count), shares])
    entries = np.concatenate([amounts, -np.ones(count), np.ones(len(shares))])
    result = linprog(
        np.concatenate([-data_value * amounts, dearest]),
        A_ub=coo_array((entries, (rows, columns)), shape=(count + motes, len(shares) + count)),
        b_ub=np.concatenate([quotas - fixed, np.ones(motes)]),
        method="highs-ipm" if motes > 200 else "highs",
    )
    assert result.success, result.message
    fees = sum(plan.fee for group in plans for plan in group)
    return float(data_value * fixed.sum() - result.fun - fees)


def flow_bound(network, data_value, cost_of):
    """The same bound with tolls, as a flow that may split at every mote, or stay unsent."""
    names = sorted(set(network.links).union(*network.links.values()) - set(network.gateways))
    groups = accounts(network)
    row = {name: index for index, name in enumerate(names)}
    row |= {name: len(names) + index for index, group in enumerate(groups) for name in group}
    tries = range(network.limits.retries + 1)
    entries, losses = [], []
    for mote in names:
        for to, quality in network.links.get(mote, {}).items():
            gateway = network.gateways.get(to)
            if quality and to != mote and (not gateway or gateway.up):
                transmissions = sum((1 - quality) ** attempt for attempt in tries)
                delivers = quality * transmissions
                entries.append((row[mote], len(losses), 1))
                entries.append((row[to], len(losses), delivers if gateway else -delivers))
                losses.append(
                    data_value * (cost_of(mote) * transmissions - delivers * bool(gateway))
                )
    plans = [[network.gateways[name].data_plan for name in group] for group in groups]
    for index, (terms, *_) in enumerate(plans):
        entries.append((len(names) + index, len(losses), -1))
        losses.append(data_value if terms.hard_cap else terms.overage_per_mb)
    sent = [network.rates.get(name, network.rate) * network.period_s / 1e6 for name in names]
    quotas = [sum(plan.quota_bytes for plan in group) / 1e6 for group in plans]
    rows, columns, amounts = zip(*entries, strict=True)
    shape = (len(names) + len(groups), len(losses))
    result = linprog(losses, coo_array((amounts, (rows, columns)), shape=shape), sent + quotas)
    assert result.success, result.message
    return float(-result.fun - sum(plan.fee for group in plans for plan in group))
