"""What a fleet gives up against one agent, what it sends, and how fast it replaces a leader.

    python -m tests.bench.fleet [--quick]

Traffic is measured with default settings, after the site has settled, and scaled to 30 days.
"""

from collections import Counter
from statistics import mean

from agent.protocol.hub import wire_bytes
from agent.sim.ground import Ground
from agent.sim.policies import FLEET, Scenario, run_policy
from agent.sim.settings import HUB, site_config
from agent.sim.virtual.world import Air, World
from agent.units import DAY_S, HOUR_S
from tests.bench.month import objective
from tests.bench.report import is_quick, print_table, progress
from tests.sim.sites import REPORT_S, seconds_to_fail_over, world_of

MONTH_S = 30 * DAY_S
QUOTA_BYTES = 4e9


def quality_row(seed):
    progress(f"a month on field {seed}")
    ground = Ground.random(1500, 6, seed)
    scenario = Scenario(ground, site_config(ground.gateways), seed=seed)
    one, fleet = run_policy(scenario, "priced"), run_policy(scenario, FLEET)
    assert not fleet.loops
    return (
        *(seed, f"${one.bill:.2f}", f"${fleet.bill:.2f}"),
        f"{fleet.delivered_bytes / one.delivered_bytes:.2%}",
        f"{(objective(one) - objective(fleet)) / one.bill:.2%}",
    )


def traffic(centre, settle_s, length_s):
    """Bytes a month on each uplink, and those of forwarding each tree's reports instead."""
    ground = Ground.random(2000, 6, seed=1)
    config = site_config(ground.gateways, hub=HUB | {"role": centre or "watch"})
    mesh = ground.mesh(settle_s + length_s, drift=0.1, seed=1)
    world = World(config, mesh, Air(), seed=1, centre=centre is not None)
    world.timeline.every(HOUR_S, lambda: mesh.radio.advance(world.timeline.now_s))
    links = {name: world.hosts[name].agent.member.link for name in ground.gateways}
    world.timeline.run(settle_s)
    first = {name: sum(link.traffic_bytes.values()) for name, link in links.items()}
    world.timeline.run(length_s)
    scale = MONTH_S / length_s
    used = {
        name: (sum(it.traffic_bytes.values()) - first[name]) * scale for name, it in links.items()
    }
    forwarded = Counter()
    for name in mesh.paths():
        size = wire_bytes(f"rootward/{config.site}/report/{name}", mesh.report(name, 0))
        forwarded[mesh.heard_at(name)] += size * MONTH_S / REPORT_S
    return used, forwarded, first


def traffic_row(label, by_gateway):
    def shown(size_bytes):
        return f"{size_bytes / 1e6:.1f} MB ({size_bytes / QUOTA_BYTES:.2%})"

    first, *others = by_gateway.values()
    return label, shown(first), shown(mean(others)), shown(max(others))


def main():
    quick = is_quick(__doc__)
    rows = []
    for label, centre in (("A gateway leads", None), ("The centre leads", "lead")):
        progress(f"traffic: {label}")
        used, forwarded, first = traffic(
            centre, *(6 * HOUR_S, 3 * HOUR_S) if quick else (DAY_S,) * 2
        )
        rows.append(traffic_row(label, used))
        if centre is None:
            rows.append(traffic_row("The same, while the site first settles, once", first))
    forwarded = {name: forwarded[name] for name in used}
    rows.append(traffic_row("Forwarding every report to the centre", forwarded))
    header = ("A month of", "First gateway", "Others: mean", "Others: most")
    print_table("Traffic with the hub", header, rows)

    progress("failover")
    waits_s = [seconds_to_fail_over(world_of(100, 3, seed, fleet=True)) for seed in range(10)]
    header = ("Leaders killed", "Until the next has planned: worst", "`failover` and two rounds")
    print_table("Failover", header, [(len(waits_s), f"{max(waits_s):.0f} s", "1200 s")])

    header = ("Field", "One agent's bill", "Fleet's bill", "Data", "Objective lost, of the bill")
    rows = [quality_row(seed) for seed in range(1, 2 if quick else 5)]
    print_table("A fleet beside one agent", header, rows)


if __name__ == "__main__":
    main()
