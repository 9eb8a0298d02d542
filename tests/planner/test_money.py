"""Data plans, on networks small enough to check by hand. A MB is worth 2 unless a test says."""

import math

import pytest

from planner import DataPlan, solve
from tests.planner.networks import MB, drawn, field, metered


def choice(quality):
    """a fills G's quota; b can pay overage there, or reach H at this quality."""
    return {"a": {"G": 1}, "b": {"G": 1, "H": quality}}


@pytest.mark.parametrize(
    ("quality", "data_value", "parent"),
    # G is worth data_value − 1 to b, and H is worth data_value × quality.
    [(0.51, None, "H"), (0.49, None, "G"), (0.91, 10, "H"), (0.89, 10, "G"), (0.1, 1.1, "H")],
)
def test_data_is_given_up_only_where_the_overage_saved_is_worth_more(quality, data_value, parent):
    network = drawn(choice(quality), {"G": metered(1), "H": metered(1)})
    assert solve(network, data_value=data_value).parents["b"] == parent


@pytest.mark.parametrize(("quality", "bill"), [(0.9999, 1), (1.0, 0)])
def test_an_infinite_value_puts_data_first_and_the_bill_second(quality, bill):
    plan = solve(drawn(choice(quality), {"G": metered(1), "H": metered(1)}), data_value=math.inf)
    assert (plan.delivered_bytes, plan.bill) == (2 * MB, bill)
    assert math.isfinite(plan.objective + plan.upper_bound)


def test_an_infinite_value_delivers_the_most_for_no_more_than_uniform_link():
    network = field(300, 5, 4, quality=(0.9, 0.9))
    plan = solve(network, data_value=math.inf)
    assert plan.delivered_bytes == pytest.approx(plan.max_delivered_bytes, rel=1e-12)
    assert plan.bill <= solve(network, algorithm="uniform-link").bill + 1e-9
    assert plan.bill < solve(network, algorithm="max-throughput").bill


def test_the_default_value_is_twice_the_dearest_overage_that_can_be_charged():
    gateways = {"G": metered(1, 0.5), "H": metered(1, 3), "I": metered(1, 99, hard_cap=True)}
    assert solve(drawn(choice(1), gateways)).data_value == 6


def test_without_quota_a_mote_weighs_quality_against_each_rate():
    # b earns (2 − 1) × 1 at G, and (2 − 0.2) × 0.6 at H.
    plan = solve(drawn(choice(0.6), {"G": metered(0), "H": metered(0, 0.2)}))
    assert plan.parents["b"] == "H"
    assert plan.objective == pytest.approx(plan.upper_bound) == 1 + 1.08


def test_a_pool_shares_its_quota_and_its_price():
    gateways = {"G": metered(1, fee=5, pool="p"), "H": metered(0.5, fee=5, pool="p")}
    plan = solve(drawn(choice(0.9), gateways))
    assert plan.parents["b"] == "G"
    assert plan.prices == {"G": 1, "H": 1}
    assert [own.bill for own in plan.gateways.values()] == [5.5, 5]


def test_a_gateway_that_is_down_pays_its_fee_and_lends_its_quota():
    gateways = {"G": metered(1, pool="p"), "H": metered(1, fee=5, pool="p", up=False)}
    plan = solve(drawn(choice(1), gateways))
    assert (plan.parents["b"], plan.bill) == ("G", 5)


def test_data_beyond_a_hard_cap_is_lost_so_any_other_path_is_better():
    gateways = {"G": metered(1, hard_cap=True), "H": metered(1)}
    assert solve(drawn(choice(0.01), gateways)).parents["b"] == "H"
    plan = solve(drawn(choice(0), gateways))
    assert (plan.gateways["G"].load_bytes, plan.delivered_bytes, plan.bill) == (2 * MB, MB, 0)


@pytest.mark.parametrize(("load_mb", "bill"), [(10, 7), (10.001, 9), (14, 9), (14.001, 11)])
def test_overage_in_blocks_is_rounded_up(load_mb, bill):
    assert DataPlan(7, 10 * MB, 0.5, block_bytes=4 * MB).bill(load_mb * MB) == bill


def test_a_mote_with_its_own_rate_takes_the_gateway_that_fits_it():
    links = {"big": {"G": 1, "H": 1}, "small": {"G": 1, "H": 1}}
    plan = solve(drawn(links, {"G": metered(1), "H": metered(5)}, rates={"big": 5}))
    assert plan.parents == {"big": "H", "small": "G"}


def test_two_motes_swap_where_neither_move_alone_pays():
    links = {mote: {"G": 1, "H": 1} for mote in "abcde"}
    rates = {"a": 3, "b": 3, "c": 2, "d": 2, "e": 2}
    assert solve(drawn(links, {"G": metered(6), "H": metered(6)}, rates)).bill == 0
