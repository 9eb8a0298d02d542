"""Thirty days of drifting links through the real core, beside three peers.

    python -m tests.bench.month [--quick]

The bound with hindsight is the price bound over the whole month: no way of routing can beat it,
even one that knew every link's future and changed the forest at no cost.
"""

from statistics import mean

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from agent.sim.ground import Ground
from agent.sim.policies import IDEAL, Scenario, run_policy
from agent.sim.settings import PAPER_PLAN, site_config
from tests.bench.report import is_quick, print_table, progress

QUOTA_MB, FEE, OVERAGE = 4000, PAPER_PLAN["fee"], PAPER_PLAN["overage_per_mb"]
DATA_VALUE = 2 * OVERAGE
PEER = "max-throughput"
POLICIES = {
    IDEAL: "Best paths on the true links",
    PEER: "Best paths on the reported links",
    "impro-appro-once": "Impro_Appro, computed once",
    "priced": "Rootward",
}


def worth(delivered_bytes, cost):
    return DATA_VALUE * delivered_bytes / 1e6 - cost


def objective(outcome):
    return worth(outcome.delivered_bytes, outcome.bill)


def best_qualities(links, gateways):
    """A row for each gateway: every mote's best path quality to it."""
    index = {node: at for at, node in enumerate((*gateways, *links))}
    edges = [(index[to], index[mote], it) for mote in links for to, it in links[mote].items()]
    receivers, senders, qualities = zip(*edges, strict=True)
    costs = np.maximum(-np.log(qualities), 1e-15)
    graph = csr_array((costs, (receivers, senders)), shape=(len(index),) * 2)
    return np.exp(-dijkstra(graph, indices=range(len(gateways))))[:, len(gateways) :]


def hindsight_bound(scenario):
    gateways = scenario.ground.gateways
    radio = scenario.ground.mesh(scenario.length_s, scenario.drift, scenario.seed).radio
    steps = []
    for step in range(round(scenario.length_s / scenario.step_s)):
        if step:
            radio.advance(step * scenario.step_s)
        steps.append(best_qualities(radio.links, gateways))
    volumes_mb = np.hstack(steps) * scenario.config.motes.rate * scenario.step_s / 1e6

    def bound(shares):
        prices = OVERAGE * shares
        worth = (DATA_VALUE - prices)[:, None] * volumes_mb
        chosen = worth.argmax(axis=0)
        loads_mb = np.bincount(chosen, np.choose(chosen, volumes_mb), len(gateways))
        value = worth.max(axis=0).sum() + (prices * QUOTA_MB - FEE).sum()
        return value, OVERAGE * (QUOTA_MB - loads_mb)

    start = np.full(len(gateways), 0.5)
    return minimize(bound, start, jac=True, bounds=[(0, 1)] * len(gateways)).fun


def run(seed):
    ground = Ground.random(1500, 6, seed)
    scenario = Scenario(ground, site_config(ground.gateways), seed=seed)
    outcomes = {}
    for policy in POLICIES:
        progress(f"field {seed}: {policy}")
        outcomes[policy] = run_policy(scenario, policy)
    bound = hindsight_bound(scenario)
    progress(" | ".join(map(str, field_row(seed, outcomes))))
    assert all(objective(it) <= bound + 0.05 and not it.loops for it in outcomes.values())
    return outcomes, bound


def policy_row(policy, runs):
    own = [outcomes[policy] for outcomes, _ in runs]
    shares = [it[policy].delivered_bytes / it[IDEAL].delivered_bytes for it, _ in runs]
    gaps = [(bound - objective(it[policy])) / it[policy].bill for it, bound in runs]
    return (
        POLICIES[policy],
        f"{mean(shares):.1%} / {min(shares):.1%}",
        f"${mean(it.overage for it in own):.2f}",
        f"${mean(it.bill for it in own):.2f}",
        f"{mean(gaps):.1%} / {max(gaps):.1%}",
    )


def field_row(seed, outcomes):
    ours, peer = outcomes["priced"], outcomes[PEER]
    error = max(abs(forecast / ours.bill - 1) for forecast in ours.forecast_bills[9:])
    return (
        seed,
        f"{ours.delivered_bytes / peer.delivered_bytes:.1%}",
        f"${ours.overage:.2f} / ${peer.overage:.2f}",
        f"{1 - ours.overage / peer.overage:.0%}" if peer.overage else "-",
        f"{error:.1%}",
    )


def main():
    seeds = range(1, 2 if is_quick(__doc__) else 5)
    runs = [run(seed) for seed in seeds]
    header = ("Routing", "Data: mean / worst", "Overage", "Bill", "Gap to hindsight: mean / worst")
    print_table("A month", header, [policy_row(policy, runs) for policy in POLICIES])
    header = ("Field", "Data", "Overage: ours / best paths'", "Less", "Worst forecast from day 10")
    rows = [field_row(seed, outcomes) for seed, (outcomes, _) in zip(seeds, runs, strict=True)]
    print_table("Rootward against best paths on the reported links", header, rows)


if __name__ == "__main__":
    main()
