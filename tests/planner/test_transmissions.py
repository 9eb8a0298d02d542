"""The objective with transmissions in it: by hand, against every forest, and against an LP."""

import itertools
import math
import random
from dataclasses import replace

import networkx as nx
import pytest

from planner import ALGORITHMS, Limits, PlannerError, evaluate, solve
from tests.planner import recount
from tests.planner.networks import MB, awkward, drawn, metered, radio, redrawn
from tests.planner.relaxation import flow_bound

DETOUR = {"a": {"G": 1.0}, "b": {"a": 1.0}, "c": {"b": 1.0, "G": 0.8}}


def some_costs(rng, network):
    usual = rng.choice([0.002, 0.01, 0.01, 0.05, 0.3])
    own = {mote: rng.choice([0, 0.1]) for mote in recount.motes(network) if rng.random() < 0.2}
    return {"transmission_cost": usual, "transmission_costs": own}


def cost_of(costs):
    return lambda mote: costs["transmission_costs"].get(mote, costs["transmission_cost"])


def gap(plan):
    return (plan.upper_bound - plan.objective) / plan.bill


def test_a_detour_that_gains_a_sliver_of_data_is_not_worth_its_transmissions():
    # With 3 retries the direct link delivers 1 − 0.2⁴ in 1.248 transmissions; the detour takes 3.
    network = drawn(DETOUR, retries=3)
    assert solve(network).parents["c"] == "b"
    plan = solve(network, transmission_cost=0.01)
    assert plan.parents["c"] == "G"
    assert plan.transmissions == pytest.approx({"a": 1, "b": 2, "c": 1.248})
    assert plan.transmitted_by == pytest.approx({"a": 2 * MB, "b": MB, "c": 1.248 * MB})
    assert plan.objective == pytest.approx(2 * (2.9984 - 0.01 * 4.248))
    assert plan.upper_bound == pytest.approx(plan.objective)
    assert (plan.depth, plan.busiest_relay, plan.sent_bytes) == (2, "a", 3 * MB)
    assert plan.delivered_ratio == pytest.approx(2.9984 / 3)


def test_the_best_path_to_a_gateway_depends_on_its_price():
    # The detour gains 0.2 of a packet for 2 transmissions: worth it at full value, not at half.
    for quota_mb, parent in ((100, "b"), (0, "G")):
        network = drawn(DETOUR, {"G": metered(quota_mb)})
        assert solve(network, transmission_cost=0.07).parents["c"] == parent


def test_a_dear_mote_is_spared_from_relaying():
    network = drawn({"a": {"G": 1}, "b": {"G": 0.95}, "c": {"a": 1, "b": 1}})
    assert solve(network, transmission_cost=0.01).parents["c"] == "a"
    assert solve(network, transmission_cost=0.01, transmission_costs={"a": 0.1}).parents["c"] == "b"


@pytest.mark.parametrize("retries", [0, 3])
def test_far_out_every_mote_has_a_path_and_losing_packets_never_pays(retries):
    """Beyond a few hops no path is worth its tolls, and a dead end would cost the least."""
    chain = ["G", *(f"m{n:02}" for n in range(20))]
    links = {mote: {onward: 0.7, "G": 1e-4} for onward, mote in itertools.pairwise(chain[1:])}
    for onward, mote in zip(chain[1:], chain[3:], strict=False):
        links[mote][onward] = 0.01
    network = drawn(links | {"m00": {"G": 0.7}}, retries=retries)
    bad = evaluate(network, dict.fromkeys(chain[1:], "G"))
    for start in (None, bad):
        plan = solve(network, transmission_cost=0.2, warm_start=start)
        assert [plan.parents[mote] for mote in chain[1:]] == chain[:-1]
        assert plan.objective <= plan.upper_bound


@pytest.fixture(scope="module")
def cases():
    found = []
    for seed in range(300):
        rng = random.Random(seed)
        network = awkward(rng, rng.randint(2, 5))
        options = {"data_value": rng.choice([None, 1.5, 5, math.inf])}
        costs = some_costs(rng, network)
        cold = solve(network, **options, **costs)
        earlier = solve(redrawn(network, 0.5, rng), **options)
        warm = solve(network, warm_start=earlier, **options, **costs)
        forests = [
            (len(parents), recount.objective(network, parents, cold.data_value, cost_of(costs)))
            for parents in recount.lawful_parents(network)
        ]
        found.append((seed, network, costs, (cold, warm), forests))
    return found


def test_no_forest_beats_the_bound_of_a_cold_or_a_warm_plan(cases):
    for seed, network, costs, plans, forests in cases:
        for plan in plans:
            recount.check(network, plan, cost_of(costs))
            assert max(it for _, it in forests) <= plan.upper_bound + recount.slack(plan), seed
            if network.limits.max_children is None:
                assert len(plan.parents) == max(forests)[0], seed


def test_nearly_every_plan_whose_paths_pay_their_way_is_the_optimum(cases):
    def pays(network, costs, plan):
        tolls = recount.tolls(network, plan.parents, cost_of(costs))
        worth = {name: 1 - price / plan.data_value for name, price in plan.prices.items()}
        return all(worth[it.gateway] * it.quality > tolls[m] for m, it in plan.paths.items())

    hits = [
        max(forests) <= (len(cold.parents), cold.objective + recount.slack(cold))
        for _, network, costs, (cold, _), forests in cases
        if pays(network, costs, cold)
    ]
    assert len(hits) > 150
    assert sum(hits) >= 0.97 * len(hits)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_is_hardly_above_the_least_that_any_prices_give(seed):
    rng = random.Random(seed)
    network = awkward(rng, rng.choice([15, 60]), limits=False, degree=4)
    network = replace(network, limits=Limits(retries=rng.choice([0, 3])))
    costs = some_costs(rng, network)
    plan = solve(network, **costs)
    least = flow_bound(network, plan.data_value, cost_of(costs))
    assert -1e-6 <= plan.upper_bound - least <= 1e-3 * plan.data_value * plan.sent_bytes / MB


@pytest.mark.parametrize("retries", [0, 3])
def test_a_radio_field_is_planned_close_to_the_true_bound_cold_and_warm(retries):
    network, rng = radio(300, 4, 1, retries), random.Random(1)
    plan = solve(network, transmission_cost=0.01)
    least = flow_bound(network, plan.data_value, lambda mote: 0.01)
    assert -1e-6 <= plan.upper_bound - least <= 5e-4 * plan.bill
    assert gap(plan) < 0.005
    for _ in range(3):
        network = redrawn(network, 0.02, rng)
        held = evaluate(network, plan.parents, transmission_cost=0.01)
        plan = solve(network, warm_start=plan, transmission_cost=0.01)
        recount.check(network, plan, lambda mote: 0.01)
        assert held.objective <= plan.objective
        assert gap(plan) < 0.02
    assert flow_bound(network, plan.data_value, lambda mote: 0.01) <= plan.upper_bound + 1e-6


def test_with_retries_a_radio_field_is_balanced_for_about_the_transmissions_of_least_etx():
    network = radio(300, 4, 2, 3)
    peer, free = solve(network, algorithm="least-etx", budget=0), solve(network)
    plan = solve(network, transmission_cost=0.01)
    fees = sum(gateway.data_plan.fee for gateway in network.gateways.values())
    assert plan.transmitted_bytes < 1.15 * peer.transmitted_bytes < 0.4 * free.transmitted_bytes
    assert plan.delivered_bytes > peer.delivered_bytes
    assert plan.bill - fees < 0.1 * (peer.bill - fees)


@pytest.mark.parametrize("limits", [Limits(3, max_hops=3), Limits(0, max_children=2)])
def test_under_limits_on_shape_no_other_algorithm_does_better(limits):
    network = replace(radio(120, 3, 3, 0), limits=limits)
    plan = solve(network, transmission_cost=0.01)
    for algorithm in ALGORITHMS:
        other = solve(network, algorithm=algorithm, transmission_cost=0.01, budget=0)
        recount.check(network, other, lambda mote: 0.01)
        assert (len(other.parents), other.objective) <= (len(plan.parents), plan.objective)


def test_least_etx_takes_the_paths_that_networkx_finds():
    network = radio(150, 3, 4, 3)
    graph = nx.DiGraph()
    for mote, row in network.links.items():
        graph.add_weighted_edges_from((to, mote, 1 / quality) for to, quality in row.items())
    least = nx.multi_source_dijkstra_path_length(graph, set(network.gateways))
    plan = solve(network, algorithm="least-etx")
    assert plan.parents.keys() == least.keys() - network.gateways.keys()
    for mote, parent in plan.parents.items():
        assert least[mote] == pytest.approx(least[parent] + 1 / network.links[mote][parent])


@pytest.mark.parametrize("cost", [-0.1, 2, math.nan, "1%", True])
def test_a_cost_that_is_no_share_is_refused(cost):
    with pytest.raises(PlannerError, match=r"transmission_cost is .* such as 0\.01"):
        solve(drawn(DETOUR), transmission_cost=cost)
    with pytest.raises(PlannerError, match="mote 'a'"):
        evaluate(drawn(DETOUR), {}, transmission_costs={"a": cost})
