"""The paper's algorithms against its lemmas, theorems and cases."""

import itertools
import math
import random
from collections import Counter
from dataclasses import replace

import networkx as nx
import pytest

from planner import solve
from planner.published.algorithms import Swap, appro_accepts, refine_cost_accepts
from planner.published.balanced_forest import smallest_load
from tests.planner.networks import MB, drawn, field, metered


def distances(network, length):
    graph = nx.DiGraph()
    for mote, row in network.links.items():
        graph.add_weighted_edges_from((to, mote, length(quality)) for to, quality in row.items())
    found = nx.multi_source_dijkstra_path_length(graph, set(network.gateways))
    return {mote: distance for mote, distance in found.items() if mote not in network.gateways}


def hops(plan):
    return {mote: path.hops for mote, path in plan.paths.items()}


def within_cost_ratio(network, plan):
    """At most 1 + C_p / C_f times the least that any forest could cost."""
    terms, count = network.gateways["g1"].data_plan, len(network.gateways)
    ratio = 1 + terms.overage_per_mb * terms.quota_bytes / MB / terms.fee
    return plan.bill <= ratio * count * terms.bill(plan.delivered_bytes / count)


@pytest.mark.parametrize("seed", range(3))
def test_theorem_2_uniform_link_delivers_the_most_at_a_bounded_cost(seed):
    network = field(200, 4, seed, quality=(0.8, 0.8))
    plan, fewest = solve(network, algorithm="uniform-link"), distances(network, lambda _: 1)
    lemma_1 = sum(0.8**count for count in fewest.values()) * network.rate * network.period_s
    assert plan.delivered_bytes == pytest.approx(lemma_1)
    assert within_cost_ratio(network, plan)
    assert plan.bill < solve(network, algorithm="max-throughput").bill


@pytest.mark.parametrize("seed", range(3))
def test_theorem_3_max_throughput_gives_each_mote_its_most_reliable_path(seed):
    network = field(200, 4, seed)
    plan = solve(network, algorithm="max-throughput")
    found = {mote: -math.log(path.quality) for mote, path in plan.paths.items()}
    assert found == pytest.approx(distances(network, lambda quality: -math.log(quality)))


@pytest.mark.parametrize("delta", [0.02, 0.25])
def test_theorem_4_appro_keeps_its_share_of_the_data_at_a_bounded_cost(delta):
    network = field(200, 4, 1, quality=(0.8, 0.8 * (1 + delta)))
    plan, fewest = solve(network, algorithm="appro"), distances(network, lambda _: 1)
    assert hops(plan) == fewest
    assert plan.delivered_bytes >= plan.max_delivered_bytes / (1 + delta) ** max(fewest.values())
    assert within_cost_ratio(network, plan)


def test_theorem_5_impro_appro_is_appro_on_the_strongest_links_that_connect():
    network = field(200, 4, 1, crowding=3000)
    lowest = min(min(row.values()) for row in network.links.values())

    def above(threshold):
        links = {
            mote: {to: quality for to, quality in row.items() if quality >= threshold}
            for mote, row in network.links.items()
        }
        return solve(replace(network, links=links), algorithm="appro")

    connected = (p for step in (3, 2, 1, 0) if not (p := above(lowest * 2**step)).unreachable)
    plan = solve(network, algorithm="impro-appro")
    assert plan.parents == next(connected).parents
    assert plan.delivered_bytes > above(0).delivered_bytes


@pytest.mark.parametrize("seed", range(25))
def test_smallest_load_is_the_least_over_all_assignments_and_returns_its_own_flow(seed):
    rng = random.Random(seed)
    loads = {gateway: rng.randint(0, 3) for gateway in range(3)}
    reaches = [tuple(sorted(rng.sample(range(3), rng.randint(1, 3)))) for _ in range(7)]
    least = min(
        max(load + chosen.count(gateway) for gateway, load in loads.items())
        for chosen in itertools.product(*reaches)
    )
    limit, flow = smallest_load(Counter(reaches), loads)
    assert limit == least
    assert {reach: sum(sent.values()) for reach, sent in flow.items()} == Counter(reaches)
    for gateway, load in loads.items():
        assert load + sum(sent.get(gateway, 0) for sent in flow.values()) <= limit


@pytest.mark.parametrize(("quota_mb", "parent"), [(3.5, "H"), (9, "G")])
def test_refine_cost_undoes_an_imbalance_that_deeper_layers_made(quota_mb, parent):
    # The first layer balances by giving x to G. Only then do G's three deeper motes appear.
    links = {"a": {"G": 1}, "b": {"H": 1}, "c": {"H": 1}, "x": {"G": 1, "H": 1}}
    links |= {mote: {"a": 1} for mote in "def"}
    network = drawn(links, {"G": metered(quota_mb), "H": metered(quota_mb)})
    assert solve(network, algorithm="uniform-link").parents["x"] == parent


@pytest.mark.parametrize(
    ("leaving", "excess_i", "excess_j", "accepted"),
    [(3, 2, -2, True), (4, 2, -2, False), (1, 0, -2, False), (1, 2, 0, False)],
)
def test_line_8_of_refine_cost(leaving, excess_i, excess_j, accepted):
    assert refine_cost_accepts(Swap(False, leaving, leaving, excess_i, excess_j)) is accepted


@pytest.mark.parametrize(
    ("swap", "accepted"),
    [
        pytest.param(Swap(True, 2, 3, 1, 1), True, id="case 1"),
        pytest.param(Swap(True, 2, 3, -1, -1), True, id="case 2"),
        pytest.param(Swap(False, 2, 2, 9, -9), False, id="no more data"),
        pytest.param(Swap(False, 2, 3, 2, -1), True, id="case 3, i stays full"),
        pytest.param(Swap(False, 2, 3, 1, -2), True, id="case 3, less quota is wasted"),
        pytest.param(Swap(False, 2, 3, 1, -1), False, id="case 3, as much is wasted"),
        pytest.param(Swap(False, 2, 3, -1, -2), True, id="case 4, j has room for what left"),
        pytest.param(Swap(False, 2, 3, -1, -1), False, id="case 4, j has not"),
        pytest.param(Swap(False, 2, 3, 2, 1), True, id="case 5, i stays full"),
        pytest.param(Swap(False, 2, 3, 1, 1), False, id="case 5, i does not"),
        pytest.param(Swap(False, 2, 3, -1, 1), False, id="from under quota to over"),
    ],
)
def test_the_cases_of_appro(swap, accepted):
    assert appro_accepts(swap) is accepted
