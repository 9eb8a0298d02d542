"""Each limit by itself, and the reason given for a mote that is left out."""

import pytest

from planner import ALGORITHMS, evaluate, solve
from tests.planner.networks import drawn, metered

# Unhindered, the forest is the line c → b → a → G.
LINKS = {"a": {"G": 1}, "b": {"a": 0.9, "G": 0.6}, "c": {"b": 0.9, "a": 0.4, "G": 0.1}}


@pytest.mark.parametrize(
    ("limits", "of_b", "of_c"),
    [
        ({}, "a", "b"),
        # c gains 0.54 − 0.4 by going through b at two hops, and b would lose 0.3.
        ({"max_hops": 2}, "a", "a"),
        ({"max_hops": 1}, "G", "G"),
        ({"max_children": 0}, "G", "G"),
        ({"no_relay": frozenset("a")}, "G", "b"),
        ({"pinned": {"c": "G"}}, "a", "G"),
        ({"barred": frozenset({("b", "a")})}, "G", "b"),
        ({"barred": frozenset({("a", "b")})}, "a", "b"),
    ],
)
def test_the_best_forest_under_a_limit(limits, of_b, of_c):
    assert solve(drawn(LINKS, **limits)).parents == {"a": "G", "b": of_b, "c": of_c}


def test_retries_raise_a_quality_but_not_over_the_floor():
    plan = solve(drawn({"a": {"G": 0.5}, "b": {"G": 0.4}}, retries=2, min_quality=0.5))
    assert plan.paths == {"a": ("G", 1, 0.875)}


def test_of_equal_paths_the_shorter_is_taken():
    links = {"a": {"G": 1}, "b": {"a": 1}, "c": {"b": 1, "z": 1}, "z": {"G": 1}}
    assert solve(drawn(links)).parents["c"] == "z"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_relay_takes_a_worse_path_to_bring_a_far_mote_within_the_hops(algorithm):
    network = drawn(LINKS | {"c": {"b": 0.1}}, max_hops=2)
    assert solve(network, algorithm=algorithm).parents == {"a": "G", "b": "G", "c": "b"}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_child_gives_up_its_place_to_one_with_no_other(algorithm):
    links = {"a": {"G": 1}, "b": {"G": 1}, "c": {"a": 1, "b": 0.1}, "d": {"a": 0.5}}
    plan = solve(drawn(links, max_children=1), algorithm=algorithm)
    assert (plan.parents["c"], plan.parents["d"]) == ("b", "a")


@pytest.mark.parametrize(
    ("row", "limits", "reason"),
    [
        ({"x": 1, "G": 0}, {}, "it has no link to any neighbour"),
        ({"island": 1}, {}, "none of its usable neighbours has a path to a gateway"),
        ({"H": 1}, {}, "each of its links leads to a gateway that is down"),
        ({"G": 0.2}, {"min_quality": 0.3}, "each of its links is below min_quality 0.3"),
        ({"G": 1}, {"barred": frozenset({("x", "G")})}, "each of its links is barred"),
        ({"a": 1}, {"no_relay": frozenset("a")}, "leads to a mote that may not relay"),
        ({"G": 1}, {"pinned": {"x": "a"}}, "it is pinned to a, and has no usable link to it"),
        ({"island": 1}, {"pinned": {"x": "island"}}, "pinned to island, which has no path"),
        ({"a": 1}, {"max_hops": 1}, "its shortest path has 2 hops, and max_hops is 1"),
        ({"a": 1}, {"max_children": 0}, "no relay has room for it: max_children is 0"),
    ],
)
def test_a_mote_left_out_is_listed_with_the_reason(row, limits, reason):
    gateways = {"G": metered(9), "H": metered(9, up=False)}
    plan = solve(drawn({"a": {"G": 1}, "x": row}, gateways, **limits))
    assert plan.parents == {"a": "G"}
    assert reason in plan.unreachable["x"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_with_every_gateway_down_only_the_fees_remain(algorithm):
    plan = solve(drawn(LINKS, {"G": metered(9, fee=4, up=False)}), algorithm=algorithm)
    assert plan.unreachable == dict.fromkeys("abc", "no gateway is up")
    assert plan.objective == plan.upper_bound == -4


def test_evaluate_says_where_a_given_forest_fails():
    links = {mote: dict.fromkeys("abefGH", 1) for mote in "abcdefh"}
    network = drawn(links, {"G": metered(9), "H": metered(9, up=False)}, max_hops=1)
    plan = evaluate(network, {"a": "G", "b": "a", "c": "H", "d": "z", "e": "f", "f": "e"})
    assert plan.unreachable == {
        "b": "its path is too long: max_hops is 1",
        "c": "its gateway H is down",
        "d": "it has no usable link to its parent z",
        "e": "its parent f has no path to a gateway",
        "f": "its parent e has no path to a gateway",
        "h": "it has no parent",
    }
