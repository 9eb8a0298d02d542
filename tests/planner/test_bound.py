"""The reported bound against a linear programme, and the plan against the bound."""

import random
from dataclasses import replace

import pytest

from planner import ALGORITHMS, Limits, evaluate, solve
from tests.planner import measured, recount
from tests.planner.networks import awkward, drawn, field, metered
from tests.planner.relaxation import true_bound


def gap(plan):
    return (plan.upper_bound - plan.objective) / plan.bill


@pytest.mark.parametrize("seed", range(60))
def test_the_bound_is_the_least_that_any_prices_give(seed):
    rng = random.Random(seed)
    network = awkward(rng, rng.choice([15, 60]), limits=False, degree=4)
    plan = solve(network, algorithm="max-throughput", data_value=rng.choice([None, 1.01, 20]))
    assert plan.upper_bound == pytest.approx(true_bound(network, plan.data_value), abs=1e-5)


@pytest.mark.parametrize("quality", [(0.1, 1.0), (0.8, 0.8), (1.0, 1.0)])
@pytest.mark.parametrize("supply", [0.7, 1.0, 1.2])
def test_a_field_is_planned_close_to_the_true_bound(quality, supply):
    network = field(400, 4, 1, quality, supply)
    plan = solve(network)
    recount.check(network, plan)
    assert plan.upper_bound == pytest.approx(true_bound(network, plan.data_value))
    assert gap(plan) < 0.01
    for algorithm in ALGORITHMS[1:]:
        other = solve(network, algorithm=algorithm, budget=0)
        assert other.objective <= plan.objective + recount.slack(plan)


@pytest.mark.skipif(not measured.FOLDER.is_dir(), reason=measured.ABSENT)
@pytest.mark.parametrize("name", measured.GATEWAYS)
def test_a_measured_network_has_the_true_bound(name):
    links = measured.measured_links(name)
    network = measured.with_gateways(links, measured.GATEWAYS[name], random.Random(1))
    plan = solve(network)
    recount.check(network, plan)
    assert plan.upper_bound == pytest.approx(true_bound(network, plan.data_value))


def test_the_bound_splits_a_mote_that_no_forest_can():
    # Half a MB to each gateway would be free and worth 2. Whole, half of it pays overage.
    plan = solve(drawn({"a": {"G": 1, "H": 1}}, {"G": metered(0.5), "H": metered(0.5)}))
    assert (plan.objective, plan.upper_bound) == pytest.approx((1.5, 2))


def test_the_price_is_where_the_last_mote_changes_its_mind():
    # At a value of 2, b is torn when (2 − price) × 1 = 2 × 0.8.
    links = {"a": {"G": 1}, "b": {"G": 1, "H": 0.8}}
    plan = solve(drawn(links, {"G": metered(1.5), "H": metered(9)}))
    assert plan.prices == pytest.approx({"G": 0.4, "H": 0})


def test_the_bound_counts_a_limit_on_hops():
    network = drawn({"a": {"G": 1}, "b": {"a": 1, "G": 0.25}}, max_hops=1)
    assert solve(network).upper_bound == pytest.approx(2 * 1.25)


def test_evaluate_gives_a_looser_bound_and_the_same_figures():
    network = field(150, 3, 2)
    plan = solve(network)
    given = evaluate(network, plan.parents)
    assert given.objective == pytest.approx(plan.objective)
    assert given.upper_bound > plan.upper_bound


@pytest.mark.parametrize("limits", [Limits(max_hops=5), Limits(max_children=2)])
def test_a_field_under_tight_limits_on_shape_beats_the_published_forests(limits):
    network = replace(field(250, 4, 3), limits=limits)
    plan = solve(network)
    recount.check(network, plan)
    for algorithm in ALGORITHMS[1:]:
        other = solve(network, algorithm=algorithm, budget=0)
        assert len(other.parents) <= len(plan.parents)
        assert other.objective < plan.objective
