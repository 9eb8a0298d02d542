"""The rules of docs/protocol.md, and what a mote does when its hops fail."""

import json

import pytest

from agent.protocol.codec import decode
from agent.protocol.messages import Report
from tests.mote.rig import Channel


@pytest.fixture
def star():
    """Mote a holds version 5, with a parent and a backup. Its own routing goes to a third."""
    channel = Channel([("a", "p"), ("a", "b"), ("a", "own")], {"a": "own"}, report_s=900).run(300)
    channel.assign("a", 5, "p", "b", ttl=100)
    assert channel.run(2).acks("a") == [{"v": 5, "parent": "p"}]
    return channel


def test_a_new_mote_reports_soon_and_then_once_an_interval():
    channel = Channel([("a", "g")], {"a": "g"}, report_s=100)
    (first,) = channel.run(3).reports("a")
    report = decode(Report, json.dumps(first).encode())
    assert (list(report.links), report.parent, report.v) == (["g"], "g", None)
    assert len(channel.run(200).run(1000).reports("a")) in (10, 11)


def test_a_higher_version_moves_it_and_a_lower_one_is_answered_with_its_own(star):
    star.assign("a", 4, "b")
    assert star.run(1).acks("a") == [{"v": 5, "parent": "p"}]
    star.assign("a", 9, "b")
    assert star.run(1).acks("a") == [{"v": 9, "parent": "b"}]


def test_the_same_version_renews_the_lease_and_its_end_is_reported_without_a_version(star):
    star.run(90).assign("a", 5, "p", "b", ttl=100)
    assert star.run(99).acks("a") == [{"v": 5, "parent": "p"}]
    assert star.using("a") == ["p"]
    (report,) = star.run(2).reports("a")
    assert (report["parent"], "v" in report) == ("own", False)


def test_only_a_live_agent_revives_a_lease_that_has_ended(star):
    star.run(101).assign("a", 5, "p", retained=True)
    assert star.run(1).using("a") == ["own"]
    star.assign("a", 5, "p")
    assert star.run(1).using("a") == ["p"]


def test_a_withdrawal_keeps_the_version(star):
    star.motes["a"].take(None, star.now_s)
    star.assign("a", 4, "b")
    assert star.run(1).acks("a") == [{"v": 5, "parent": "own"}]


def test_after_a_restart_it_does_not_refuse_a_parent_that_it_has_yet_to_meet(star):
    star.boot("a", v=5)
    star.assign("a", 5, "p", retained=True)
    assert star.run(5).acks("a") == [{"v": 5, "parent": "p"}]


def test_a_parent_out_of_range_is_refused_by_naming_the_real_hop(star):
    star.assign("a", 6, "far")
    assert star.run(5).acks("a") == [{"v": 6, "parent": "own"}]
    assert star.reports("a")[0]["links"]["far"] == 0


@pytest.mark.parametrize("direction", [("a", "p"), ("p", "a")])
def test_a_link_that_fails_one_way_moves_it_to_the_backup_and_back(star, direction):
    star.links[direction] = 0
    (report,) = star.run(4.5).reports("a")
    assert (report["parent"], report["v"], report["links"]["p"]) == ("b", 5, 0)
    star.links[direction] = 1
    assert star.run(3).using("a") == ["p"]


def test_with_both_hops_dead_its_own_routing_takes_over(star):
    star.kill("p")
    star.kill("b")
    assert star.run(5).reports("a")[-1]["parent"] == "own"
    assert "p, does not answer; on the mesh's own routing" in star.motes["a"].describe()


def test_a_stall_of_its_own_fails_no_link(star):
    star.now_s += 60
    assert [star.run(0.125).using("a") for _ in range(40)] == [["p"]] * 40


def test_nothing_is_lost_while_the_broker_is_away_and_it_reports_on_its_return(star):
    star.motes["a"].set_connected(False)
    assert star.run(50).reports("a") == []
    star.motes["a"].set_connected(True)
    (report,) = star.run(1).reports("a")
    assert report["links"]["p"]["tx"] >= 50


def chain():
    """g1 - a - b - c - g2, all assigned towards g1. Their own routing goes towards g2."""
    pairs = [("g1", "a"), ("a", "b"), ("b", "c"), ("c", "g2")]
    channel = Channel(pairs, {"a": "b", "b": "c", "c": "g2"}, report_s=900).run(300)
    for mote, parent in (("a", "g1"), ("b", "a"), ("c", "b")):
        channel.assign(mote, 1, parent)
        channel.run(2)
    assert channel.using("a", "b", "c") == ["g1", "a", "b"]
    return channel


def test_children_give_way_when_a_stranded_mote_is_routed_through_them():
    channel = chain()
    channel.kill("g1")
    assert channel.run(5).using("a", "b", "c") == ["b", "c", "g2"]
    assert not channel.run(60).reports("b"), "it settles"
    channel.boot("g1")
    assert channel.run(3).using("a", "b", "c") == ["g1", "a", "b"]


def test_so_do_those_of_a_gateway_that_has_lost_its_uplink():
    channel = chain()
    channel.own["g1"] = "a"
    assert channel.run(2).using("a", "b", "c") == ["b", "c", "g2"]


def test_old_news_of_a_path_does_not_keep_a_mote_from_its_new_parent():
    channel = chain()
    channel.assign("b", 2, "c")  # By now c has confirmed another parent, but b has not heard it.
    assert channel.motes["b"].choose().name == "c"


def test_a_mote_that_an_ancestor_takes_to_another_gateway_reports_there():
    channel = chain()
    channel.boot("g3")
    channel.links |= {("a", "g3"): 1, ("g3", "a"): 1}
    channel.run(2).assign("a", 2, "g3")
    assert len(channel.run(3).reports("c")) == 1
