"""Gateway costs under the motes' own stack, with one agent and with a fleet."""

import pytest

from agent.core.costs.standing import Why
from agent.sim.costs import CostWorld
from agent.sim.ground import Ground
from agent.sim.settings import HUB, site_config
from agent.units import DAY_S, HOUR_S


def steered(**tables):
    """Left alone, the stack overloads one gateway of this field."""
    ground = Ground.radio(30, 3, seed=3)
    settings = {"motes": {"rate": ground.tight_rate(4e9)}, "routing": {"mode": "cost"}} | tables
    world = CostWorld(site_config(ground.gateways, **settings), ground.mesh(DAY_S, 0, 1), 1)
    world.timeline.run(DAY_S)
    return world


def dearest(world):
    costs = world.mesh.stack.costs
    name = max(costs, key=costs.get)
    assert costs[name] > 0
    return name


@pytest.mark.parametrize("tables", [{}, {"hub": HUB}], ids=["one agent", "a fleet"])
def test_the_busiest_gateway_sheds_load_and_nothing_is_assigned(tables):
    world = steered(**tables)
    alone = Ground.radio(30, 3, seed=3).mesh(DAY_S, 0, 1).loads(1)
    busiest = max(alone, key=alone.get)
    assert world.mesh.stack.costs[busiest] > 0
    assert world.mesh.loads(1)[busiest] < 0.9 * alone[busiest]
    assert not [it for broker in world.brokers.values() for it in broker.retained if "assign" in it]


def test_a_gateway_that_is_cut_off_lets_its_cost_lapse_and_is_steered_again_later():
    world = steered(hub=HUB)
    name = dearest(world)
    host = world.hosts[name]
    host.cut_uplink()
    world.timeline.run(3 * HOUR_S)
    assert world.mesh.stack.costs[name] == 0
    assert [it.why for it in host.agent.costs.view(host.now.mono_s)] == [Why.LAPSED]
    host.heal_uplink()
    world.timeline.run(6 * HOUR_S)
    assert {it.gateway: it.why for it in host.agent.costs.view(host.now.mono_s)}[name] != Why.LAPSED
    assert f"rootward/simulated/cost/{name}" in world.brokers[name].retained


def test_with_the_agent_dead_every_cost_lapses():
    world = steered()
    dearest(world)
    world.hosts["agent"].stop()
    world.timeline.run(1.1 * HOUR_S)
    assert set(world.mesh.stack.costs.values()) == {0}
