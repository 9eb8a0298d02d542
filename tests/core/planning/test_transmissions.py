"""The daemon's rounds count transmissions, batteries and marks."""

import pytest

from agent.core.planning.batteries import doublings
from tests.core.rig import Rig

CHAIN = {"a": {"g1": 1.0}, "b": {"a": 1.0}}
TWO_RELAYS = {"a": {"g1": 1.0}, "b": {"g1": 0.98}, "c": {"a": 1.0, "b": 0.98}}


@pytest.mark.parametrize("retries", [0, 3])
@pytest.mark.parametrize("link", [1.0, {"tx": 100, "ack": 100}])
def test_hysteresis_does_not_hide_a_saving_of_one_hop(retries, link):
    rig = Rig(routing={"retries": retries})
    rig.live(CHAIN, reports=3)
    rig.live(CHAIN | {"b": {"a": 1.0, "g1": link}}, reports=10)
    assert rig.parents["b"] == "g1"


def test_with_no_cost_the_detour_that_delivers_a_sliver_more_is_taken():
    links = CHAIN | {"b": {"a": 1.0, "g1": 0.9}}
    for settings, parent in (({}, "g1"), ({"transmission_cost": 0}, "a")):
        rig = Rig(routing={"retries": 3} | settings)
        rig.live(links)
        assert rig.parents["b"] == parent
        assert rig.agent.rounds.last.least_etx.parents["b"] == "g1"


def test_a_gain_within_the_margin_is_taken_once_enough_frames_show_it():
    def counts(frames):
        return {"tx": frames, "ack": round(0.8 * frames)}, {
            "tx": frames,
            "ack": round(0.83 * frames),
        }

    for frames, parent in ((30, "g1"), (1000, "g2")):
        rig, (worse, better) = Rig(), counts(frames)
        rig.live(CHAIN | {"c": {"g1": worse}}, reports=2)
        rig.live(CHAIN | {"c": {"g1": worse, "g2": better}}, reports=12)
        assert rig.parents["c"] == parent


@pytest.mark.parametrize(
    ("marks", "parent"), [({}, "a"), ({"dear": ["a"]}, "b"), ({"mains": ["b"]}, "b")]
)
def test_marked_motes_relay_less_or_more(marks, parent):
    rig = Rig(routing={"retries": 3} | marks)
    rig.live(TWO_RELAYS)
    assert rig.parents["c"] == parent


def test_a_relay_is_spared_as_its_battery_runs_down_and_noise_moves_no_mote():
    rig, parents = Rig(routing={"retries": 3}), []
    for battery in (0.9, 0.9, 0.9, 0.6, 0.49, 0.51, 0.48, 0.55, 0.49, 0.6, 0.9, 0.9):
        rig.send("report/a", {"links": {}, "battery": battery})
        rig.live(TWO_RELAYS)
        parents.append(rig.parents["c"])
    assert "".join(parents) == "aaaabbbbbbbb"
    assert not rig.agent.rounds.last_input.costs


def test_the_cost_doubles_at_each_step_down_and_falls_only_with_charge_to_spare():
    state, seen = {}, []
    for charge in (1.0, 0.5, 0.49, 0.3, 0.15, 0.0, 0.2, 0.3, 0.64, 0.66):
        state = doublings(state, {"a": charge})
        seen.append(state.get("a", 0))
    assert seen == [0, 0, 1, 2, 3, 4, 4, 3, 1, 0]


def test_the_forest_in_use_follows_what_motes_say():
    rig = Rig()
    rig.obedient = False
    rig.send("report/a", {"links": {"g1": 0.9, "g2": 0.2}, "parent": "g2"})
    rig.round()
    last = rig.agent.rounds.last
    assert (last.plan.delivered_ratio, last.in_use.delivered_ratio) == pytest.approx((0.9, 0.2))
