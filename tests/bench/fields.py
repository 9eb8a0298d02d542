"""What the benchmarks of the simulated field share."""

import random
from statistics import mean

from agent.files import read_links
from agent.sim.ground import Ground
from agent.sim.policies import Scenario
from agent.sim.settings import PAPER_PLAN, site_config
from agent.units import parse_size
from planner import DataPlan, Gateway, Limits, Network, solve
from tests.planner.measured import FOLDER

REPORT_S = 900.0


def tight(ground, seed, kind=Scenario, **weather):
    """At the true timing, with quotas that a balanced forest just fits."""
    rate = ground.tight_rate(parse_size(PAPER_PLAN["quota"]))
    config = site_config(ground.gateways, motes={"rate": rate})
    return kind(ground, config, step_s=REPORT_S, seed=seed, **weather)


def measured_grounds(name, gateways, seeds, layer):
    """One for each seed, with gateways drawn at random. None if the file is absent."""
    if not (FOLDER / name).exists():
        return []
    file = read_links(FOLDER / name)
    drawn = (random.Random(seed).sample(sorted(file.nodes), gateways) for seed in seeds)
    return [Ground.from_file(file, tuple(it), layer) for it in drawn]


def on_true_links(mesh, algorithm):
    """The plan for motes that send one byte each."""
    up = {it: Gateway(DataPlan(0, 0)) for it in mesh.gateways if it not in mesh.down}
    limits = Limits(retries=mesh.layer.retries)
    network = Network(mesh.live_links(), up, rate=1, period_s=1, limits=limits)
    return solve(network, algorithm=algorithm, budget=0)


def in_use(mesh):
    """Bytes delivered and transmitted now, if the motes sent one each."""
    loads, transmitted = mesh.flows(1)
    return sum(loads.values()), sum(transmitted.values())


def spread(values, form, worst):
    values = list(values)
    return f"{mean(values):{form}} / {worst(values):{form}}"
