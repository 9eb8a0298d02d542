"""A fleet's leadership, partitions and traffic, in virtual time."""

import itertools
import json

import pytest

from agent.core.actions import Via
from agent.core.views.explain import explain
from agent.core.views.status import status
from agent.protocol.codec import Reason
from agent.protocol.hub import Order, pack
from agent.sim.mote import Mote
from agent.units import HOUR_S
from tests.sim.sites import REPORT_S, best_path, delivered_share, seconds_to_fail_over, world_of

FAILOVER_S, ROUND_S = 600, 300


def settled(motes=40, **options):
    world = world_of(motes, 3, seed=1, fleet=True, **options)
    world.timeline.run(12 * REPORT_S)
    return world


def leaders(world):
    return [agent.config.agent_name for agent in world.leaders]


def used(world, agent, gateway):
    return world.hosts[agent].agent.ledger.outlooks([gateway])[gateway].used_bytes


def test_the_first_gateway_leads_and_each_broker_holds_only_its_own_tree():
    world = settled()
    assert leaders(world) == ["g1"]
    assert delivered_share(world) > 0.95
    leader = world.hosts["g1"]
    leader.agent.set_paused(True, leader.now)  # A mote that moves is held by both for a while.
    world.timeline.run(4 * REPORT_S)
    for gateway, broker in world.brokers.items():
        held = {topic.rpartition("/")[2] for topic in broker.retained if "/assign/" in topic}
        assert held == {mote for mote, path in world.mesh.paths().items() if path[0] == gateway}


def test_a_new_leader_plans_within_failover_and_two_rounds():
    assert seconds_to_fail_over(world_of(30, 3, seed=1, fleet=True)) <= FAILOVER_S + 2 * ROUND_S


def test_the_motes_of_a_dead_gateway_are_taken_in():
    world = settled()
    world.fail("g2")
    world.timeline.run(12 * REPORT_S)
    assert world.mesh.paths().keys() == best_path(world).parents.keys()
    assert delivered_share(world) > 0.9
    assert not world.mesh.loops


def test_a_flapping_uplink_does_not_make_leadership_flap():
    world, seen = settled(motes=6), []
    world.timeline.every(
        60,
        lambda: seen.append(world.hosts["g3"].agent.member.election.leader(world.timeline.now_s)),
    )
    for _ in range(5):
        world.hosts["g1"].cut_uplink()
        world.timeline.run(2 * FAILOVER_S)
        world.hosts["g1"].heal_uplink()
        world.timeline.run(2 * FAILOVER_S)
    assert [name for name, _ in itertools.groupby(filter(None, seen))] == ["g1", "g2"]
    world.timeline.run(11 * HOUR_S)
    assert leaders(world) == ["g1"]


def test_the_orders_of_a_former_leader_take_no_effect():
    world = settled()
    generation = world.hosts["g1"].agent.member.election.leading
    world.fail("g1")
    world.timeline.run(2 * FAILOVER_S)
    agent = world.hosts["g3"].agent
    mote, before = next(iter(agent.local.courier.held.items()))
    order = Order(generation=generation, assign={mote: (1023, "elsewhere", None, 1)})
    topic = agent.topics.of("order", "g1", "g3")
    agent.on_message(Via.HUB, topic, pack(order), False, world.hosts["g3"].now)
    assert agent.local.courier.held[mote] is before


def test_a_failure_just_as_the_uplink_dies_is_repaired_alone():
    world = settled()
    motes, links = world.mesh.motes, world.mesh.radio.links
    tree = {name for name, path in world.mesh.paths().items() if path[0] == "g2"}
    name = next(it for it in sorted(tree) if motes[it].backup in {"g2", *tree})
    parent, links[name][motes[name].parent] = motes[name].parent, 0.0
    world.hosts["g2"].cut_uplink()
    topic = world.hosts["g2"].agent.topics.of("report", name)
    world.brokers["g2"].publish(topic, world.mesh.report(name, world.timeline.now_s))
    world.timeline.run(3 * REPORT_S)
    assert motes[name].parent != parent


def test_cut_off_for_days_a_tree_keeps_its_leases_and_gains_no_mote_and_no_use_is_lost():
    world = settled(routing={"interval": REPORT_S, "lease": "6h"})

    def tree():
        return {name for name, path in world.mesh.paths().items() if path[0] == "g3"}

    before = tree()
    world.hosts["g3"].cut_uplink()
    world.timeline.run(14 * HOUR_S)
    assert tree() == before
    assert all(world.mesh.motes[name].assigned for name in before)
    assert used(world, "g1", "g3") < used(world, "g3", "g3") / 2

    world.hosts["g3"].heal_uplink()
    world.timeline.run(REPORT_S)
    assert used(world, "g1", "g3") == pytest.approx(used(world, "g3", "g3"), rel=0.02)


@pytest.mark.parametrize(("role", "leader"), [("lead", "centre"), ("watch", "g1")])
def test_a_centre_sees_the_whole_site(role, leader):
    world = settled(centre=role)
    assert leaders(world) == [leader]
    seen = status(world.hosts["centre"].agent, world.timeline.now_s)
    assert [it.name for it in seen.gateways if it.up and it.used_bytes] == ["g1", "g2", "g3"]
    assert sum(it.motes for it in seen.gateways) == len(best_path(world).parents)


def test_when_the_centre_leads_no_gateway_downloads_links():
    world = settled(centre="lead")
    downloads = [it for it in world.hosts.values() if it.agent.member.lead]
    assert downloads == [world.hosts["centre"]]


def test_a_lost_sync_brings_a_snapshot():
    world = settled()
    follower, leader = world.hosts["g2"].agent.member, world.hosts["g1"].agent.member
    table = world.mesh.radio.links[next(iter(follower.uplink.shared))]
    table |= dict.fromkeys(table, 1.0)
    assert follower.uplink.take(world.timeline.now_s + REPORT_S)  # Made, and never sent.
    world.timeline.run(4 * REPORT_S)
    mirrored = leader.lead.mirror.trees["g2"]
    assert mirrored.in_sight
    assert {name: it.links for name, it in mirrored.motes.items()} == {
        name: it.links for name, it in follower.uplink.shared.items()
    }


def test_a_pause_on_any_agent_holds_the_site():
    world = settled()
    world.hosts["g3"].agent.set_paused(True, world.hosts["g3"].now)
    world.timeline.run(REPORT_S)
    changes = world.mesh.parent_changes
    for table in world.mesh.radio.links.values():
        table |= {to: 1.1 - quality for to, quality in table.items()}
    world.timeline.run(8 * REPORT_S)
    assert world.mesh.parent_changes == changes


def test_a_pause_outlasts_its_agents_restart_but_not_its_death():
    world = settled(motes=6)
    pauser, leader = world.hosts["g3"], world.hosts["g1"].agent
    pauser.agent.set_paused(True, pauser.now)
    world.timeline.run(ROUND_S)
    pauser.stop()
    world.timeline.run(FAILOVER_S / 2)
    assert leader.paused_by == ["g3"]
    world.timeline.run(2 * FAILOVER_S)
    assert leader.paused_by == []
    pauser.start()
    world.timeline.run(ROUND_S)
    assert leader.paused_by == ["g3"]


def test_a_quick_restart_does_not_put_a_tree_out_of_sight():
    world = settled()
    leader, host = world.hosts["g1"].agent, world.hosts["g2"]
    count = leader.rounds.count
    while leader.rounds.count == count:  # So that no round is due.
        world.timeline.run(5)
    count = leader.rounds.count
    host.stop()
    world.timeline.run(FAILOVER_S / 10)
    assert not leader.member.lead.mirror.trees["g2"].in_sight
    assert leader.rounds.count == count
    world.timeline.run(FAILOVER_S / 5)
    assert list(leader.rounds.last_input.gateways) == ["g1", "g3"]


def test_a_mote_whose_tree_is_cut_off_is_not_blamed():
    world = settled()
    mote = next(iter(world.hosts["g2"].agent.local.courier.held))
    world.hosts["g2"].cut_uplink()
    world.timeline.run(2 * FAILOVER_S)
    assert "its gateway g2 is out of sight" in explain(world.hosts["g1"].agent, mote).mote.reason


def test_only_an_agent_that_is_told_backups_speaks_of_them():
    world = settled(centre="watch")
    mote = next(iter(world.hosts["g2"].agent.local.courier.held))
    known = {name: explain(world.hosts[name].agent, mote).backup_known for name in ("g1", "centre")}
    assert known == {"g1": True, "centre": False}


def test_a_motes_return_from_its_backup_is_shared_without_waiting_for_a_sync():
    host = settled().hosts["g2"]
    agent, uplink = host.agent, host.agent.member.uplink
    name, held = next(it for it in agent.local.courier.held.items() if it[1].target.backup)

    def shared_after(parent, wait_s):
        report = json.dumps({"links": {}, "parent": parent, "v": held.v}).encode()
        agent.on_message(Via.LOCAL, agent.topics.of("report", name), report, False, host.now)
        uplink.take(host.now.mono_s + wait_s)
        return uplink.shared[name].said[1]

    assert shared_after(held.target.backup, REPORT_S) == held.target.backup
    assert shared_after(held.target.parent, 120) == held.target.parent


def test_a_message_in_another_format_is_refused():
    world = settled()
    host = world.hosts["g1"]
    host.agent.on_message(Via.HUB, host.agent.topics.of("sync", "g2"), b"\x02", False, host.now)
    assert host.agent.intake.refused[Reason.MALFORMED] == 1
    assert "run the same release on every agent" in host.agent.out[-1].text


def test_a_tree_whose_agent_has_lost_its_own_broker_is_out_of_sight():
    world = settled()
    host, leader = world.hosts["g2"], world.hosts["g1"].agent
    host.agent.on_disconnected(Via.LOCAL, host.now)
    world.timeline.run(ROUND_S)
    assert list(leader.rounds.last_input.gateways) == ["g1", "g3"]
    host.connect(Via.LOCAL)
    world.timeline.run(ROUND_S)
    assert list(leader.rounds.last_input.gateways) == ["g1", "g2", "g3"]


def test_a_report_without_a_version_does_not_undo_an_acknowledgement():
    world = settled()
    host = world.hosts["g2"]
    name, held = next(iter(host.agent.local.courier.held.items()))
    for kind, said in (("ack", {"v": held.v}), ("report", {"links": {}})):
        held.stated_s = None  # As with firmware whose reports never state one.
        payload = json.dumps(said | {"parent": held.target.parent}).encode()
        host.agent.on_message(Via.LOCAL, host.agent.topics.of(kind, name), payload, False, host.now)
    host.agent.member.uplink.take(world.timeline.now_s + REPORT_S)
    assert host.agent.member.uplink.shared[name].said[0] == held.v


def test_motes_that_never_confirm_are_given_parents_all_the_same(monkeypatch):
    monkeypatch.setattr(Mote, "ack", lambda *_: None)
    monkeypatch.setattr(Mote, "report", lambda _, links, __: json.dumps({"links": links}).encode())
    world = world_of(20, 2, seed=1, fleet=True)
    world.timeline.run(REPORT_S + 2 * ROUND_S)
    assert not all(mote.assigned for mote in world.mesh.motes.values())
    world.timeline.run(8 * REPORT_S)
    held = [set(host.agent.local.courier.held) for host in world.hosts.values()]
    assert set.union(*held) == best_path(world).parents.keys()
