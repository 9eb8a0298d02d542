"""Which changes are worth making."""

import pytest

from agent.core.actions import Via
from agent.core.views.status import status
from tests.core.rig import GB, REPORT_S, Rig

RAW = {"smoothing": 0}


def counts(quality):
    return {"tx": 1000, "ack": round(1000 * quality)}


def test_two_parents_do_not_trade_places_at_080_and_082():
    rig = Rig(links=RAW)
    for turn in range(10):
        one, other = (0.82, 0.80) if turn % 2 else (0.80, 0.82)
        rig.live({"p": {"g1": 1}, "q": {"g1": 1}, "a": {"p": counts(one), "q": counts(other)}})
    assert rig.agent.rounds.parent_changes == 0
    rig.live({"p": {"g1": 1}, "q": {"g1": 1}, "a": {"p": counts(0.9), "q": counts(0.8)}})
    assert rig.parents["a"] == "p"


@pytest.mark.parametrize("shares", [(0.49, 0.51), (0.51, 0.49)])
@pytest.mark.parametrize("rate", [100, 1400])
def test_a_subtree_does_not_bounce_between_gateways_at_49_and_51_percent(shares, rate):
    rig = Rig("2026-04-16", motes={"rate": rate})
    links = {"p": {"g1": 1}, "q": {"g2": 1}, "a": {"p": 0.8, "q": 0.8}, "b": {"a": 0.3}}
    moves = []
    for turn in range(12):
        for gateway, share in zip(("g1", "g2"), shares[:: 1 if turn % 2 else -1], strict=True):
            rig.agent.set_usage(gateway, round(4 * GB * share), rig.now)
        rig.live(links)
        moves.append(rig.agent.rounds.parent_changes)
    assert moves[-1] == 0


def test_the_budget_goes_to_the_greatest_gains_and_the_rest_follow():
    rig = Rig(links=RAW, routing={"max_changes": 2})
    rig.live({str(n): {"g1": 0.5} for n in range(5)})
    better = {str(n): {"g1": 0.5, "g2": counts(0.6 + n / 10)} for n in range(5)}
    rig.report(better)
    record = rig.round()
    assert {mote for mote, parent in rig.parents.items() if parent == "g2"} == {"3", "4"}
    assert record.summary == "2 moved to a better path, 3 left for a later round"
    rig.live(better, reports=2)
    assert set(rig.parents.values()) == {"g2"}


def test_repairs_are_not_held_to_the_budget():
    rig = Rig(routing={"max_changes": 1})
    rig.live({str(n): {"g1": 0.9, "g2": 0.3} for n in range(8)}, reports=3)
    rig.report({str(n): {"g1": 0} for n in range(8)})
    rig.wait(1)
    assert set(rig.parents.values()) == {"g2"}
    assert rig.agent.rounds.records[-1].repaired == 8


def test_a_first_forest_from_partial_reports_is_not_frozen():
    rig = Rig()
    rig.report({"a": {"g1": 0.8, "b": 0.9}})
    rig.wait(2)
    rig.report({"b": {"g1": 0.92}})
    rig.wait(5, step_s=1)
    assert rig.parents["a"] == "b"  # 0.828 against 0.8, which hysteresis would not pay for.


@pytest.mark.parametrize("algorithm", ["max-throughput", "uniform-link", "appro", "impro-appro"])
def test_the_published_algorithms_can_route_a_site(algorithm):
    rig = Rig(routing={"algorithm": algorithm})
    rig.live({"a": {"g1": 0.9}, "b": {"a": 0.9, "g2": 0.3}}, reports=2)
    assert rig.parents["b"] == ("a" if algorithm in ("max-throughput", "impro-appro") else "g2")


def test_the_sites_limits_reach_the_motes():
    rig = Rig(routing={"no_relay": ["a"], "pinned": {"c": "g2"}})
    rig.live({"a": {"g1": 1}, "b": {"a": 1, "g2": 0.3}, "c": {"g1": 1, "g2": 0.2}})
    assert rig.parents == {"a": "g1", "b": "g2", "c": "g2"}
    assert rig.assignments["b"].backup is None


def test_observe_mode_shows_the_saving_and_publishes_nothing():
    rig = Rig(routing={"mode": "observe"}, motes={"rate": 1500})
    rig.live({name: {"g1": 0.9, "g2": 0.85} for name in "ab"}, reports=2)
    plan = status(rig.agent, rig.mono_s).plan
    assert (plan.bill, plan.best_path_bill) == (58, pytest.approx(58 + 59.97, abs=0.01))
    rig.live({}, reports=15)
    assert rig.published == []


def test_observe_mode_judges_the_motes_by_the_parents_that_they_chose():
    rig = Rig(routing={"mode": "observe"}, motes={"rate": 100})
    chosen = {"a": "b", "b": "a", "c": "g2", "d": None}
    for mote, parent in chosen.items():
        links = {"g1": 1.0, "g2": 0.5, "a": 0.9, "b": 0.9}
        rig.send(f"report/{mote}", {"links": links, "parent": parent})
    assert rig.round().summary.startswith("in the plan only, ")
    seen = status(rig.agent, rig.mono_s)
    assert (seen.troubled["unreachable"], seen.motes["routed"]) == (["a", "b"], 2)
    assert [it.forecast_bytes for it in seen.gateways] == [259_200_000, 129_600_000]
    assert (seen.plan.delivered_bytes, seen.counters.parent_changes) == (4 * 259_200_000, 0)

    rig.agent.on_disconnected(Via.LOCAL, rig.now)
    rig.wait(6 * REPORT_S)
    rig.round()
    assert status(rig.agent, rig.mono_s).motes == seen.motes


def test_observe_mode_counts_what_motes_send_to_a_disabled_gateway():
    off = {"g2": {"enabled": False}}
    rig = Rig(routing={"mode": "observe"}, motes={"rate": 100}, gateways=off)
    rig.send("report/a", {"links": {"g1": 1.0, "g2": 0.5}, "parent": "g2"})
    rig.round()
    seen = status(rig.agent, rig.mono_s)
    assert (seen.motes["routed"], seen.gateways[1].forecast_bytes) == (1, 129_600_000)


def test_observe_mode_shows_its_plan_in_a_pause():
    rig = Rig(routing={"mode": "observe"})
    rig.agent.set_paused(True, rig.now)
    rig.live({"a": {"g1": 0.9}, "b": {"a": 0.9}})
    assert rig.agent.rounds.last.plan.parents == {"a": "g1", "b": "a"}


def test_a_pause_holds_the_forest_across_a_restart_while_leases_and_metering_go_on():
    rig = Rig(routing={"lease": "2h"})
    rig.live({"a": {"g1": 0.5}})
    first = rig.assignments["a"]
    rig.agent.set_paused(True, rig.now)
    rig.reboot()
    rig.read(0)
    rig.live({"a": {"g1": 0.5, "g2": 1.0}}, reports=24)
    rig.read(700)
    assert (rig.assignments["a"], rig.outlook().used_bytes) == (first, 700)
    assert rig.agent.local.courier.sent["renewal"] >= 5
    rig.agent.set_paused(False, rig.now)
    rig.wait(15, step_s=1)
    assert rig.parents == {"a": "g2"}
