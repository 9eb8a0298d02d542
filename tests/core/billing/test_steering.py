"""Forecasts, and what a round may spend."""

import pytest

from agent.units import DAY_S, HOUR_S
from tests.core.rig import GB, Rig, at

MONTH_S = 30 * DAY_S
EVEN_RATE = 4 * GB / MONTH_S
# At 1,000 B/s it fills two thirds of a quota. It prefers g1, by a little.
TORN = {"a": {"g1": 0.9, "g2": 0.8}}


def run(rig, rate, length_s, counter_bytes=0):
    """One mote stays on g1, whose meter runs at `rate`. Returns the counter."""
    for _ in range(round(length_s / HOUR_S)):
        rig.report({"a": {"g1": 1.0}})
        rig.round()
        rig.wait(HOUR_S)
        rig.read(counter_bytes := counter_bytes + round(rate * HOUR_S))
    return counter_bytes


def started(start="2026-04-01", plan=None):
    rig = Rig(start, plan, motes={"rate": 1000})
    rig.read(0)
    return rig


def test_a_burst_in_a_cycles_first_second_is_not_multiplied_by_the_month():
    rig = started()
    rig.report({"a": {"g1": 1.0}})
    rig.round()
    rig.wait(1)
    rig.read(5_000_000)
    assert rig.outlook().forecast_bytes == pytest.approx(1000 * MONTH_S + 5e6, rel=1e-3)


def test_a_first_run_in_mid_cycle_neither_panics_nor_spends_the_whole_quota_in_the_rest():
    rig = started("2026-04-21")
    run(rig, 1000, 3 * HOUR_S)
    outlook = rig.outlook()
    assert outlook.partial
    assert outlook.forecast_bytes == pytest.approx(1000 * 10 * DAY_S)
    assert outlook.allowance_rate == pytest.approx(EVEN_RATE, rel=0.01)
    rig.agent.set_usage("g1", GB, rig.now)
    assert not rig.outlook().partial
    assert rig.outlook().allowance_rate == pytest.approx(3 * GB / (10 * DAY_S), rel=0.02)


def test_other_traffic_is_forecast_and_comes_off_the_allowance():
    rig = started()
    used_bytes = run(rig, 2000, DAY_S)
    outlook = rig.outlook()
    assert outlook.forecast_bytes == pytest.approx(2000 * MONTH_S)
    assert float(outlook.forecast_spend) == pytest.approx(29 + 0.02 * 1184)
    assert outlook.runs_out_s == pytest.approx(at("2026-04-01") + 4 * GB / 2000, abs=1)
    assert outlook.allowance_rate == pytest.approx((4 * GB - used_bytes) / (29 * DAY_S) - 1000)


def test_a_model_that_runs_high_is_scaled_down():
    rig = started()
    run(rig, 500, DAY_S)
    assert rig.outlook().forecast_bytes == pytest.approx(500 * MONTH_S)
    assert rig.outlook().runs_out_s is None


def test_a_firmware_download_is_billed_once_and_not_forecast_to_recur():
    rig = started()
    counter_bytes = run(rig, 1000, 3 * DAY_S)
    run(rig, 1000, 2 * DAY_S, counter_bytes + GB)
    assert rig.outlook().forecast_bytes == pytest.approx(1000 * MONTH_S + GB)


def settled():
    """Ten days in which g1 carries 900 B/s. Returns what its forecast expects of the rest."""
    rig = Rig(
        motes={"rate": 1000},
        links={"smoothing": 0},
        routing={"report_interval": "1d", "lease": "30d"},
        gateways={"g1": {"meter": "estimate", "overhead": 1}},
    )
    for _ in range(10):
        rig.report(TORN)
        rig.round()
        rig.wait(DAY_S)

    def rate_ahead(links, gateway="g1"):
        rig.report(links)
        rig.round()
        outlook = rig.outlook(gateway)
        return (outlook.forecast_bytes - outlook.used_bytes) / (20 * DAY_S)

    return rig, rate_ahead


def test_a_good_day_is_not_forecast_to_last_the_month():
    rig, rate_ahead = settled()
    # The extra 100 B/s fades over three days, of the twenty that are left.
    assert rate_ahead({"a": {"g1": 1.0, "g2": 0.8}}) == pytest.approx(915, abs=0.1)
    for _ in range(7):
        rig.wait(DAY_S)
        rate_ahead({"a": {"g1": 1.0, "g2": 0.8}})
    outlook = rig.outlook()
    assert 970 < (outlook.forecast_bytes - outlook.used_bytes) / (13 * DAY_S) < 980


def test_new_motes_are_forecast_at_once():
    assert settled()[1](TORN | {"b": {"g1": 0.5}}) == pytest.approx(1400)


def test_the_loss_of_a_gateway_is_forecast_at_once():
    assert settled()[1]({"a": {"g1": 0.0, "g2": 0.8}}) == 0


def test_a_load_that_halves_is_forecast_at_once():
    assert settled()[1]({"a": {"g1": 0.4, "g2": 0.1}}) == pytest.approx(400)


def test_load_that_is_shed_after_a_correction_is_forecast_at_once():
    rig, rate_ahead = settled()
    rig.agent.set_usage("g1", 4 * GB, rig.now)
    assert rate_ahead(TORN) == 0


def test_the_reserve_is_kept_out_of_the_allowance():
    assert started(plan={"reserve": "10%"}).outlook().allowance_rate == 0.9 * EVEN_RATE


@pytest.mark.parametrize("left_bytes", [0, 50_000_000])
def test_the_allowance_stays_calm_in_a_cycles_last_minutes(left_bytes):
    rig = started("2026-04-30T23:58")
    rig.agent.set_usage("g1", 4 * GB - left_bytes, rig.now)
    assert 0.9 * EVEN_RATE < rig.outlook().allowance_rate < 1.5 * EVEN_RATE


def shunning_g1(plan=None):
    rig = started("2026-04-20", plan)
    rig.agent.set_usage("g1", 0, rig.now)
    rig.agent.set_usage("g2", 0, rig.now)
    rig.live(TORN, reports=10)
    assert rig.parents == {"a": "g1"}
    rig.agent.set_usage("g1", 4 * GB, rig.now)
    rig.wait(60)
    assert rig.parents == {"a": "g2"}
    assert rig.agent.rounds.records[-1].summary == "1 moved to a gateway with quota to spare"
    return rig


@pytest.mark.parametrize("plan", [None, {"hard_cap": True, "overage_per_mb": None}])
def test_a_spent_gateway_sheds_load_and_takes_it_back_when_its_cycle_turns(plan):
    rig = shunning_g1(plan)
    rig.set_clock("2026-05-01T00:01")
    rig.live(TORN)
    assert rig.parents == {"a": "g1"}


def test_a_spent_gateway_takes_load_back_when_its_quota_is_raised():
    rig = shunning_g1()
    rig.configure({"quota": "10 GB"})
    rig.wait(60)
    assert rig.parents == {"a": "g1"}


def test_inside_a_pool_no_load_is_moved():
    rig = started("2026-04-20", {"pooled": True})
    rig.agent.set_usage("g1", 9 * GB, rig.now)
    rig.live(TORN, reports=3)
    assert rig.parents == {"a": "g1"}


def test_other_traffic_is_no_longer_forecast_once_the_meter_has_long_been_silent():
    rig = started()
    run(rig, 5000, 12 * HOUR_S)
    assert rig.outlook().allowance_rate == 0
    rig.wait(30 * DAY_S, step_s=DAY_S)
    assert rig.outlook().forecast_bytes == pytest.approx(1000 * 31 * DAY_S)


def test_one_member_of_a_pool_is_billed_against_the_whole_pool():
    rig = started(plan={"pooled": True})
    rig.read(6 * GB)
    alone = rig.agent.ledger.outlooks(["g1"])["g1"]
    assert (alone.spend, alone.allowance_rate) == (29, pytest.approx(2 * GB / MONTH_S))
