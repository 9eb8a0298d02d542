"""A mote that will not confirm is named, and keeps no other waiting for ever."""

import pytest

from agent.core.fleet.generations import believable, generation_of, versions_of
from agent.core.rollout.rollout import Rollout, Target
from agent.core.rollout.versions import WILD_V, is_wild
from agent.core.views.motes import mote_states
from agent.protocol.messages import MAX_VERSION
from tests.core.rig import REPORT_S, Rig

LEASE = {"lease": "2h"}
CHILD = {"child": {"relay": 0.9}}


def relay_says(rig, others, reports=1, links=None, **fields):
    for _ in range(reports):
        rig.send("report/relay", {"links": links or {"g1": 0.9}} | fields)
        rig.live(others)


def remark(rig):
    return rig.agent.intake.remarks.of("relay")


@pytest.mark.parametrize("v", [MAX_VERSION, MAX_VERSION - 1, WILD_V])
def test_a_relay_with_erased_flash_is_named_carries_its_child_and_obeys_once_reset(v):
    rig = Rig()
    rig.obedient = {"child"}
    relay_says(rig, CHILD, reports=7, v=v, parent="g1")
    assert mote_states(rig.agent) == {"relay": "unconfirmed", "child": "routed"}
    assert [str(v) in line for line in rig.logs if "mote relay" in line] == [True]
    assert remark(rig).kind == "highest_version"
    rig.obedient = True
    rig.live(CHILD | {"relay": {"g1": 0.9}}, reports=5)
    assert mote_states(rig.agent)["relay"] == "routed"
    assert rig.agent.local.table.motes["relay"].v == rig.assignments["relay"].v


def test_a_relay_that_shows_its_version_only_when_it_answers_is_avoided_at_once():
    rig, child = Rig(), {"child": {"relay": 0.9, "g2": 0.3}}
    rig.obedient = {"child"}
    relay_says(rig, child, parent="g1")
    assert rig.parents["child"] == "relay"
    rig.send("ack/relay", {"v": MAX_VERSION, "parent": "g1"})
    rig.wait(5, step_s=1)
    assert (rig.parents["child"], remark(rig).kind) == ("g2", "highest_version")


def test_a_mote_whose_versions_run_out_is_given_low_ones():
    rig = Rig()
    rig.send("report/a", {"links": {"g1": 0.9}, "v": WILD_V - 1, "parent": "g1"})
    rig.round()
    assert rig.assignments["a"].v == WILD_V
    rig.obedient = False
    rig.live({"a": {"g1": 0.0, "g2": 0.9}}, reports=2)
    assert (rig.parents["a"], rig.assignments["a"].v < 2**31) == ("g2", True)
    assert rig.agent.intake.remarks.of("a").kind == "highest_version"


def test_a_fleet_routes_through_a_mote_whose_version_it_does_not_believe():
    rollout = Rollout({}, versions_of(64))
    rollout.hear("relay", 3_000_000_000, "g", 0)
    rollout.hear("child", None, None, 0)
    rollout.aim({"relay": Target("g", None, 1), "child": Target("relay", None, 2)})
    assert rollout.advance({"g"}, lambda _: True, 0) == ["relay", "child"]
    assert rollout.stubborn({"relay", "child"}, 60, 0) == {"relay"}


@pytest.mark.parametrize("generation", [64, 2**21 - 1, 2**21 + 5])
@pytest.mark.parametrize("ahead", [0, 4096, 4097, 2**21 - 65, 2**21 - 64])
def test_what_the_election_does_not_believe_is_what_the_rollout_calls_wild(generation, ahead):
    for v in (versions_of(generation + ahead)[0], versions_of(generation + ahead)[-1]):
        wild = is_wild(v, versions_of(generation)[-1])
        assert wild != believable(generation_of(v), generation)


@pytest.mark.parametrize("answering", [{"child"}, set()], ids=["alone", "like all the others"])
@pytest.mark.parametrize("reboot", [False, True])
def test_a_relay_that_never_answers_holds_up_its_former_parent_for_one_lease(answering, reboot):
    rig = Rig(routing=LEASE)
    rig.obedient = answering
    relay_says(rig, {"child": {"g1": 0.9}}, links={"child": 0.9}, parent="child")
    turned = {"others": {"child": {"g1": 0.0, "relay": 0.9}}, "links": {"g2": 0.9, "child": 0.9}}
    relay_says(rig, **turned, reports=9, parent="g2")
    assert (rig.parents, remark(rig).kind) == ({"child": "g1", "relay": "g2"}, "no_acknowledgement")
    if reboot:
        rig.reboot()
    relay_says(rig, **turned, reports=9, parent="g2")
    assert rig.parents["child"] == "relay"


def test_no_lease_lapses_a_hop_that_the_relay_says_it_still_uses():
    rig = Rig(routing=LEASE)
    rig.obedient = {"child"}
    relay_says(rig, {"child": {"g1": 0.9}}, links={"child": 0.9})
    child = {"child": {"g1": 0.0, "relay": 0.9}}
    relay_says(rig, child, reports=30, links={"g2": 0.9, "child": 0.9}, parent="child")
    assert rig.parents["child"] == "g1"


def test_a_relay_deaf_since_another_agent_s_time_carries_its_child_after_one_lease():
    rig = Rig(routing=LEASE)
    rig.obedient = {"child"}
    relay_says(rig, CHILD, reports=9, v=41, parent="g1")
    assert "child" not in rig.parents
    for _ in range(2):
        relay_says(rig, CHILD, reports=9, v=41, parent="g1")
        assert not rig.agent.state.routing.routes["relay"].opaque
    assert rig.parents["child"] == "relay"


def test_a_lease_that_was_shortened_is_waited_for_at_its_old_length():
    rig = Rig(routing={"lease": "10h"})
    rig.obedient = {"child"}
    relay_says(rig, {"child": {"g1": 0.9}}, links={"child": 0.9})
    rig.configure(routing=LEASE)
    child = {"child": {"g1": 0.0, "relay": 0.9}}
    relay_says(rig, child, reports=40, links={"g2": 0.9, "child": 0.9})
    assert rig.parents["child"] == "g1"


def test_a_slow_mote_has_four_of_its_own_reports_to_answer():
    rig = Rig()
    rig.obedient = {"quick"}
    stubborn = []
    for _ in range(6):
        rig.report({"slow": {"g1": 0.9}})
        for _ in range(3):
            rig.report({"quick": {"g1": 0.9}})
            rig.round()
            rig.wait(REPORT_S)
        stubborn.append("slow" in rig.agent.rounds.last_input.stubborn)
    assert stubborn == [False] * 4 + [True] * 2
