"""What the simulated motes send, count and choose by themselves."""

import json
import random
from statistics import mean, variance

import pytest

from agent.sim.counting import LinkLayer
from agent.sim.ground import Ground
from agent.sim.mesh import Mesh
from agent.sim.radio import Radio, frames_through
from agent.sim.stack import EXCHANGE_S


def mesh_of(links, parents=(), **layer):
    return Mesh(Radio(links), ("g1", "g2"), dict(parents), seed=1, layer=LinkLayer(**layer))


def parents_of(mesh):
    return {name: mote.parent for name, mote in mesh.motes.items()}


@pytest.mark.parametrize(("frames", "quality"), [(10, 0.3), (100, 0.05), (100, 0.97), (900, 0.6)])
def test_counts_are_binomial(frames, quality):
    rng = random.Random(1)
    draws = [frames_through(frames, quality, rng) for _ in range(5000)]
    assert mean(draws) == pytest.approx(frames * quality, rel=0.02)
    assert variance(draws) == pytest.approx(frames * quality * (1 - quality), rel=0.08)


def test_retries_deliver_more_and_every_try_is_paid_for():
    mesh = mesh_of({"a": {"g1": 0.5}, "b": {"a": 0.8}}, {"a": "g1", "b": "a"}, retries=1)
    # b gets 0.96 through in 1.2 tries. Then a holds 1.96, and gets 0.75 through in 1.5 tries.
    assert mesh.carry(1, 100) == pytest.approx({"g1": 1.96 * 0.75, "g2": 0})
    assert (mesh.sent_bytes, mesh.transmitted_bytes) == pytest.approx((200, 120 + 196 * 1.5))
    assert mesh.paths() == {"a": ("g1", 0.75), "b": ("g1", pytest.approx(0.72))}


def test_a_mote_spends_every_retry_on_a_dead_parent():
    mesh = mesh_of({"a": {"g1": 1.0}, "b": {"a": 1.0}}, {"a": "g1", "b": "a"}, retries=3)
    mesh.down.add("a")
    assert mesh.carry(1, 100) == {"g1": 0, "g2": 0}
    assert (mesh.sent_bytes, mesh.transmitted_bytes, mesh.paths()) == (100, 400, {})


def test_a_report_counts_the_traffic_that_was_relayed_and_only_the_probes_besides():
    others = {name: {"a": 1.0} for name in "bcde"}
    links = {"a": {"g1": 1.0} | dict.fromkeys(others, 1.0)} | others
    mesh = mesh_of(links, {"a": "g1"} | dict.fromkeys(others, "a"), probes=2)
    frames = []
    for _ in range(2):
        mesh.carry(10, 900)  # 100 packets from each of the five.
        frames.append([it["tx"] for it in json.loads(mesh.report("a", 0))["links"].values()])
    assert frames == [[500, 1, 1, 0, 0], [500, 0, 0, 1, 1]]


def test_control_messages_share_the_losses_of_their_path_in_each_direction():
    links = {"a": {"g1": 0.5, "b": 0.2}, "b": {"a": 0.8}}
    mesh = mesh_of(links, {"a": "g1", "b": "a"}, retries=0)
    for downward, share in ((False, 0.4), (True, 0.1)):
        through = [mesh.gets_through("b", downward=downward) for _ in range(3000)]
        assert mean(through) == pytest.approx(share, abs=0.025)


def test_an_announced_cost_spreads_a_hop_at_a_time_and_a_small_one_moves_nobody():
    mesh = mesh_of({"a": {"g1": 1.0}, "b": {"a": 1.0, "c": 1.0}, "c": {"g2": 1.0}})
    stack = mesh.start_stack()
    assert mesh.motes["b"].parent == "a"
    stack.costs["g1"] = 0.4 * stack.hop
    mesh.carry(1, 10 * EXCHANGE_S)
    stack.costs["g1"] = 0.6 * stack.hop
    mesh.carry(1, EXCHANGE_S)
    assert mesh.motes["b"].parent == "a"
    mesh.carry(1, EXCHANGE_S)
    assert (mesh.motes["b"].parent, mesh.parent_changes) == ("c", 1)


def test_the_stack_routes_round_a_dead_gateway_and_never_in_a_circle():
    mesh = Ground.radio(80, 2, seed=1).mesh(1, drift=0, seed=1)
    reachable = mesh.paths().keys()
    mesh.down.add("g1")
    for _ in range(20):
        mesh.carry(1, EXCHANGE_S)
        parents = parents_of(mesh)
        for node in parents:
            for _ in range(len(parents) + 1):
                node = parents.get(node)
            assert node is None
    assert {name: gateway for name, (gateway, _) in mesh.paths().items()} == dict.fromkeys(
        reachable, "g2"
    )
