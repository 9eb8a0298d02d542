"""What is written when, and what a power cut leaves."""

import pytest

from agent.core.views.status import status
from agent.errors import RunError
from agent.store.store import SAVE_INTERVAL_S, Store
from agent.units import DAY_S
from tests.core.rig import GB, REPORT_S

LINKS = {"a": {"g1": 0.9, "g2": 0.5}, "b": {"a": 0.9}}


def test_all_that_is_saved_is_read_back(rig):
    rig.read(5)
    rig.live(LINKS, reports=3)
    rig.read(5 + GB)
    rig.wait(35 * DAY_S)
    rig.agent.set_usage("g1", 2 * GB, rig.now)
    rig.live(LINKS)
    rig.save()
    rig.store.close()
    rig.store = Store(rig.config, "boot 1")
    loaded = rig.store.load()
    assert loaded.same_boot
    assert (loaded.ledger, loaded.routing) == (rig.agent.state.ledger, rig.agent.state.routing)
    assert len(loaded.ledger.accounts["g1"].cycles) == 2
    assert loaded.routing.held.keys() == {"a", "b"}


def test_a_running_counter_makes_up_for_what_a_power_cut_lost(rig):
    rig.read(1000)
    rig.read(3000)
    rig.cut_power()
    rig.start()
    assert rig.outlook().used_bytes == 0
    rig.read(4000)
    assert rig.outlook().used_bytes == 3000


@pytest.mark.parametrize(
    ("event", "used_bytes"),
    [
        (lambda rig: rig.read(50, epoch="b"), 2050),
        (lambda rig: rig.send("usage/g1", {"cycle_bytes": 7}), 7),
    ],
    ids=["a new epoch", "a correction"],
)
def test_what_no_later_reading_can_recover_is_written_at_once(rig, event, used_bytes):
    rig.read(1000)
    rig.read(3000)
    event(rig)
    rig.cut_power()
    rig.start()
    assert rig.outlook().used_bytes == used_bytes


def test_the_end_of_a_cycle_is_written_at_once(rig):
    rig.read(0)
    rig.wait(30 * DAY_S - 60)
    rig.read(900)
    rig.wait(120)
    rig.store.save_urgent(rig.agent, rig.now)
    rig.cut_power()
    rig.start()
    assert rig.cycles() == {"2026-04-01": 900, "2026-05-01": 0}


def test_a_steady_site_writes_on_the_timer_alone(rig):
    rig.read(0)
    rig.live(LINKS, reports=2)
    rig.save()
    before = rig.store.writes
    for number in range(1, 200):
        rig.read(number * 1000)
        rig.report(LINKS)
        rig.wait(1)
    assert rig.store.writes == before
    rig.wait(SAVE_INTERVAL_S)
    rig.store.save(rig.agent, rig.now)
    assert rig.store.writes == before + 1


def test_after_a_power_cut_nothing_is_sent_anew_and_versions_go_on_rising(rig):
    rig.live(LINKS, reports=2)
    first, sent = rig.assignments, len(rig.published)
    rig.cut_power()
    rig.start()
    rig.live(LINKS, reports=2)
    assert len(rig.published) == sent
    rig.live(LINKS | {"a": {"g1": {"tx": 30, "ack": 0}, "g2": 0.5}})
    assert rig.parents["a"] == "g2"
    assert rig.assignments["a"].v > first["a"].v


def test_the_forest_is_shown_again_before_any_report_or_timer(rig):
    rig.live(LINKS, reports=2)
    rig.save()
    rig.cut_power()
    rig.start()
    rig.wait(2)
    assert status(rig.agent, rig.mono_s).motes["routed"] == 2


def test_a_mote_that_has_gone_leaves_the_disk(rig):
    rig.live(LINKS, reports=2)
    rig.live({"a": LINKS["a"]}, reports=14)
    rig.wait(REPORT_S)
    rig.store.save_urgent(rig.agent, rig.now)
    rig.cut_power()
    rig.start()
    assert list(rig.agent.state.routing.motes) == ["a"]


def test_routes_of_another_site_are_not_taken_over(rig):
    rig.live(LINKS)
    rig.cut_power()
    rig.store = Store(rig.config.model_copy(update={"site": "ridge"}), "boot 2")
    assert not rig.store.load().routing.motes


def test_a_second_owner_is_refused(rig):
    with pytest.raises(RunError, match="another rootward is already using"):
        Store(rig.config, "boot 1")


def test_a_mote_that_does_not_answer_is_still_planned_around_after_a_power_cut(rig):
    links = {"deaf": {"g1": 1.0}, "b": {"deaf": 1.0, "g2": 0.5}}
    rig.obedient = {"b"}
    rig.live(links, reports=8)
    around = rig.assignments["b"]
    rig.cut_power()
    rig.start()
    rig.live(links, reports=3)
    assert (rig.assignments["b"], around.parent) == (around, "g2")
