"""The reasons given for a mote's state, and for each neighbour that is not its parent."""

import pytest

from agent.core.views.explain import explain
from agent.core.views.status import status
from tests.core.rig import GB, Rig

LINKS = {"a": {"g1": 0.9, "b": 0.9}, "b": {"a": 0.9, "g2": 0.5, "c": 0.9}, "c": {"b": 0.9}}


def verdicts(rig, mote):
    return {it.neighbour: it.verdict for it in explain(rig.agent, mote).alternatives}


def test_each_neighbour_gets_its_verdict():
    rig = Rig()
    rig.live(LINKS | {"b": LINKS["b"] | {"g1": 0.0, "d": 0.9}})
    assert verdicts(rig, "b") == {
        "a": "parent",
        "g2": "delivers 38% less",
        "c": "its path runs through this mote",
        "g1": "the link is dead",
        "d": "it has not reported",
    }


@pytest.mark.parametrize(
    ("routing", "verdict"),
    [
        ({"no_relay": ["a"]}, "it may not relay"),
        ({"barred": [["b", "a"]]}, "the link is barred"),
        ({"pinned": {"b": "g2"}}, "the mote is pinned elsewhere"),
        ({"max_hops": 1}, "the path would pass max_hops"),
    ],
)
def test_a_limit_is_named(routing, verdict):
    rig = Rig(routing=routing)
    rig.live(LINKS)
    assert verdicts(rig, "b")["a"] == verdict


def test_use_that_is_only_assumed_is_said_to_be():
    rig = Rig("2026-04-16", motes={"rate": 2500})
    rig.live({"a": {"g1": 0.9, "g2": 0.6}, "big": {"g1": 1.0}})
    said = "delivers 50% more, but g1 has no quota to spare"
    assert verdicts(rig, "a")["g1"].startswith(f"{said}, if use before metering began kept pace")
    rig.agent.set_usage("g1", 2 * GB, rig.now)
    rig.round()
    assert verdicts(rig, "a")["g1"] == said


def state(rig, mote):
    view = explain(rig.agent, mote).mote
    return view.state, view.reason


def test_a_mote_whose_only_neighbour_has_not_reported_is_told_so():
    rig = Rig()
    rig.live({"a": {"g1": 0.9}, "u": {"zz": 0.9}})
    reason = "none of its neighbours is a gateway or a mote that reports"
    assert state(rig, "u") == ("unreachable", reason)


def test_a_pause_that_keeps_a_mote_from_its_path_is_named():
    rig = Rig()
    rig.live({"a": {"g1": 0.9, "g2": 0.5}})
    rig.agent.set_paused(True, rig.now)
    rig.configure(gateways={"g1": {"enabled": False}})
    rig.live({"new": {"g2": 0.9}})
    assert state(rig, "a") == ("unreachable", "its gateway g1 is down, and the site is paused")
    assert state(rig, "new") == ("unconfirmed", "it has no parent, and the site is paused")


def test_a_spent_hard_cap_is_named_and_does_not_skew_the_comparison_with_best_paths():
    rig = Rig(plan={"hard_cap": True, "overage_per_mb": None}, motes={"rate": 100})
    rig.agent.set_usage("g1", 4 * GB, rig.now)
    rig.live({"a": {"g1": 1.0}, "b": {"g1": 1.0, "g2": 0.5}})
    assert state(rig, "a") == ("routed", "its gateway g1 has no room under its hard cap")
    plan = status(rig.agent, rig.mono_s).plan
    assert plan.delivered_bytes / plan.best_path_delivered_bytes == 0.75
