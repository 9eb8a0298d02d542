"""Gateway costs beside the motes' own stack and beside assigned parents, and what a fleet sends.

    python -m tests.bench.costs [--quick]

Each run is a month on a radio field whose links fade, under a least-ETX stack with hysteresis and
delay. The quotas are ones that a balanced forest just fits.
"""

from dataclasses import replace

from agent.sim.costs import CostWorld
from agent.sim.ground import Ground
from agent.sim.policies import COST, PEER, run_policy
from agent.sim.settings import HUB, site_config
from agent.units import DAY_S, HOUR_S, MB
from tests.bench.fields import spread, tight
from tests.bench.report import is_quick, print_table, progress

SITES = {60: 3, 300: 4}
"""Motes, and their gateways."""
POLICIES = {PEER: "Least ETX", COST: "Gateway costs", "priced": "Assigned parents"}
STEP_S = 3 * HOUR_S


def months(motes, seed):
    scenario = tight(Ground.radio(motes, SITES[motes], seed), seed)
    outcomes = {it: run_policy(replace(scenario, step_s=STEP_S), it) for it in POLICIES}
    progress(f"{motes} motes, field {seed}: overage {[it.overage for it in outcomes.values()]}")
    return outcomes


def row(motes, policy, runs):
    def share(figure):
        return [getattr(it[policy], figure) / getattr(it[PEER], figure) for it in runs]

    ours, theirs = (sum(it[name].overage for it in runs) for name in (policy, PEER))
    return (
        *(motes, POLICIES[policy], f"${ours / len(runs):.2f}", f"{1 - ours / theirs:.0%}"),
        spread(share("delivered_bytes"), ".1%", min),
        spread(share("transmitted_bytes"), ".2f", max),
        max(it[policy].most_cost_changes for it in runs) or "",
    )


def fleet_traffic(gateways):
    """Each gateway's bytes with the hub over a month in which g1 leads."""
    scenario = tight(Ground.radio(20 * gateways, gateways, 1), 1)
    settings = {"motes": scenario.config.motes, "hub": HUB, "routing": {"mode": "cost"}}
    config, mesh = site_config(scenario.ground.gateways, **settings), scenario.mesh()
    world = CostWorld(config, mesh, 1)
    world.timeline.every(STEP_S, lambda: (world.tally(), mesh.radio.advance(world.timeline.now_s)))
    world.timeline.run(30 * DAY_S)
    assert any(world.changed_s.values())
    links = (host.agent.member.link for host in world.hosts.values())
    leader, *others = (sum(it.traffic_bytes.values()) / MB for it in links)
    return gateways, f"{leader:.1f} MB", f"{max(others):.1f} MB"


def main():
    quick, rows = is_quick(__doc__), []
    for motes in SITES:
        runs = [months(motes, seed) for seed in range(1, 2 if quick else 9 if motes < 100 else 5)]
        rows += [row(motes, policy, runs) for policy in POLICIES]
    header = ("Motes", "Routing", "Overage", "Less", "Data", "Transmissions", "Changes a day")
    print_table("A month: mean / worst", header, rows)
    rows = [fleet_traffic(count) for count in ((3,) if quick else (3, 6))]
    print_table("A fleet's month with the hub", ("Gateways", "The leader", "Others: most"), rows)


if __name__ == "__main__":
    main()
