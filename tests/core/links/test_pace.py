"""Each mote is judged by its own pace, and by its own way of numbering and filling reports."""

import random

import pytest

from agent.core.links.pace import pace_s, with_gap
from agent.core.views.motes import mote_states
from agent.units import DAY_S
from tests.core.rig import REPORT_S, Rig

QUICK, SLOW = {"quick": {"g1": 0.9}}, {"slow": {"g1": 0.9, "g2": 0.5}}


def live(rig, slow_reports, every=16):
    for _ in range(slow_reports):
        rig.live(QUICK | SLOW)
        rig.live(QUICK, reports=every - 1)


def withdrawals(rig):
    return [mote for mote, payload in rig.published if not payload]


def numbered(rig, numbers, gap_s):
    for seq in numbers:
        rig.send("report/a", {"links": {"g1": 0.9}, "seq": seq})
        rig.wait(gap_s)
    return rig.agent.intake.refused["replayed"]


def test_a_mote_that_reports_every_four_hours_is_kept_from_its_second_report():
    rig = Rig()
    live(rig, 5)
    assert withdrawals(rig) == ["slow"]
    assert mote_states(rig.agent) == {"quick": "routed", "slow": "routed"}
    assert rig.assignments["slow"].backup == "g2"
    assert sum("report_interval" in line for line in rig.logs) == 1


def test_each_falls_silent_at_its_own_pace():
    rig = Rig()
    live(rig, 3, every=8)
    rig.live({}, reports=7)
    assert mote_states(rig.agent) == {"quick": "silent", "slow": "routed"}
    rig.wait(32 * REPORT_S)
    rig.round()
    assert mote_states(rig.agent) == {"slow": "silent"}


def test_a_pace_outlasts_a_reboot_but_nothing_is_built_on_the_mote_until_it_reports():
    rig = Rig()
    live(rig, 2, every=8)
    rig.live(QUICK | SLOW)
    rig.reboot()
    rig.live(QUICK | {"new": {"slow": 1.0, "g2": 0.1}}, reports=7)
    assert (rig.parents["new"], mote_states(rig.agent)["slow"]) == ("g2", "routed")


def pace_after(gaps):
    gaps_s = ()
    for gap in gaps:
        gaps_s = with_gap(gaps_s, gap * REPORT_S, REPORT_S)
    return pace_s(gaps_s, REPORT_S) / REPORT_S


@pytest.mark.parametrize(
    ("gaps", "pace"),
    [
        ([1, 1, 40], 1),  # An outage.
        ([1, 1, 1, 16, 16], 16),  # It has slowed down.
        ([16, 16, 16, 1, 15], 15),  # An event.
        ([16, 16, 16, 1, 1], 1),
        ([0.5] * 5, 1),
        ([1000], DAY_S / REPORT_S),
    ],
)
def test_the_pace_is_what_the_mote_usually_keeps(gaps, pace):
    assert pace_after(gaps) == pace


def test_lost_reports_seldom_pass_for_a_slow_pace():
    rng = random.Random(1)
    draws = [rng.choices((1, 2, 3), (70, 21, 9), k=8) for _ in range(1000)]
    assert sum(pace_after(gaps) > 1 for gaps in draws) < 50


@pytest.mark.parametrize(("gap_s", "lost"), [(REPORT_S, 0), (1, 1)])
@pytest.mark.parametrize("first", [0, 1])
def test_a_mote_that_counts_afresh_after_a_reboot_is_kept(first, gap_s, lost):
    assert numbered(Rig(), [*range(first, 20)] * 2, gap_s) == lost


@pytest.mark.parametrize(
    ("numbers", "gap_s", "refused"),
    [
        ([0] * 9, REPORT_S, 0),  # It reboots from deep sleep for each report.
        ([*range(20), *range(5, 20)], REPORT_S, 1),  # Its first reports after a reboot were lost.
        ([*range(20), *range(5, 20)], 1, 15),  # A broker sends its queue again.
    ],
)
def test_a_repeat_is_told_from_a_reboot_by_when_it_comes(numbers, gap_s, refused):
    assert numbered(Rig(), numbers, gap_s) == refused


@pytest.mark.parametrize(("absent", "remembered"), [(10, True), (50, False)])
def test_a_link_left_out_for_a_while_is_not_used_but_returns_with_its_history(absent, remembered):
    rig = Rig()
    rig.live({"a": {"g1": 0.9, "g2": {"tx": 1000, "ack": 500}}})
    rig.live({"a": {"g1": 0.9}}, reports=absent)
    assert list(rig.agent.local.survey(rig.mono_s).links["a"]) == ["g1"]
    rig.report({"a": {"g2": {"tx": 2, "ack": 2}}})
    assert (rig.agent.local.table.motes["a"].links["g2"][1] > 10) == remembered


def test_time_at_another_gateway_is_no_slow_pace():
    rig = Rig()
    rig.live({"a": {"g1": 0.9}})
    rig.agent.local.leave("a", rig.mono_s)
    rig.wait(8 * REPORT_S)
    rig.report({"a": {"g1": 0.9}})
    assert rig.agent.local.paces() == {}
