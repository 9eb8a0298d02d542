"""One agent and a simulated mesh, over hours and weeks."""

from agent.sim.ground import Ground
from agent.sim.policies import IDEAL, Scenario, run_policy
from agent.sim.settings import site_config
from agent.sim.virtual.world import Air
from agent.units import DAY_S
from tests.sim.sites import REPORT_S, delivered_share, rounds_to_repair, world_of

ROUTING = {"interval": REPORT_S}


def test_a_random_forest_becomes_a_good_one_through_heavy_loss():
    world = world_of(80, 2, seed=1, air=Air(loss=0.3, longest_delay_s=60), routing=ROUTING)
    assert delivered_share(world) < 0.5
    world.timeline.run(25 * REPORT_S)
    assert delivered_share(world) > 0.97
    assert not world.mesh.loops


def test_the_children_of_a_dead_relay_move_in_the_next_round():
    assert rounds_to_repair(world_of(60, 2, seed=1, routing=ROUTING)) == 1


def test_a_month_delivers_nearly_all_the_data_and_sheds_most_of_the_overage():
    ground = Ground.random(100, 3, seed=1)
    config = site_config(ground.gateways, motes={"rate": ground.tight_rate(4e9)})
    scenario = Scenario(ground, config, step_s=DAY_S, drift=0.05, seed=1)
    ours, ideal = run_policy(scenario, "priced"), run_policy(scenario, IDEAL)
    assert ours.delivered_bytes > 0.93 * ideal.delivered_bytes
    assert ours.overage < 0.25 * ideal.overage
    assert all(abs(forecast / ours.bill - 1) < 0.05 for forecast in ours.forecast_bills[9:])
