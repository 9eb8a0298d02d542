"""What probes find out about neighbours."""

from dataclasses import replace

import pytest

from agent.mote.core.probe import MAX_ECHOES, Drop, DroppedError, Hop
from tests.mote.rig import Channel


def totals(channel, name, neighbour):
    counts = [it["links"].get(neighbour) for it in channel.reports(name)]
    return [sum(it[key] for it in counts if it) for key in ("tx", "ack")]


def test_each_direction_is_measured_by_its_sender_and_no_probe_counts_twice():
    channel = Channel([("a", "b")])
    channel.links |= {("a", "b"): 0.9, ("b", "a"): 0.5}
    channel.run(1000)
    for sender, receiver, quality in (("a", "b", 0.9), ("b", "a", 0.5)):
        tx, ack = totals(channel, sender, receiver)
        assert 950 < tx < 1010
        assert ack / tx == pytest.approx(quality, abs=0.05)


def test_questions_which_the_link_layer_retries_do_not_flatter_the_parent():
    channel = Channel([("a", "g")], retries=3)
    channel.links = dict.fromkeys(channel.links, 0.6)
    channel.assign("a", 1, "g")
    tx, ack = totals(channel.run(1000), "a", "g")
    assert ack / tx == pytest.approx(0.6, abs=0.05)
    assert {it["parent"] for it in channel.reports("a")} == {"g"}


def test_a_neighbour_that_cannot_hear_us_is_not_reported():
    channel = Channel([("a", "b")])
    channel.links["a", "b"] = 0
    assert [it["links"] for it in channel.run(8).reports("a")] == [{}, {}]


def test_a_neighbours_restart_is_not_taken_for_loss():
    channel = Channel([("a", "b")]).run(15)
    channel.boot("b")
    tx, ack = totals(channel.run(40), "a", "b")
    assert tx == ack > 25
    assert len(channel.probers["a"].neighbours.sessions) == 1


def test_a_neighbour_that_has_gone_is_reported_dead_once_and_forgotten():
    channel = Channel([("a", "b")]).run(20)
    channel.kill("b")
    assert [it["links"].get("b") for it in channel.run(60).reports("a")].count(0) == 1
    assert channel.reports("a")[-1]["links"] == channel.probers["a"].neighbours.sessions == {}


def test_a_parent_that_probes_far_less_often_is_kept():
    channel = Channel([("a", "g"), ("b", "g")])
    channel.boot("g", interval_s=30)
    channel.assign("a", 1, "g")
    channel.run(300)
    assert {it["parent"] for it in channel.reports("a")} == {"g"}
    assert 0 not in [it["links"].get("g") for it in channel.reports("b")]


def test_a_recording_neither_keeps_a_dead_parent_alive_nor_brings_it_back():
    channel = Channel([("a", "g")]).run(5)
    channel.assign("a", 1, "g")
    channel.run(5).kill("g")
    recording = [data for sender, data in channel.recorded if sender == "g"]
    for second in range(30):
        for data in recording:
            channel.deliver("g", "a", data)
        assert channel.run(1).using("a") == [None] or second < 4


def test_strangers_cannot_grow_the_table_or_push_out_a_neighbour():
    channel = Channel([("a", "b")]).run(3)
    prober, (_, beacon) = channel.probers["a"], channel.probers["b"].beacon()
    for n in range(1000):
        prober.hear(replace(beacon, name=f"x{n}", session=n, path=(Hop(n, False),)), "x")
    assert len(prober.neighbours.sessions) == MAX_ECHOES
    assert list(prober.neighbours.named) == ["b"]


def test_a_table_full_of_neighbours_turns_newcomers_away():
    channel = Channel([("a", f"n{n}") for n in range(MAX_ECHOES + 1)]).run(2)
    prober = channel.probers["a"]
    (left_out,) = channel.probers.keys() - {"a", *prober.neighbours.named}
    with pytest.raises(DroppedError, match=Drop.TABLE_FULL):
        prober.hear(channel.probers[left_out].beacon()[1], left_out)


def test_another_node_with_our_id_is_named():
    ours, theirs = (Channel([("a", "b")], seed=it).probers["a"] for it in (1, 2))
    with pytest.raises(DroppedError, match=Drop.SAME_ID):
        ours.hear(theirs.beacon()[1], "elsewhere")
