"""Small simulated sites, and what a perfect planner would make of them."""

import random
from collections import Counter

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
    motes,
    gateways,
    seed,
    *,
    air=None,
    fleet=False,
    centre=None,
    plan=ROOMY_PLAN,
    links=None,
    **tables,
):
    """The paper's density, starting from a random forest. `centre` is that agent's role."""
    field = random_field(motes, gateways, seed, side_m=side_for(motes))
    links = links or field.links
    parents = random_forest(links, field.gateways, seed)
    mesh = Mesh(Radio(links), field.gateways, parents, seed)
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


def rounds_to_repair(world):
    """Kill the relay with the most children. Count rounds from when the agent knows of it."""
    world.timeline.run(20 * REPORT_S)
    motes, (agent,) = world.mesh.motes, world.leaders
    children = Counter(mote.parent for mote in motes.values() if mote.parent in motes)
    relay = max(children, key=children.get)
    world.fail(relay)
    orphans = [name for name in best_path(world).parents if motes[name].parent == relay]
    assert orphans
    known_at, counts = {}, {}
    for _ in range(round(8 * REPORT_S)):
        world.timeline.run(1)
        for name in orphans:
            link = agent.local.table.motes[name].links.get(relay)
            if not (link and link[0]):
                known_at.setdefault(name, agent.rounds.count + bool(agent.rounds.running))
            if motes[name].parent != relay and name not in counts:
                counts[name] = agent.rounds.count - known_at.get(name, agent.rounds.count)
        if len(counts) == len(orphans):
            return max(counts.values())
    raise AssertionError(f"{set(orphans) - set(counts)} still send to {relay}")


def seconds_to_fail_over(world):
    """Cut the leader's power, and time until another leader has finished a round of its own."""
    world.timeline.run(8 * REPORT_S)
    (old,) = world.leaders
    world.fail(old.config.agent_name)
    for waited_s in range(5, 3600, 5):
        world.timeline.run(5)
        for new in world.leaders:
            given = new.rounds.last_input
            if not given.hold and len(given.gateways) == len(world.hosts) - 1:
                return waited_s
    raise AssertionError("no agent took the lead")
