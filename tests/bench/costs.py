"""Gateway costs beside the motes' own stack and beside assigned parents, and what a fleet sends.

    python -m tests.bench.costs [--quick]

Each run is a month on a radio field whose links fade, under a least-ETX stack with hysteresis and
delay. The quotas are ones that a balanced forest just fits.
"""

from dataclasses import replace
from statistics import mean

from agent.sim.costs import CostWorld
from agent.sim.ground import Ground
from agent.sim.policies import PEER, Scenario, coarsened, outcome_of, run_policy
from agent.sim.settings import HUB, PAPER_PLAN, site_config
from agent.units import DAY_S, HOUR_S, MB, parse_size
from tests.bench.report import is_quick, print_table, progress
from tests.core.costs.sites import most_changes_a_day

SITES = {60: 3, 300: 4}
"""Motes, and their gateways."""
STEP_S = 3 * HOUR_S


def scenario(motes, gateways, seed, **tables):
    ground = Ground.radio(motes, gateways, seed)
    rate = ground.tight_rate(parse_size(PAPER_PLAN["quota"]))
    config = site_config(ground.gateways, motes={"rate": rate}, **tables)
    return Scenario(ground, config, step_s=STEP_S, seed=seed)


def by_costs(case):
    mesh = case.mesh()
    world = CostWorld(coarsened(case.config, case.step_s, mesh), mesh, case.seed)
    world.timeline.every(
        case.step_s, lambda: (world.tally(), mesh.radio.advance(world.timeline.now_s))
    )
    world.timeline.run(case.length_s)
    world.tally()
    return world
