"""Meters that lie, and the operator's slips: each is billed right, and none passes in silence."""

import re

import pytest

from agent.core.views.delivery import delivery
from agent.core.views.explain import explain
from agent.core.views.statement import statement
from agent.core.views.status import status
from agent.units import DAY_S, HOUR_S, MB
from tests.core.billing.meters import FAULTS, billed, billed_by_0_1_0, error_bytes, stream
from tests.core.rig import GB, Rig
from tests.docs.pages import page
from tests.store.stored import StoredRig

SEEDS = range(300)
CASES = {
    "a false 0": ([9e9, 9.001e9, 0, 9.002e9], None, 2 * MB),
    "a dip": ([3e9, 3e9 + 300_000, 3e9 + 295_000, 3e9 + 500_000], None, 500_000),
    "a wrap in one epoch": ([4.29e9, 5e6, 105e6, 205e6, 305e6], "a", 309_967_296),
    "all ones": ([1e6, 2e6, 2**32 - 1, 3e6], None, 2 * MB),
    "a true restart": ([9e9, 9.02e9, 0, 20e6, 40e6], None, 60 * MB),
    "a real burst": ([1e6, 2e6, 3e6, 903e6, 904e6], None, 903 * MB),
}


def read(rig, counter_bytes, epoch=None):
    rig.wait(300)
    rig.send("usage/g1", {"bytes": int(counter_bytes)} | ({"epoch": epoch} if epoch else {}))
    rig.wait(0)


def kinds(rig):
    return [it.kind for it in statement(rig.agent, "current").gateways[0].entries]


@pytest.mark.parametrize("faults", [FAULTS, *((it,) for it in FAULTS)], ids="+".join)
def test_a_true_stream_is_billed_right_through_a_faulty_meter(faults):
    seeds = SEEDS if faults == FAULTS else SEEDS[:50]
    assert [seed for seed in seeds if error_bytes(billed, stream(seed, faults))] == []


def test_the_rule_that_believes_each_reading_fails_that():
    wrong = [seed for seed in SEEDS if error_bytes(billed_by_0_1_0, stream(seed))]
    assert len(wrong) > 0.8 * len(SEEDS)


@pytest.mark.parametrize("killed", [False, True], ids=["running", "killed after each"])
@pytest.mark.parametrize(("readings", "epoch", "used_bytes"), CASES.values(), ids=CASES)
def test_the_next_readings_decide_and_it_is_on_record(
    tmp_path, readings, epoch, used_bytes, killed
):
    rig = StoredRig(tmp_path)
    for counter_bytes in readings:
        read(rig, counter_bytes, epoch)
        if killed:
            rig.cut_power()
            rig.start()
    read(rig, readings[-1] + 1, epoch)
    rig.store.close()
    assert rig.outlook().used_bytes == used_bytes + 1
    assert killed or (kinds(rig) and any(rig.outlook().readings.values()))
    assert killed or any(line.startswith("g1: the meter read") for line in rig.logs)


def test_the_manuals_examples():
    found = re.findall(
        r"^\| ([\d,]+ MB, .*?) \| .* \| ([\d,]+) MB \|$", page("docs/metering.md"), re.M
    )
    assert len(found) == 5
    for readings, used_mb in found:
        rig = Rig()
        for text in readings.split(", "):
            read(rig, int(re.sub(r"\D", "", text)) * MB)
        assert round(rig.outlook().used_bytes / MB) == int(used_mb.replace(",", "")), readings


def test_a_straggler_from_another_epoch_is_reversed():
    rig = Rig()
    for counter_bytes, epoch in ((1000, "new"), (2000, "new"), (3e9, "old"), (3000, "new")):
        read(rig, counter_bytes, epoch)
    for counter_bytes in (4e6, 8e6, 12e6):
        read(rig, counter_bytes, "new")
    assert rig.outlook().used_bytes == 12 * MB - 1000
    assert "reversed" in kinds(rig)


def test_a_carrier_that_lags_at_the_turn_adds_nothing_to_the_new_cycle():
    rig = Rig("2026-04-30T23:00")
    rig.send("usage/g1", {"cycle_bytes": 4.5e9})
    rig.wait(HOUR_S + 300)
    rig.send("usage/g1", {"cycle_bytes": 4.5e9})
    assert rig.cycles() == {"2026-04-01": 4.5e9, "2026-05-01": 0}
    assert "the last cycle's" in rig.outlook().held
    rig.send("usage/g1", {"cycle_bytes": 1e6})
    assert (rig.outlook().used_bytes, rig.outlook().held) == (MB, None)


def test_a_figure_outlives_a_corrected_billing_day():
    rig = Rig("2026-04-16")
    rig.agent.set_usage("g1", 3 * GB, rig.now)
    rig.configure(plan={"cycle_start": "2026-01-10"})
    rig.wait(0)
    assert rig.outlook().used_bytes == 3 * GB
    assert any("the billing day changed" in line for line in rig.logs)


def test_a_renamed_gateways_use_is_named_until_it_is_carried_over():
    rig = Rig()
    rig.read(0)
    rig.read(39 * GB // 10)
    rig.configure(gateways={"g1": None, "north": {"data_plan": "basic", "meter": "mqtt"}})
    read(rig, 4 * GB)
    unbilled = status(rig.agent, rig.mono_s).unbilled
    assert (unbilled.former_gateways, unbilled.unknown_meters) == ({"g1": 3.9e9}, ["g1"])
    assert any("rootward usage move g1" in line for line in rig.logs)
    rig.agent.move_usage("g1", "north", rig.now)
    rig.read(4 * GB, gateway="north")
    assert rig.outlook("north").used_bytes == 4 * GB
    assert status(rig.agent, rig.mono_s).unbilled.former_gateways == {}


def test_a_wild_rate_is_named_and_not_billed():
    rig = Rig(gateways={"g1": {"meter": "estimate"}})
    rig.send("report/a", {"links": {"g1": 1.0}, "rate": 9e8})
    rig.round()
    rig.wait(8)
    assert rig.outlook().used_bytes == 80
    assert status(rig.agent, rig.mono_s).unbilled.implausible_motes == ["a"]


def test_an_estimate_stops_at_a_hard_cap_and_the_rest_is_shown_as_lost():
    plan = {"quota": "100 MB", "hard_cap": True, "overage_per_mb": None}
    rig = Rig(plan=plan, gateways={"g1": {"meter": "estimate"}}, motes={"rate": "124MB/1h"})
    rig.live({"a": {"g1": 1.0}}, reports=4)
    outlook = rig.outlook()
    assert (outlook.used_bytes, outlook.forecast_bytes) == (100 * MB, 100 * MB)
    assert outlook.lost_bytes == pytest.approx(24 * MB, abs=2)
    assert (delivery(rig.agent).ratio, explain(rig.agent, "a").mote.delivered_ratio) == (0, 0)


def test_a_statement_adds_up_and_holds_each_correction_gap_and_the_saving():
    links = {"a": {"g1": 1.0}, "b": {"g1": 1.0, "g2": 0.95}}
    timing = {"report_interval": "6h", "lease": "10d"}
    rig = Rig(plan={"quota": "100 MB"}, motes={"rate": "90MB/30d"}, routing=timing)
    for quarter in range(121):
        rig.report(links)
        rig.round()
        if not 40 < quarter < 50:
            rig.read(quarter * 750_000)
        if quarter == 80:
            rig.agent.set_usage("g1", 62 * MB, rig.now)
        rig.wait(DAY_S / 4)
    april = statement(rig.agent, "last")
    assert april == statement(rig.agent, "2026-04-30")
    g1, g2 = april.gateways
    assert g1.used_bytes == sum(g1.days.values()) == 92 * MB
    assert [(it.kind, it.change_bytes) for it in g1.entries] == [("gap", 0), ("correction", 2 * MB)]
    assert g1.entries[0].time_s - g1.entries[0].since_s == 2.5 * DAY_S
    assert [it.kind for it in g2.entries] == ["gap"]
    # Least ETX would have sent b's 90 MB through g1 too, which makes 82 MB of overage.
    assert (april.bill, april.estimated_saving) == (58, pytest.approx(1.64, abs=0.02))
    assert [it.used_bytes for it in status(rig.agent, rig.mono_s).past_cycles] == [92 * MB, 0]
