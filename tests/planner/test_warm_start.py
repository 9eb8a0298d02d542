"""Starting from an earlier plan."""

import random
from dataclasses import replace

import pytest

from planner import evaluate, solve
from planner.forests.problem import Problem
from planner.forests.search import best_paths
from planner.priced.preferences import Guess, Preferences
from tests.planner import recount
from tests.planner.networks import awkward, drawn, field, metered, redrawn


@pytest.fixture(scope="module")
def network():
    return field(400, 4, 1)


@pytest.fixture(scope="module")
def plan(network):
    return solve(network)


def changed(earlier, later):
    return {mote for mote, parent in later.parents.items() if earlier.parents.get(mote) != parent}


@pytest.mark.parametrize("seed", range(80))
def test_it_is_never_worse_than_the_earlier_forest_and_changes_only_to_gain(seed):
    rng = random.Random(seed)
    before = awkward(rng, rng.choice([5, 12, 30]))
    earlier, network = solve(before), redrawn(before, rng.choice([0, 0.2]), rng)
    held = evaluate(network, earlier.parents)
    plan = solve(network, warm_start=replace(held, prices=earlier.prices))
    recount.check(network, plan)
    assert plan.parents.keys() >= held.parents.keys() or network.limits.max_children
    if plan.parents != held.parents:
        assert (len(plan.parents), plan.objective) > (len(held.parents), held.objective)


@pytest.mark.parametrize("parent", ["a", "b", "G", "H"])
def test_any_of_equally_good_parents_is_kept(parent):
    links = {"a": {"G": 1}, "b": {"H": 1}, "c": dict.fromkeys("abGH", 1), "d": {"G": 0.1, "H": 1}}
    network = drawn(links, {"G": metered(9), "H": metered(9)})
    held = evaluate(network, {"a": "G", "b": "H", "c": parent, "d": "G"})
    assert solve(network, warm_start=held).parents == held.parents | {"d": "H"}


def test_a_drifting_field_stays_near_its_bound_and_few_parents_change(network, plan):
    rng = random.Random(1)
    for _ in range(6):
        network, earlier = redrawn(network, 0.01, rng), plan
        plan = solve(network, warm_start=earlier)
        recount.check(network, plan)
        assert plan.upper_bound - plan.objective <= 0.02 * plan.bill
        assert len(changed(earlier, plan)) < 0.2 * len(plan.parents)


def test_a_field_that_has_drifted_far_is_planned_as_well_as_from_cold(network, plan):
    later = redrawn(network, 0.2, random.Random(1))
    warm, cold = solve(later, warm_start=plan), solve(later)
    recount.check(later, warm)
    assert warm.objective >= cold.objective - 0.01 * cold.bill
    assert warm.upper_bound >= cold.upper_bound - recount.slack(cold)
    assert warm.max_delivered_bytes == cold.max_delivered_bytes


@pytest.mark.parametrize("seed", range(60))
def test_a_guess_changes_no_path_and_no_near_link(seed):
    rng = random.Random(seed)
    problem = Problem(awkward(rng, 30), None)

    def any_worths():
        return [rng.choice([1.0, rng.uniform(0.6, 1), low]) for low in problem.overage_worth]

    guessed = any_worths()
    fewer = [{m: q for m, q in row.items() if rng.random() < 0.8} for row in problem.incoming]
    known = [
        best_paths(fewer, problem.sources(worths)).value
        for worths in (guessed, [1.0] * len(guessed))
    ]
    with_guess, without = Preferences(problem, Guess(guessed, *known)), Preferences(problem, None)
    assert with_guess.most_reliable == without.most_reliable
    for worths in (guessed, any_worths(), any_worths()):
        assert with_guess.paths(worths).value == pytest.approx(without.paths(worths).value)
        assert with_guess.near(worths, 0.9) == without.near(worths, 0.9)


def test_motes_may_leave_and_join(network, plan):
    gone = set(list(plan.parents.values())[:40]) - network.gateways.keys()
    links = {
        mote: {to: quality for to, quality in row.items() if to not in gone}
        for mote, row in network.links.items()
        if mote not in gone
    }
    later = replace(network, links=links | {"new": {"g1": 0.9}})
    warm = solve(later, warm_start=plan)
    recount.check(later, warm)
    assert warm.parents.keys() == solve(later).parents.keys()


@pytest.mark.parametrize("change", ["down", "removed", "spent", "all spent", "added"])
def test_gateways_may_change(network, plan, change):
    first = network.gateways["g1"]
    spent = replace(first, data_plan=replace(first.data_plan, quota_bytes=0))
    gateways = {
        "down": network.gateways | {"g1": replace(first, up=False)},
        "removed": {name: own for name, own in network.gateways.items() if name != "g1"},
        "spent": network.gateways | {"g1": spent},
        "all spent": dict.fromkeys(network.gateways, spent),
        "added": network.gateways | {"7": first},
    }[change]
    later = replace(network, gateways=gateways)
    warm, cold = solve(later, warm_start=plan), solve(later)
    recount.check(later, warm)
    assert warm.parents.keys() == cold.parents.keys()
    assert warm.objective >= cold.objective - 0.02 * cold.bill
    assert warm.upper_bound <= cold.upper_bound + 0.01 * cold.bill


@pytest.mark.parametrize("price", [-1.0, 1e9, float("nan")])
def test_prices_out_of_range_cannot_spoil_the_bound(network, plan, price):
    warm = solve(network, warm_start=replace(plan, prices=plan.prices | {"g1": price}), budget=0)
    assert warm.parents == plan.parents
    assert warm.upper_bound >= plan.upper_bound - recount.slack(plan)
