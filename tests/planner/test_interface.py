"""Graphs in and out, and input that is refused."""

import copy
import math

import networkx as nx
import pytest

from planner import DataPlan, Gateway, Limits, Network, PlannerError, solve
from tests.planner.networks import drawn, field, metered

LINE = drawn({"a": {"G": 1}})


@pytest.mark.parametrize(
    ("kind", "parents"), [(nx.Graph, {"1": "0", "2": "1"}), (nx.DiGraph, {"1": "0"})]
)
def test_an_edge_serves_both_directions_only_in_an_undirected_graph(kind, parents):
    graph = kind([(1, 0, {"quality": 0.5}), (1, 2, {"quality": 0.5})])
    assert solve(graph, gateways={0: metered(1)}).parents == parents


def test_a_plan_becomes_a_graph_with_its_figures():
    graph = solve(drawn({"a": {"G": 0.5}, "b": {"a": 0.5}, "c": {}})).to_graph()
    assert set(graph.edges) == {("a", "G"), ("b", "a")}
    assert graph.nodes["b"] == {"kind": "mote", "gateway": "G", "hops": 2, "quality": 0.25}
    assert (graph.nodes["G"]["motes"], graph.nodes["c"]["kind"]) == (2, "unreachable")


def test_planning_leaves_its_input_alone():
    network = field(60, 2, 1)
    plan = solve(network)
    kept = copy.deepcopy((network, plan))
    solve(network, warm_start=plan)
    assert (network, plan) == kept


@pytest.mark.parametrize("limits", [{}, {"retries": 1}])
@pytest.mark.parametrize("quality", [1.5, -0.1, math.nan, "0.5", None])
def test_a_bad_quality_is_refused_with_its_link(quality, limits):
    with pytest.raises(PlannerError, match=f"from 'a' to 'G' is {quality!r}"):
        solve(drawn({"a": {"G": quality}}, **limits))


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: solve(LINE, algorithm="best"), "algorithm is 'best': choose from priced"),
        (lambda: solve(LINE, data_value=1), "not above the highest overage rate"),
        (lambda: solve(LINE, data_value=math.nan), "data_value is nan"),
        (lambda: solve(LINE, budget=-1), "budget is -1"),
        (lambda: solve(LINE, warm_start={"a": "G"}), "warm_start is a dict"),
        (lambda: solve(LINE, gateways={}), "beside a Network"),
        (lambda: solve({"a": {"G": 1}}), "the network is a dict"),
        (lambda: solve(drawn({1: {"G": 1}})), "the id 1 is not text"),
        (lambda: solve(drawn({"a": ["G"]})), "the links of 'a'"),
        (lambda: solve(drawn(LINE.links, rates={"a": -1})), "the rate of mote 'a' is -1"),
        (lambda: solve(drawn(LINE.links, rates={"a": 1e308})), "more than a float holds"),
        (
            lambda: solve(drawn({}, {"G": metered(1, pool="p"), "H": metered(1, 2, pool="p")})),
            "pool 'p' mixes overage terms",
        ),
        (lambda: solve(nx.Graph([(0, 1)]), gateways={}), "has no 'quality' attribute"),
        (lambda: solve(nx.MultiGraph(), gateways={}), "merge its parallel edges"),
        (lambda: solve(nx.empty_graph([1, "1"]), gateways={}), "both read as the id '1'"),
        (lambda: Network([], {}), "links is a list"),
        (lambda: Network({}, {"G": DataPlan(0, 0)}), "gateway 'G' is DataPlan"),
        (lambda: Network({}, {}, period_s=0), "period_s is 0"),
        (lambda: Gateway(29), "data_plan is 29"),
        (lambda: DataPlan(0, math.inf), "quota_bytes is inf"),
        (lambda: DataPlan(0, 0, block_bytes=0), "block_bytes is 0"),
        (lambda: Limits(max_hops=0), "max_hops is 0"),
        (lambda: Limits(min_quality=80), "min_quality is 80"),
        (lambda: Limits(no_relay="ab"), "no_relay is the text 'ab'"),
        (lambda: Limits(barred=frozenset({"ab"})), "barred holds 'ab'"),
    ],
)
def test_bad_input_is_refused_with_the_value(attempt, message):
    with pytest.raises(PlannerError, match=message):
        attempt()
