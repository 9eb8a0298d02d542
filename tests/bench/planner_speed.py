"""A cold solve and a warm round, beside one networkx `multi_source_dijkstra` on the same links.

    python -m tests.bench.planner_speed [--quick]

Before each warm round 1% of the links take a new random quality, and the round starts from the plan
of the round before. The peer's graph is built off the clock; the planner reads its input on it.
"""

import gc
import math
import random
import time
import tracemalloc
from statistics import mean, median
from typing import NamedTuple

import networkx as nx

from agent.sim.field import random_field, side_for
from planner import DataPlan, Gateway, Network, evaluate, solve
from tests.bench.report import is_quick, print_table, progress
from tests.planner.networks import redrawn

PLAN_II = DataPlan(29, 4e9, 0.02)


class Case(NamedTuple):
    motes: int
    gateways: int
    exact_quotas: bool
    """Whether the quotas add up to the most deliverable data, the hardest case, or are 4 GB."""
    fields: int
    rounds: int
    turns: int
    """Each time is the least of this many."""


class Timed(NamedTuple):
    cpu_s: float
    ratio: float
    gap: float


FULL = (
    Case(1000, 6, True, fields=10, rounds=5, turns=2),
    Case(3000, 6, False, fields=10, rounds=5, turns=2),
    Case(3000, 6, True, fields=10, rounds=5, turns=2),
    Case(30_000, 60, True, fields=2, rounds=3, turns=1),
)
QUICK = (Case(3000, 6, True, fields=2, rounds=3, turns=2),)


def network_for(case, seed):
    field = random_field(case.motes, case.gateways, seed, side_m=side_for(case.motes, 3000))
    network = Network(field.links, dict.fromkeys(field.gateways, Gateway(PLAN_II)))
    if not case.exact_quotas:
        return network
    quota_bytes = evaluate(network, {}).max_delivered_bytes / case.gateways
    exact = DataPlan(PLAN_II.fee, quota_bytes, PLAN_II.overage_per_mb)
    return Network(field.links, dict.fromkeys(field.gateways, Gateway(exact)))


def clocked(function, *arguments, **options):
    gc.collect()
    start_s = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start_s, result


def timed(network, warm_start, turns):
    graph = nx.DiGraph()
    for mote, row in network.links.items():
        graph.add_weighted_edges_from((to, mote, -math.log(q)) for to, q in row.items())
    ours_s = peer_s = math.inf
    for _ in range(turns):
        peer_s = min(peer_s, clocked(nx.multi_source_dijkstra, graph, list(network.gateways))[0])
        cpu_s, plan = clocked(solve, network, warm_start=warm_start)
        ours_s = min(ours_s, cpu_s)
    return Timed(ours_s, ours_s / peer_s, (plan.upper_bound - plan.objective) / plan.bill), plan


def measure(case):
    cold, warm = [], []
    for seed in range(1, case.fields + 1):
        progress(f"{case.motes:,} motes, field {seed} of {case.fields}")
        network, rng, plan = network_for(case, seed), random.Random(seed), None
        for results in (cold, *[warm] * case.rounds):
            result, plan = timed(network, plan, case.turns)
            results.append(result)
            network = redrawn(network, 0.01, rng)
    return {"cold": cold, "warm": warm}


def table_row(case, start, results):
    times_s, ratios, gaps = zip(*results, strict=True)
    return (
        f"{case.motes:,}",
        case.gateways,
        "exact" if case.exact_quotas else "4 GB",
        start,
        len(results),
        f"{mean(times_s):.2f} s",
        *(f"{summary(ratios):.2f}" for summary in (median, mean, max)),
        sum(ratio <= 2 for ratio in ratios),
        f"{mean(gaps):.2%} / {max(gaps):.2%}",
    )


def peak_mb(network):
    tracemalloc.start()
    solve(network)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak_bytes / 1e6


def main():
    cases = QUICK if is_quick(__doc__) else FULL
    rows = [table_row(case, *each) for case in cases for each in measure(case).items()]
    header = ["Motes", "Gateways", "Quotas", "Start", "Solves", "Mean CPU", "Median ratio"]
    header += ["Mean ratio", "Worst ratio", "Within 2", "Gap: mean / worst"]
    print_table("Planning beside one Dijkstra", header, rows)
    progress("tracing memory")
    peak = peak_mb(network_for(QUICK[0], 1))
    print(
        f"\nA cold solve of {QUICK[0].motes:,} motes holds at most {peak:.0f} MB beside its input."
    )


if __name__ == "__main__":
    main()
