"""A steady round of the daemon's core, beside one networkx `multi_source_dijkstra` on its links.

    python -m tests.bench.round_speed [--quick]

The clock runs from the survey of the link table to the assignments that the round releases. Before
each round every mote reports again, with 30 frames a link drawn from its true quality. The peer's
graph is built off the clock.
"""

import math
import random
from statistics import mean, median

import networkx as nx

from agent.sim.field import radio_field, random_field, side_for
from tests.bench.planner_speed import clocked
from tests.bench.report import is_quick, print_table, progress
from tests.core.rig import REPORT_S, Rig
from tests.planner.networks import with_supply

MOTES, GATEWAYS, FRAMES, SETTLING = 3000, 6, 30, 10
FIELDS = {
    "Radio": (lambda seed: radio_field(MOTES, GATEWAYS, seed), 3),
    "The paper's": (
        lambda seed: random_field(MOTES, GATEWAYS, seed, side_m=side_for(MOTES, 3000)),
        0,
    ),
}


def rig_for(field, retries, supply):
    network = with_supply(field.links, field.gateways, supply, retries)
    quota_bytes = round(network.gateways[field.gateways[0]].data_plan.quota_bytes)
    rig = Rig(plan={"quota": quota_bytes}, routing={"retries": retries})
    rig.settings["gateways"] = {name: {"data_plan": "basic"} for name in field.gateways}
    rig.configure()
    return rig


def counted(links, rng):
    def acks(quality):
        return sum(rng.random() < quality for _ in range(FRAMES))

    return {
        mote: {to: {"tx": FRAMES, "ack": acks(quality)} for to, quality in row.items()}
        for mote, row in links.items()
    }


def rounds(field, retries, supply, count):
    rig, rng = rig_for(field, retries, supply), random.Random(1)
    graph = nx.DiGraph()
    for mote, row in field.links.items():
        graph.add_weighted_edges_from((to, mote, -math.log(q)) for to, q in row.items())
    for number in range(SETTLING + count):
        rig.report(counted(field.links, rng))
        ours_s, record = clocked(rig.round)
        rig.wait(REPORT_S)
        if number >= SETTLING:
            peer = (nx.multi_source_dijkstra, graph, list(field.gateways))
            yield ours_s, ours_s / min(clocked(*peer)[0] for _ in range(2)), record.improved


def main():
    seeds, count = (range(1, 2), 4) if is_quick(__doc__) else (range(1, 4), 8)
    rows = []
    for name, (make, retries) in FIELDS.items():
        for quotas, supply in (("exact", 1.0), ("half spare", 2.0)):
            progress(f"{name} field, quotas {quotas}")
            found = [it for seed in seeds for it in rounds(make(seed), retries, supply, count)]
            times_s, ratios, moved = zip(*found, strict=True)
            figures = (f"{summary(ratios):.1f}" for summary in (median, mean, max))
            rows.append(
                (name, retries, quotas, f"{mean(times_s):.2f} s", *figures, f"{mean(moved):.0f}")
            )
    header = ["Field", "Retries", "Quotas", "Mean CPU", "Median ratio", "Mean ratio", "Worst ratio"]
    print_table(f"A round of {MOTES:,} motes beside one Dijkstra", [*header, "Motes moved"], rows)


if __name__ == "__main__":
    main()
