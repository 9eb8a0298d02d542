"""What holds for every network, every algorithm and every budget."""

import math
import os
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from planner import ALGORITHMS, evaluate, solve
from tests.planner import recount
from tests.planner.networks import MB, awkward, drawn, field, metered

MOTES, ROOTS = list("abcdefg"), list("GHI")
motes, nodes = st.sampled_from(MOTES), st.sampled_from(MOTES + ROOTS)
qualities = st.sampled_from([1.0, 0.5, 0.0]) | st.floats(1e-30, 1)
gateways = st.builds(
    metered,
    st.floats(0, 4),
    st.sampled_from([1.0, 0.25, 0.0]),
    fee=st.sampled_from([0, 3]),
    up=st.sampled_from([True, True, True, False]),
    hard_cap=st.booleans(),
    block_bytes=st.sampled_from([None, 0.6 * MB]),
) | st.builds(metered, st.floats(0, 4), pool=st.just("shared"))
networks = st.builds(
    drawn,
    st.dictionaries(nodes, st.dictionaries(nodes, qualities, min_size=1), min_size=3),
    st.dictionaries(st.sampled_from(ROOTS), gateways),
    st.dictionaries(motes, st.floats(0, 5)),
    retries=st.integers(0, 2),
    min_quality=st.sampled_from([0, 0.5]),
    max_hops=st.none() | st.integers(1, 3),
    max_children=st.none() | st.integers(0, 2),
    no_relay=st.frozensets(nodes, max_size=2),
    pinned=st.dictionaries(motes, nodes, max_size=1),
    barred=st.frozensets(st.tuples(motes, nodes), max_size=3),
)
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=80,
    suppress_health_check=[HealthCheck.too_slow],
)


@seeded
@given(networks, st.sampled_from([None, 1.001, math.inf]))
def test_every_algorithm_gives_a_lawful_forest_with_true_figures(network, data_value):
    for algorithm in ALGORITHMS:
        recount.check(network, solve(network, algorithm=algorithm, data_value=data_value))


@seeded
@given(networks, networks, st.none() | st.integers(0, 200))
def test_any_plan_can_start_any_network_on_any_budget(earlier, network, budget):
    recount.check(network, solve(network, warm_start=solve(earlier), budget=budget))


@seeded
@given(networks, st.dictionaries(motes, nodes))
def test_evaluate_keeps_exactly_the_parents_that_lead_to_a_gateway(network, parents):
    network = replace(network, limits=replace(network.limits, max_children=None))
    plan = evaluate(network, parents)
    recount.check(network, plan)
    assert plan.parents.items() <= parents.items()
    for mote in plan.unreachable.keys() & parents.keys():
        assert recount.paths(network, plan.parents | {mote: parents[mote]}) is None


@pytest.mark.parametrize("seed", range(20))
def test_larger_networks_keep_every_limit(seed):
    rng = random.Random(seed)
    network = awkward(rng, 220 if seed < 6 else 40, degree=4)
    for algorithm in ALGORITHMS:
        recount.check(network, solve(network, algorithm=algorithm))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_order_of_the_input_does_not_matter(algorithm):
    def backward(mapping):
        return dict(reversed(mapping.items()))

    network = field(120, 4, 1, quality=(0.8, 0.8))
    links = backward({mote: backward(row) for mote, row in network.links.items()})
    turned = replace(network, links=links, gateways=backward(network.gateways))
    assert solve(turned, algorithm=algorithm) == solve(network, algorithm=algorithm)


PRINT_PLANS = """
import random, sys
from planner import ALGORITHMS, solve
from tests.planner.networks import awkward, field, redrawn

cases = [field(220, 4, 1, (0.8, 0.8)), *(awkward(random.Random(n), 25) for n in range(12))]
for network in cases:
    plan = solve(network)
    print(vars(plan), vars(solve(redrawn(network, 0.1, random.Random(0)), warm_start=plan)))
assert not {"networkx", "numpy"} & sys.modules.keys()
for network in cases:
    print([vars(solve(network, algorithm=name, budget=0)) for name in ALGORITHMS])
"""


def test_plans_are_the_same_under_any_hash_seed_and_priced_needs_no_networkx():
    def printed(hash_seed):
        return subprocess.run(
            [sys.executable, "-c", PRINT_PLANS],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"PYTHONHASHSEED": hash_seed},
            stdout=subprocess.PIPE,
            check=True,
        ).stdout.splitlines()

    assert printed("1") == printed("2")


def test_a_budget_returns_a_whole_forest_and_more_of_it_gives_a_better_one():
    network = field(300, 4, 2)
    best = solve(network)
    plans = [solve(network, budget=budget) for budget in (0, 3000, 10_000, 20_000, 10**9)]
    for plan in plans:
        recount.check(network, plan)
        assert plan.parents.keys() == best.parents.keys()
        assert plan.upper_bound >= best.objective
    assert plans[0].parents == solve(network, algorithm="max-throughput").parents
    assert plans[0].objective < plans[3].objective
    assert plans[-1] == best


def test_a_path_so_long_that_its_quality_underflows_is_still_a_path():
    links = {str(n): {str(n - 1): 0.1, str(n + 1): 0.1} for n in range(1, 1500)}
    plan = solve(drawn(links, {"0": metered(0.05), "1500": metered(1)}))
    assert not plan.unreachable
    assert plan.delivered_bytes == pytest.approx(2 * MB / 9)
