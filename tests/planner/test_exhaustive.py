"""Plans of tiny networks against every forest that they have."""

import math
import random

import pytest

from planner import solve
from tests.planner import recount
from tests.planner.networks import MB, awkward


@pytest.fixture(scope="module")
def cases():
    """A network, its plan, and (motes reached, delivered bytes, objective) of each forest."""
    found = []
    for seed in range(400):
        rng = random.Random(seed)
        network = awkward(rng, rng.randint(2, 5))
        plan = solve(network, data_value=rng.choice([None, 1.01, 5, math.inf]))
        forests = [
            (reached, delivered, plan.data_value * delivered / MB - bill)
            for reached, delivered, bill in recount.every_forest(network)
        ]
        found.append((seed, network, plan, forests))
    return found


def test_the_optimum_lies_between_the_objective_and_the_bound(cases):
    for seed, _, plan, forests in cases:
        optimum, slack = max(objective for *_, objective in forests), recount.slack(plan)
        assert plan.objective - slack <= optimum <= plan.upper_bound + slack, seed


def test_no_forest_delivers_more_than_the_stated_most(cases):
    for seed, network, plan, forests in cases:
        most_bytes = max(delivered for _, delivered, _ in forests)
        assert most_bytes <= plan.max_delivered_bytes * (1 + 1e-12), seed
        capped = any(gateway.data_plan.hard_cap for gateway in network.gateways.values())
        if not capped and network.limits.max_hops is network.limits.max_children is None:
            assert most_bytes == pytest.approx(plan.max_delivered_bytes), seed


def test_every_mote_that_some_forest_reaches_is_reached(cases):
    for seed, network, plan, forests in cases:
        if network.limits.max_children is None:
            assert len(plan.parents) == max(reached for reached, *_ in forests), seed


def test_nearly_every_plan_is_the_optimum(cases):
    missed = [
        seed
        for seed, _, plan, forests in cases
        if max((reached, objective) for reached, _, objective in forests)
        > (len(plan.parents), plan.objective + recount.slack(plan))
    ]
    assert len(missed) <= 0.03 * len(cases), missed
