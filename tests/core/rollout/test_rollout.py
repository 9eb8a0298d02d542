"""How assignments reach the motes, and in which order."""

import itertools

import cbor2
import pytest

from agent.core.actions import Via
from agent.core.rollout.rollout import Rollout, Target
from agent.core.state import State
from agent.core.views.explain import explain
from agent.core.views.motes import mote_states
from agent.protocol.codec import Encoding, encode
from agent.protocol.messages import MAX_VERSION, Assignment
from agent.units import HOUR_S
from tests.core.rig import REPORT_S, Rig


def advance(rollout):
    return rollout.advance({"g"}, lambda _: True, 0)


def aim(rollout, **hops):
    """Each mote's parent, then its backup if it has one."""
    rollout.aim({mote: Target(to[0], to[1:] or None, 1) for mote, to in hops.items()})
    return advance(rollout)


def confirm(rollout, mote):
    route = rollout.routes[mote]
    rollout.hear(mote, route.sent_v, route.sent.parent, 0)
    return advance(rollout)


def settled(**hops):
    rollout = Rollout({})
    for mote in hops:
        rollout.hear(mote, None, None, 0)
    for mote in aim(rollout, **hops):
        confirm(rollout, mote)
    return rollout


def test_a_mote_takes_its_child_as_parent_only_once_the_child_has_confirmed_leaving():
    rollout = settled(a="g", b="a")
    old_v = rollout.routes["b"].sent_v
    assert aim(rollout, b="g", a="b") == ["b"]
    rollout.hear("b", old_v, "a", 0)  # A repeat of the acknowledgement before.
    assert advance(rollout) == []
    assert confirm(rollout, "b") == ["a"]


def test_a_backup_counts_as_much_as_a_parent():
    rollout = settled(a="g", b="ga")
    assert aim(rollout, b="g", a="b") == ["b"]


def test_a_safe_parent_goes_out_at_once_and_its_backup_when_that_is_safe():
    rollout = settled(a="g", c="g", b="a")
    assert aim(rollout, c="g", b="g", a="cb") == ["b", "a"]
    assert rollout.routes["a"].sent.backup is None
    assert confirm(rollout, "b") == ["a"]
    assert rollout.routes["a"].sent.backup == "b"


def test_a_plan_that_replaces_a_half_done_one_waits_for_what_is_still_in_the_air():
    rollout = settled(a="g", b="g")
    assert aim(rollout, b="g", a="b") == ["a"]
    assert aim(rollout, a="g", b="a") == ["a"]
    assert confirm(rollout, "a") == ["b"]


def test_the_parent_that_a_mote_chose_itself_counts():
    rollout = Rollout({})
    rollout.hear("a", None, "g", 0)
    rollout.hear("b", None, "a", 0)
    assert aim(rollout, b="g", a="b") == ["b"]


def test_no_path_is_built_through_a_mote_that_was_never_heard():
    rollout = Rollout({})
    rollout.hear("a", None, "unheard", 0)
    rollout.hear("b", None, None, 0)
    assert aim(rollout, a="g", b="a") == ["a"]


def test_resends_back_off_and_stop_at_the_acknowledgement():
    rig, times_s = Rig(routing={"report_interval": "1h"}), []
    rig.obedient = False
    rig.report({"a": {"g1": 0.9}})
    for second in range(0, 1000, 2):
        rig.wait(2)
        times_s += [second] * (len(rig.published) - len(times_s))
    assert [late - early for early, late in itertools.pairwise(times_s)] == [60, 120, 240, 480]
    rig.send("ack/a", {"v": rig.assignments["a"].v, "parent": "g1"})
    rig.wait(2 * HOUR_S, step_s=60)
    assert len(rig.published) == 5


def test_resends_keep_to_their_rate():
    rig = Rig(routing={"resend_rate": 0.2})
    rig.obedient = False
    rig.report({str(n): {"g1": 0.9} for n in range(50)})
    rig.wait(161, step_s=1)
    assert 19 <= rig.agent.local.courier.sent["resend"] <= 21


def test_leases_are_renewed_in_good_time_and_not_all_at_once():
    rig, links = Rig(routing={"lease": "10h"}), {str(n): {"g1": 0.9} for n in range(40)}
    rig.live(links)
    first, renewed = rig.assignments, []
    for _ in range(20):
        rig.live(links)
        renewed.append(rig.agent.local.courier.sent["renewal"])
    assert (renewed[9], renewed[-1]) == (0, 40)
    assert max(late - early for early, late in itertools.pairwise(renewed)) <= 12
    assert rig.assignments == first


def test_a_mote_that_never_answers_is_planned_around():
    rig, links = Rig(), {"a": {"g1": 1.0}, "b": {"a": 1.0, "g2": 0.5}}
    rig.obedient = {"b"}
    rig.live(links, reports=7)
    assert rig.parents["b"] == "g2"
    assert mote_states(rig.agent)["a"] == "unconfirmed"


def test_a_parent_that_the_mote_refuses_is_replaced():
    rig = Rig()
    rig.obedient = False
    rig.live({"a": {"g1": 0.9, "g2": 0.5}, "b": {"g2": 0.9}, "c": {"b": 0.9, "g1": 0.5, "a": 0.2}})
    rig.send("ack/c", {"v": rig.assignments["c"].v, "parent": "a"})
    rig.wait(5, step_s=1)
    assert rig.parents["c"] == "g1"


def test_a_broker_that_comes_back_empty_gets_every_assignment_again():
    rig = Rig()
    rig.live({"a": {"g1": 0.9}, "b": {"a": 0.9}})
    before = rig.assignments
    rig.agent.on_disconnected(Via.LOCAL, rig.now)
    del rig.retained["b"]
    rig.published.clear()
    rig.connect()
    rig.wait(1)
    assert ([mote for mote, _ in rig.published], rig.assignments) == (["b"], before)


def test_a_restart_sends_nothing_new():
    rig, links = Rig(), {"a": {"g1": 0.9}, "b": {"a": 0.9}}
    rig.live(links, reports=2)
    rig.published.clear()
    rig.reboot()
    rig.live(links, reports=3)
    assert rig.published == []


@pytest.mark.parametrize("first", ["", "a", "b", "c"])
def test_backups_stand_while_motes_are_awaited_after_a_reboot(first):
    rig = Rig()
    links = {"a": {"g1": 0.9, "g2": 0.5}, "b": {"g1": 0.85}, "c": {"a": 0.9, "b": 0.5}}
    rig.live(links, reports=2)
    assert [rig.assignments[mote].backup for mote in "ac"] == ["g2", "b"]
    rig.published.clear()
    rig.reboot()
    rig.live({mote: links[mote] for mote in first})
    rig.live(links, reports=2)
    assert rig.published == []


def test_a_mote_that_stays_on_its_backup_is_given_that_as_its_parent():
    rig, links = Rig(), {"g1": 0.9, "g2": 0.5}
    rig.live({"a": links})
    rig.obedient, v = False, rig.assignments["a"].v

    def use(*hops):
        for hop in hops:
            rig.send("report/a", {"links": links, "v": v, "parent": hop})
            rig.round()
            rig.wait(REPORT_S)
        return rig.parents["a"]

    assert use(*["g2"] * 4, "g1", *["g2"] * 4) == "g1"
    assert use("g2", "g2") == "g2"


@pytest.mark.parametrize("witness", ["broker", "mote", "clock"])
def test_versions_keep_rising_after_the_state_is_lost(witness):
    rig = Rig()
    rig.live({"a": {"g1": 0.9}})
    old = rig.assignments["a"]
    if witness != "broker":
        rig.retained.clear()
    if witness != "clock":
        rig.wall_s = 0.0
    rig.start(State())
    said = {"v": old.v, "parent": "g1"} if witness == "mote" else {}
    rig.send("report/a", {"links": {"g2": 0.9}} | said)
    rig.round()
    assert (rig.parents["a"], rig.assignments["a"].v > old.v) == ("g2", True)


def test_a_mote_is_answered_in_the_encoding_that_it_used():
    rig = Rig()
    rig.send("report/a", cbor2.dumps({"links": {"g1": 0.9}}))
    rig.send("report/b", {"links": {"a": 0.9}})
    rig.round()
    assert cbor2.loads(rig.retained["a"])[1:] == ["g1", None, 1, 86400]
    assert rig.retained["b"].startswith(b"{")


def test_the_largest_assignment_with_16_character_ids_fits_48_bytes():
    largest = Assignment(v=MAX_VERSION, parent="p" * 16, backup="b" * 16, hops=65535, ttl=2**31)
    assert len(encode(largest, Encoding.CBOR)) <= 48


def test_the_lease_of_a_mote_whose_path_has_died_further_up_is_left_to_lapse():
    rig = Rig(routing={"lease": "2h"})
    rig.live({"r": {"g1": 0.9}, "a": {"r": 0.9}}, reports=2)
    rig.live({"a": {"r": 0.9}}, reports=7)
    sent = len(rig.published)
    rig.live({"a": {"r": 0.9}}, reports=8)
    assert "a" not in dict(rig.published[sent:])


def test_a_change_that_has_to_wait_says_so():
    rig = Rig()
    rig.obedient = False
    rig.live({"a": {"g1": 0.9, "b": 0.9}, "b": {"a": 0.9, "g2": 0.5}})
    rig.live({"a": {"g1": 0.0, "b": 0.9}, "b": {"a": 0.9, "g2": 0.5}})
    assert rig.parents == {"a": "g1", "b": "g2"}
    assert "not safe to send until" in explain(rig.agent, "a").mote.reason


def test_two_agents_that_leap_from_the_same_version_land_apart():
    def leap(floor_v):
        rollout = Rollout({})
        rollout.floor_v = floor_v
        rollout.hear("a", 90_000_000, "g", 0)
        aim(rollout, a="g")
        return rollout.routes["a"].sent_v

    assert 90_000_000 < leap(70_000_000) < leap(70_000_060)


@pytest.mark.parametrize("generation", [None, range(1024, 2048)])
def test_a_forgotten_mote_that_returns_is_not_given_a_version_twice(generation):
    rollout, versions = Rollout({}, generation), []
    for parent in ("g1", "g2"):
        rollout.hear("a", None, None, 0)
        rollout.aim({"a": Target(parent, None, 1)})
        assert rollout.advance(("g1", "g2"), lambda mote: True, 0) == ["a"]
        versions.append(rollout.routes["a"].sent_v)
        rollout.forget("a")
    assert versions[0] < versions[1]
