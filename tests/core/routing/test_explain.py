"""The reason given for each neighbour that is not a mote's parent."""

import pytest

from agent.core.views.explain import explain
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
