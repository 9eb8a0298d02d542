"""What a fleet gives up against one agent, what it sends, and how fast it replaces a leader.

    python -m tests.bench.fleet [--quick]

Every message has its true timing, so a run covers the first hours of a month: one stretch to
settle, and a second that is measured and scaled to 30 days.
"""

from collections import Counter
from statistics import mean

from agent.config.routing import Routing
from agent.protocol.hub import wire_bytes
from agent.sim.field import random_field, side_for
from agent.sim.ground import Ground
from agent.sim.settings import HUB, PAPER_PLAN, site_config
from agent.sim.virtual.world import Air, World
from agent.units import DAY_S, HOUR_S
from tests.bench.report import is_quick, print_table, progress
from tests.sim.sites import REPORT_S, seconds_to_fail_over, world_of

MONTH_S = 30 * DAY_S
QUOTA_BYTES = 4e9
STRETCH_S = 8 * HOUR_S
STRETCHES = MONTH_S / STRETCH_S
SITES = {"One agent": None, "A gateway leads": "watch", "The centre leads": "lead"}


def month_like(stretch):
    """Its data, its bill, and its objective at the default values of data and transmissions."""
    price = PAPER_PLAN["overage_per_mb"] / 1e6
    loads = [STRETCHES * size for key, size in stretch.items() if key.startswith("into ")]
    bill = sum(PAPER_PLAN["fee"] + price * max(0.0, it - QUOTA_BYTES) for it in loads)
    toll = Routing().transmission_cost * STRETCHES * stretch["transmitted"]
    return sum(loads), bill, 2 * price * (sum(loads) - toll) - bill


def run(motes, seed, role):
    """Totals after each stretch, and the bytes a month of forwarding each tree's reports."""
    field = random_field(motes, 6, seed, side_m=side_for(motes, 2000))
    ground = Ground(field.links, field.gateways)
    config = site_config(
        ground.gateways,
        PAPER_PLAN | {"cycle": MONTH_S},
        motes={"rate": 10 * 2000 / motes},
        hub=role and HUB | {"role": role},
    )
    mesh = ground.mesh(2 * STRETCH_S, drift=0.1, seed=seed)
    world = World(config, mesh, Air(), seed, centre=role == "lead")
    world.timeline.every(HOUR_S, lambda: (world.tally(), mesh.radio.advance(world.timeline.now_s)))
    totals = []
    for _ in range(2):
        world.timeline.run(STRETCH_S)
        world.tally()
        loads = {f"into {name}": it for name, it in world.carrier.counters.items()}
        totals.append(loads | {"transmitted": mesh.transmitted_bytes})
        for name in ground.gateways if role else ():
            totals[-1][name] = sum(world.hosts[name].agent.member.link.traffic_bytes.values())
    assert not mesh.loops
    forwarded = Counter(dict.fromkeys(ground.gateways, 0.0))
    for name in mesh.paths():
        size = wire_bytes(f"rootward/{config.site}/report/{name}", mesh.report(name, 0))
        forwarded[mesh.heard_at(name)] += size * MONTH_S / REPORT_S
    return totals[0], {key: totals[1][key] - totals[0][key] for key in totals[0]}, forwarded


def traffic_row(label, by_gateway, scale=1):
    def shown(size_bytes):
        return f"{size_bytes * scale / 1e6:.1f} MB ({size_bytes * scale / QUOTA_BYTES:.2%})"

    first, *others = (by_gateway[f"g{number}"] for number in range(1, 7))
    return label, shown(first), shown(mean(others)), shown(max(others))


def quality_row(label, own, one):
    (delivered_bytes, bill, objective), (_, one_bill, best) = month_like(own), month_like(one)
    lost = (best - objective) / one_bill
    return label, f"{delivered_bytes / 1e9:.2f} GB", f"${bill:.2f}", f"{lost:.2%}"


def main():
    motes, runs = 300 if is_quick(__doc__) else 2000, {}
    for label, role in SITES.items():
        progress(f"{motes} motes: {label}")
        runs[label] = run(motes, 1, role)
    alone, *fleets = SITES
    rows = [traffic_row(label, runs[label][1], STRETCHES) for label in fleets]
    rows.append(traffic_row("Forwarding every report instead", runs[alone][2]))
    rows.append(traffic_row("The first 8 hours, once (a gateway leads)", runs[fleets[0]][0]))
    header = ("A month of", "First gateway", "Others: mean", "Others: most")
    print_table("Traffic with the hub", header, rows)
    header = ("Site", "Delivered", "Bill", "Objective lost, of the bill")
    rows = [quality_row(label, runs[label][1], runs[alone][1]) for label in SITES]
    print_table("A fleet beside one agent", header, rows)

    progress("failover")
    waits_s = [seconds_to_fail_over(world_of(100, 3, seed, fleet=True)) for seed in range(10)]
    header = ("Leaders killed", "Until the next has planned: worst", "`failover` and two rounds")
    print_table("Failover", header, [(len(waits_s), f"{max(waits_s):.0f} s", "1200 s")])


if __name__ == "__main__":
    main()
