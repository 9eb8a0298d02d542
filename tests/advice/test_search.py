"""Advice against planning every choice."""

import itertools
from dataclasses import replace
from pathlib import Path

import pytest

from agent.advice import Offer, advise, example_offers
from agent.advice.offers import ceiling_from
from agent.files.read.catalogue import read_catalogue
from agent.sim.field import random_field
from planner import DataPlan, Gateway, Network, PlannerError, solve

MONTH_S = 30 * 86400
DATA_VALUE = 0.1
OFFERS = [
    Offer("small", DataPlan(2, 100e6, 0.05)),
    Offer("capped", DataPlan(4, 250e6, hard_cap=True)),
    Offer("shared", DataPlan(5, 200e6, 0.02), pooled=True),
]


def site(seed):
    field = random_field(40, 3, seed, side_m=200)
    return Network(field.links, dict.fromkeys(field.gateways, Gateway(OFFERS[0].data_plan)))


def every_plan(network):
    plans = {}
    for choice in itertools.product(range(len(OFFERS)), repeat=len(network.gateways)):
        gateways = {
            name: Gateway(OFFERS[n].data_plan, pool="pool" if OFFERS[n].pooled else None)
            for name, n in zip(network.gateways, choice, strict=True)
        }
        plans[choice] = solve(replace(network, gateways=gateways), data_value=DATA_VALUE)
    return plans


@pytest.fixture(scope="module", params=range(4))
def solved(request):
    network = site(request.param)
    return network, every_plan(network)


def test_the_best_choice_is_found_without_planning_them_all(solved):
    network, plans = solved
    advice = advise(network, OFFERS, data_value=DATA_VALUE)
    best = max(plan.objective for plan in plans.values())
    chosen = tuple(map(OFFERS.index, advice.offers.values()))
    assert advice.plan.objective == pytest.approx(best, abs=0.005)
    assert advice.plan.bill == pytest.approx(plans[chosen].bill)
    assert advice.headroom == 0
    assert advice.tries < len(plans)


def test_each_plan_gives_a_ceiling_on_every_choice(solved):
    network, plans = solved
    volume_bytes = len(network.links) * network.rate * MONTH_S
    for choice, plan in plans.items():
        ceiling = ceiling_from(plan, [OFFERS[n].data_plan for n in choice], OFFERS, volume_bytes)
        for limit, other in zip(ceiling.everywhere(), plans.values(), strict=True):
            assert other.objective <= limit + 1e-6


@pytest.mark.parametrize("cut", [{"max_tries": 1}, {"max_choices": 1}])
def test_a_search_that_is_cut_short_says_how_much_it_may_have_missed(solved, cut):
    network, plans = solved
    advice = advise(network, OFFERS, data_value=DATA_VALUE, **cut)
    best = max(plan.objective for plan in plans.values())
    assert advice.present.objective <= advice.plan.objective
    assert best <= advice.plan.objective + advice.headroom + 0.005


def test_routes_are_replanned_for_the_choice():
    # Six motes send 1 GB each and hear both gateways. Routes that suit two 4 GB plans ($58) cannot
    # be billed for less, but all on one 10 GB plan and an idle SIM cost $40.
    links = {str(n): {"g": 1.0, "h": 1.0} for n in range(6)}
    offers = [*example_offers(MONTH_S), Offer("idle", DataPlan(1, 0, 0.02))]
    network = Network(links, dict.fromkeys("gh", Gateway(offers[1].data_plan)), 1e9 / MONTH_S)
    advice = advise(network, offers)
    assert sorted(offer.name for offer in advice.offers.values()) == ["10GB", "idle"]
    assert (advice.present.bill, advice.plan.bill) == pytest.approx((58, 40))


def test_there_must_be_an_offer():
    with pytest.raises(PlannerError, match="no offers"):
        advise(site(0), [])


def test_the_catalogue_that_ships_holds_the_built_in_offers():
    catalogue = read_catalogue(Path(__file__).parents[2] / "deploy/catalogue.toml")
    assert catalogue.offers(MONTH_S / 2) == example_offers(MONTH_S / 2)
