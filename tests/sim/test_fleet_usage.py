"""What a follower knows of the other gateways, and of its own dead paths."""

import pytest

from agent.core.views.status import status
from agent.sim.settings import PAPER_PLAN, START_S
from tests.core.rig import GB
from tests.sim.sites import REPORT_S, world_of


def after_a_download(**options):
    world = world_of(12, 3, seed=1, fleet=True, **options)
    world.timeline.run(2 * REPORT_S)
    for gateway, size_bytes in (("g1", 3 * GB), ("g3", 2 * GB)):
        world.carrier.send(gateway, size_bytes, START_S)
    world.timeline.run(3 * REPORT_S)
    return world


def shown(world, agent):
    host = world.hosts[agent]
    return {it.name: it for it in status(host.agent, host.now.mono_s).gateways}


def test_a_follower_knows_its_pools_use():
    own = shown(after_a_download(plan=PAPER_PLAN | {"pooled": True}), "g2")["g2"]
    assert own.used_bytes < GB / 100
    assert (own.pool_used_bytes, own.pool_quota_bytes) == (pytest.approx(5 * GB, rel=0.01), 12 * GB)


def test_a_new_leader_keeps_a_dead_gateways_last_known_use():
    world = after_a_download(plan=PAPER_PLAN)
    world.fail("g1")
    world.hosts["g2"].start(reboot=True)
    world.timeline.run(8 * REPORT_S)
    dead = shown(world, "g2")["g1"]
    assert (dead.used_bytes, dead.stale) == (pytest.approx(3 * GB, rel=0.01), True)


def test_a_follower_stops_renewing_a_lease_whose_path_it_knows_to_be_dead():
    world = world_of(0, 2, seed=1, fleet=True, links={"a": {"g2": 0.9}, "b": {"a": 0.9}})
    world.timeline.run(8 * REPORT_S)
    host, sent = world.hosts["g2"], []
    assert (host.agent.member.role, world.mesh.motes["b"].assigned) == ("follower", True)
    world.brokers["g2"].watchers.append(lambda topic, it: it and sent.append(topic.split("/")[-1]))
    world.timeline.run(60 * REPORT_S)
    assert "b" in sent
    # Only a's data link fails, so that both are still heard.
    measure = world.mesh.measure
    world.mesh.measure = lambda name: {"g2": (30, 0)} if name == "a" else measure(name)
    world.timeline.run(2 * REPORT_S)
    sent.clear()
    world.timeline.run(100 * REPORT_S)
    assert ("b" in sent, world.mesh.motes["b"].assigned) == (False, False)
