"""Each thing that needs an operator is listed, with a remedy, and only while it lasts."""

import pytest

from agent.core.views.snapshot import Snapshot
from agent.core.views.status import status
from agent.units import DAY_S
from tests.core.rig import GB, Rig
from tests.web.stage import HEALTHY

GOOD = {"a": {"g1": 0.99}, "b": {"g2": 0.99}}


def snapshot(rig, reload_fault=None):
    return Snapshot(status(rig.agent, rig.mono_s), HEALTHY, reload_fault)


def kinds(rig):
    concerns = snapshot(rig).attention
    assert all(it.text and it.remedy for it in concerns)
    return {it.kind for it in concerns}


def well(rig, reports=1):
    for _ in range(reports):
        rig.live(GOOD)
        for gateway in ("g1", "g2"):
            rig.read(GB + int(rig.wall_s), gateway=gateway)
    return rig


@pytest.mark.parametrize(
    ("kind", "harm"),
    [
        ("loss", lambda rig: rig.live({"a": {"g1": 0.1}, "b": {"g2": 0.1}})),
        ("meter", lambda rig: rig.live(GOOD, reports=5)),
        ("reading", lambda rig: rig.read(0)),
        ("refused", lambda rig: rig.report({"a": {"g1": 93}})),
        ("oddity", lambda rig: rig.report({"a": {"g1": {"snr": 9}}})),
        ("gateway", lambda rig: rig.live({"a": {"g1": 0.99}, "b": {"g2": 0, "a": 0.99}}, 2)),
    ],
)
def test_a_fault_is_listed_until_it_is_mended(kind, harm):
    rig = well(Rig(), 2)
    assert (kinds(rig), snapshot(rig).arriving) == (set(), "yes")
    harm(rig)
    assert kinds(rig) == {kind}
    assert kinds(well(rig, 20)) == set()


def test_a_pause_becomes_critical_after_a_day_and_a_rejected_reload_is_listed():
    rig = well(Rig())
    rig.agent.set_paused(True, rig.now)
    assert [(it.kind, it.severity) for it in snapshot(rig).attention] == [("pause", "warning")]
    well(rig, round(1.1 * DAY_S / 900))
    found = [(it.kind, it.severity) for it in snapshot(rig, "no such key").attention]
    assert found == [("pause", "critical"), ("reload", "warning")]


def test_the_share_that_arrives_follows_the_parent_in_use_and_not_the_plan():
    rig = Rig()
    rig.obedient = False
    rig.send("report/a", {"links": {"g1": 0.9, "g2": 0.04}, "parent": "g2"})
    rig.round()
    assert rig.parents == {"a": "g1"}
    assert (snapshot(rig).status.delivery.ratio, snapshot(rig).arriving) == (0.04, "no")
