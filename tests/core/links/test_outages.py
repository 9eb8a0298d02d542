"""One agent, several gateways, and only the motes' word on which has died."""

import pytest

from tests.core.rig import Rig

LINKS = {name: {"g1": 0.9, "g2": 0.5} for name in "abcd"}


@pytest.fixture
def rig():
    rig = Rig()
    rig.live(LINKS, reports=4)
    assert set(rig.parents.values()) == {"g1"}
    return rig


def by_counts(rig, mote):
    rig.report({mote: {"g1": {"tx": 8, "ack": 0}}})
    rig.wait(15, step_s=1)


def by_backup(rig, mote):
    """Its table still holds the old quality, as that of many a stack does."""
    said = {"links": LINKS[mote], "v": rig.assignments[mote].v, "parent": "g2"}
    rig.send(f"report/{mote}", said)
    rig.wait(15, step_s=1)


def is_up(rig):
    return rig.agent.rounds.last.network.gateways.keys() == {"g1", "g2"}


@pytest.mark.parametrize("lose", [by_counts, by_backup])
def test_two_children_that_lose_a_gateway_move_those_that_cannot_report(rig, lose):
    lose(rig, "a")
    assert rig.parents["d"] == "g1"
    lose(rig, "b")
    assert set(rig.parents.values()) == {"g2"}


@pytest.mark.parametrize("lose", [by_counts, by_backup])
def test_a_child_that_still_uses_it_shows_that_only_links_failed(rig, lose):
    lose(rig, "a")
    rig.report({"c": LINKS["c"]})
    lose(rig, "b")
    lose(rig, "a")
    rig.round()
    assert (rig.parents["c"], rig.parents["d"]) == ("g1", "g1")


def test_it_is_back_once_measured_afresh(rig):
    by_counts(rig, "a")
    by_counts(rig, "b")
    rig.live({"c": {"g1": {"tx": 30, "ack": 12}}})  # Those frames may be older than the outage.
    rig.live({"c": {"g1": {"tx": 1, "ack": 0}}})
    assert not is_up(rig)
    rig.live({"c": {"g1": {"tx": 1, "ack": 1}}})
    assert is_up(rig)


def test_the_only_gateway_is_never_given_up():
    rig = Rig(gateways={"g2": None})
    rig.live({name: {"g1": 0.9} for name in "abc"}, reports=2)
    by_counts(rig, "a")
    by_counts(rig, "b")
    assert rig.agent.rounds.last.plan.parents == {"c": "g1"}


def test_a_new_backup_does_not_hide_that_a_mote_has_left_its_parent():
    rig, links = Rig(), {"a": {"g1": 0.9, "b": 0.6, "c": 0.5}, "b": {"g2": 1}, "c": {"g2": 1}}
    rig.live(links, reports=4)
    rig.obedient = ()
    for reports in range(6):
        links["a"]["b"] *= reports < 2
        given = rig.assignments["a"]
        rig.send("report/a", {"links": links["a"], "v": given.v, "parent": given.backup})
        rig.live({"b": links["b"], "c": links["c"]})
    assert rig.parents["a"] == "c"
