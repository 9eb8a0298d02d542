"""Planned forests beside least ETX, on radio fields and a measured network, from the true links.

    python -m tests.bench.radio [--quick]

The quotas add up to the most deliverable data, so a balanced forest just fits.
"""

import random
from statistics import mean

from planner import solve
from tests.bench.report import is_quick, print_table, progress
from tests.planner import measured
from tests.planner.networks import radio

GRENOBLE = "grenoble-348.csv.gz"


def row(name, networks, cost):
    plans = [solve(network, transmission_cost=cost) for network in networks]
    peers = [solve(network, algorithm="least-etx", budget=0) for network in networks]
    pairs = list(zip(plans, peers, strict=True))
    fees = sum(it.data_plan.fee for network in networks for it in network.gateways.values())
    data = [plan.delivered_bytes / peer.delivered_bytes - 1 for plan, peer in pairs]
    sent = [plan.transmitted_bytes / peer.transmitted_bytes for plan, peer in pairs]
    gaps = [(plan.upper_bound - plan.objective) / plan.bill for plan in plans]
    ours, theirs = (sum(plan.bill for plan in each) - fees for each in (plans, peers))
    return (
        name,
        networks[0].limits.retries,
        cost,
        f"{mean(data):+.1%} / {min(data):+.1%}",
        f"{mean(sent):.2f} / {max(sent):.2f}",
        f"{max(plan.depth for plan in plans)} / {max(peer.depth for peer in peers)}",
        f"{1 - ours / theirs:.1%}",
        f"{mean(gaps):.2%} / {max(gaps):.2%}",
    )


def main():
    seeds, rows = range(1, 4 if is_quick(__doc__) else 31), []
    for retries in (3, 0):
        kinds = {"Radio fields": [radio(300, 4, seed, retries) for seed in seeds]}
        if (measured.FOLDER / GRENOBLE).exists():
            links, count = measured.measured_links(GRENOBLE), measured.GATEWAYS[GRENOBLE]
            kinds["`grenoble-348`"] = [
                measured.with_gateways(links, count, random.Random(seed), retries) for seed in seeds
            ]
        else:
            progress(f"skipping {GRENOBLE}: {measured.ABSENT}")
        rows += [row(name, each, cost) for name, each in kinds.items() for cost in (0.01, 0)]
    header = ["Network", "Retries", "Cost", "Data: mean / worst", "Transmissions: mean / worst"]
    header += ["Deepest: ours / theirs", "Less overage", "Gap: mean / worst"]
    print_table(f"Beside least ETX, on {len(seeds)} networks of each kind", header, rows)


if __name__ == "__main__":
    main()
