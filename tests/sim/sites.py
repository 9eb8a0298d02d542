"""Small simulated sites, and what a perfect planner would make of them."""

import random

from agent.sim.field import random_field, side_for
from agent.sim.mesh import Mesh
from agent.sim.radio import Radio
from agent.sim.settings import HUB, PAPER_PLAN, site_config
from agent.sim.virtual.world import Air, World
from planner import Network, solve

REPORT_S = 900.0
ROOMY_PLAN = PAPER_PLAN | {"quota": "1000 GB"}


def random_forest(links, gateways, seed):
    """Grown by attaching a random mote to a random neighbour that is already attached."""
    rng = random.Random(seed)
    senders = {}
    for mote, table in links.items():
        for neighbour in table:
            senders.setdefault(neighbour, []).append(mote)
    parents = {}
    offers = [(mote, gateway) for gateway in gateways for mote in senders.get(gateway, ())]
    while offers:
        mote, parent = offers.pop(rng.randrange(len(offers)))
        if mote not in parents:
            parents[mote] = parent
            offers += [(child, mote) for child in senders.get(mote, ()) if child not in parents]
    return parents


def world_of(
    motes, gateways, seed, *, air=None, fleet=False, centre=None, plan=ROOMY_PLAN, **tables
):
    """The paper's density, starting from a random forest. `centre` is that agent's role."""
    field = random_field(motes, gateways, seed, side_m=side_for(motes))
    parents = random_forest(field.links, field.gateways, seed)
    mesh = Mesh(Radio(field.links), field.gateways, parents, seed)
    if fleet:
        tables["hub"] = HUB | {"role": centre or "watch"} | tables.get("hub", {})
    config = site_config(field.gateways, plan, **tables)
    return World(config, mesh, air or Air(), seed, centre=centre is not None)


def best_path(world):
    gateways = world.config.planner_gateways()
    up = {name: gateways[name] for name in gateways if name not in world.mesh.down}
    network = Network(world.mesh.live_links(), up, rate=1, period_s=1)
    return solve(network, algorithm="max-throughput")


def delivered_share(world):
    """Of the most that the true links could deliver now."""
    return sum(world.mesh.loads(1).values()) / best_path(world).delivered_bytes
