"""What the agent believes about links and motes, and for how long."""

import pytest

from agent.core.actions import Via
from agent.core.views.motes import mote_states
from agent.units import DAY_S
from tests.core.rig import REPORT_S, Rig

CHAIN = {"a": {"g1": 0.9}, "b": {"a": 0.9, "g2": 0.5}}


def quality(rig, mote="a", neighbour="g1"):
    return rig.agent.local.table.motes[mote].links[neighbour][0]


@pytest.mark.parametrize(
    ("reported", "links", "expected"),
    [
        (1, {}, 1.0),
        ({"tx": 40, "ack": 30}, {}, 31 / 42),
        ({"etx": 1.25}, {}, 0.8),
        ({"etx": 256}, {"etx_scale": 128}, 0.5),
        ({"rssi": -90}, {}, 0.86),
        ({"rssi": 90}, {}, 0.86),  # RIOT leaves out the sign.
        ({"rssi": -100}, {"rssi_curve": [[-120, 0], [-80, 1]]}, 0.5),
        ({"lqi": 51}, {}, 0.2),
    ],
)
def test_each_kind_of_measurement_becomes_a_quality(reported, links, expected):
    rig = Rig(links=links)
    rig.report({"a": {"g1": reported}})
    assert quality(rig) == pytest.approx(expected)


@pytest.mark.parametrize("unmeasured", [{"etx": 0}, {"tx": 0, "ack": 0}])
def test_an_unmeasured_link_keeps_what_was_known(unmeasured):
    rig = Rig()
    rig.report({"a": {"g1": 0.7}})
    rig.report({"a": {"g1": unmeasured, "g2": unmeasured}})
    assert {to: link[0] for to, link in rig.agent.local.table.motes["a"].links.items()} == {
        "g1": 0.7
    }


def test_counts_weigh_by_their_size():
    rig = Rig()
    rig.report({"a": {"g1": {"tx": 100, "ack": 50}}})
    rig.report({"a": {"g1": {"tx": 10, "ack": 10}}})
    assert quality(rig) == pytest.approx((50 + 10 + 1) / (100 + 10 + 2))


def test_one_lucky_frame_does_not_win_a_mote_but_a_record_does():
    rig = Rig()
    rig.live({"a": {"g1": {"tx": 30, "ack": 20}}}, reports=3)
    rig.live({"a": {"g1": {"tx": 30, "ack": 20}, "g2": {"tx": 1, "ack": 1}}})
    assert rig.parents == {"a": "g1"}
    rig.live({"a": {"g1": {"tx": 30, "ack": 20}, "g2": {"tx": 30, "ack": 30}}}, reports=2)
    assert rig.parents == {"a": "g2"}


def test_a_link_that_dies_is_left_within_seconds_of_one_report():
    rig = Rig()
    rig.live(CHAIN, reports=20)
    rig.report({"b": {"a": {"tx": 8, "ack": 0}}})
    rig.wait(1)
    assert rig.parents["b"] == "g2"
    assert rig.agent.rounds.records[-1].cause == "a link failed"


@pytest.mark.parametrize(
    ("nothing", "expected"),
    [(0.0, 0), ({"tx": 19, "ack": 0}, 11 / 121), ({"tx": 20, "ack": 0}, 11 / 122)],
)
def test_a_weak_link_dies_of_a_stated_0_but_not_of_a_short_run_of_losses(nothing, expected):
    rig = Rig()
    rig.report({"a": {"g1": {"tx": 100, "ack": 10}}})
    rig.report({"a": {"g1": nothing}})
    assert quality(rig) == pytest.approx(expected)


def test_split_reports_merge_and_a_link_no_longer_reported_ages_out():
    rig = Rig()
    rig.report({"a": {"g1": 0.9}})
    rig.live({"a": {"g2": 0.5}}, reports=6)
    assert rig.parents == {"a": "g1"}
    rig.live({"a": {"g2": 0.5}}, reports=2)
    assert rig.parents == {"a": "g2"}


def test_a_mote_is_given_only_a_neighbour_that_it_reported_itself():
    rig = Rig()
    rig.live({"a": {"g1": 0.9, "b": 0.9}, "b": {}})
    assert mote_states(rig.agent) == {"a": "routed", "b": "unreachable"}


def test_a_silent_relay_is_routed_around_then_withdrawn_and_forgotten():
    rig = Rig()
    rig.live(CHAIN)
    rig.live({"b": CHAIN["b"]}, reports=6)
    assert (rig.parents["b"], mote_states(rig.agent)["a"]) == ("g2", "silent")
    rig.live({"b": CHAIN["b"]}, reports=8)
    assert ("a", b"") in rig.published
    routing = rig.agent.state.routing
    assert [*routing.motes, *routing.routes, *routing.held, *mote_states(rig.agent)] == ["b"] * 4


@pytest.mark.parametrize("wall", ["1970-01-01", "2031-01-01"])
def test_ages_do_not_follow_the_wall_clock(wall):
    rig = Rig()
    rig.live(CHAIN)
    rig.set_clock(wall)
    rig.round()
    assert mote_states(rig.agent) == {"a": "routed", "b": "routed"}


def test_silence_while_the_broker_was_away_is_not_held_against_the_motes():
    rig = Rig()
    rig.live(CHAIN)
    rig.agent.on_disconnected(Via.LOCAL, rig.now)
    rig.wait(DAY_S / 4)
    rig.connect()
    rig.live({"b": CHAIN["b"]})
    assert rig.parents == {"a": "g1", "b": "a"}


@pytest.mark.parametrize("clock", [{"off_s": 7 * DAY_S}, {"wall": "1970-01-01"}, {"off_s": 0}])
def test_nothing_new_is_built_on_links_saved_before_a_reboot(clock):
    rig = Rig()
    rig.live(CHAIN)
    rig.reboot(**clock)
    rig.live({"c": {"a": 1.0, "g2": 0.2}})
    assert rig.parents["c"] == "g2"
    rig.wait(3 * REPORT_S, step_s=60)
    rig.round()
    assert mote_states(rig.agent)["a"] == "silent"


def test_a_retained_report_is_never_fresh():
    rig = Rig()
    rig.send("report/a", {"links": {"g1": 0.9}}, retained=True)
    rig.round()
    assert not rig.agent.local.table.motes
    assert rig.agent.intake.refused["replayed"] == 1


def test_a_report_with_a_number_already_seen_is_not_counted_again():
    rig = Rig()
    for seq, ack in ((7, 10), (7, 10), (6, 0)):
        rig.send("report/a", {"links": {"g1": {"tx": 20, "ack": ack}}, "seq": seq})
    assert rig.agent.local.table.motes["a"].links["g1"][:2] == (0.5, 20 + 2)


@pytest.mark.parametrize(
    ("weak", "dead", "reports"),
    [(0.15, 0, 1), ({"tx": 40, "ack": 6}, {"tx": 40, "ack": 0}, 1), (0.1, {"tx": 9, "ack": 0}, 25)],
)
def test_a_weak_link_can_die_too(weak, dead, reports):
    rig = Rig()
    rig.live({"a": {"g1": weak}}, reports=5)
    rig.live({"a": {"g1": dead}}, reports=reports)
    assert mote_states(rig.agent) == {"a": "unreachable"}


def test_a_battery_outlasts_split_reports_and_a_reboot_but_not_its_absence():
    rig = Rig()
    rig.send("report/a", {"links": {"g1": 0.9}, "battery": 0.25})
    rig.live({"a": {"g2": 0.5}})
    rig.reboot()
    assert rig.agent.local.survey(rig.mono_s).batteries == {"a": 0.25}
    rig.live({"a": {"g2": 0.5}}, reports=8)
    assert rig.agent.local.survey(rig.mono_s).batteries == {}
