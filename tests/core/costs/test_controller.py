"""The costs that the core publishes for a mesh of subtrees. Each quota is 4 GB for 30 days."""

import itertools

import pytest

from agent.core.costs.standing import Why
from agent.sim.costs import most_in_a_day
from agent.units import DAY_S, HOUR_S
from tests.core.costs.sites import HOP, CostRig, Subtree, lopsided
from tests.core.rig import GB


def with_g2_on(**plan):
    terms = {"quota": "4 GB", "cycle": "30d", "cycle_start": "2026-04-01"} | plan
    return {"data_plans": {"other": terms}, "gateways": {"g2": {"data_plan": "other"}}}


def mixed(subtrees, **plan):
    rig = CostRig(subtrees)
    rig.settings["data_plans"]["other"] = with_g2_on(**plan)["data_plans"]["other"]
    rig.configure(gateways={"g2": {"data_plan": "other"}})
    return rig


def test_a_lopsided_site_ends_within_its_quotas_with_no_report_and_no_assignment():
    rig = CostRig(lopsided()).run(30)  # Left alone, g1 would carry 6.1 GB.
    assert max(rig.used_gb("g1"), rig.used_gb("g2")) <= 4
    assert rig.used_gb("g1") + rig.used_gb("g2") == pytest.approx(7.6)
    assert rig.changes_of("g2") == []
    assert rig.topics == {"status", "cost"}
    assert rig.leases["g2"] == {"cost": 0, "ttl": 3600}


def test_a_site_that_fits_is_left_alone():
    rig = CostRig(lopsided(gb_a_month=4)).run(3)
    assert (rig.changes, rig.view().why) == ([], Why.FITS)
    assert rig.view("g2").rate == pytest.approx(0.8 * GB / (30 * DAY_S), rel=0.001)


def test_no_cost_rises_while_every_gateway_is_over_at_one_price():
    rig = CostRig(lopsided(gb_a_month=30)).run(3)
    assert (rig.changes, rig.view().why) == ([], Why.NO_ROOM)


def test_nothing_moves_inside_a_pool():
    rig = CostRig(lopsided(gb_a_month=9), plan={"pooled": True}).run(3)
    assert (rig.changes, rig.view().why) == ([], Why.ALONE)


def test_a_pool_sheds_as_one():
    subtrees = [Subtree(1, {home: 1, "g3": 1 + n / 3}) for home in ("g1", "g2") for n in range(5)]
    rig = CostRig(subtrees, plan={"pooled": True})
    rig.settings["data_plans"]["own"] = rig.settings["data_plans"]["basic"] | {"pooled": False}
    rig.configure(gateways={"g3": {"data_plan": "own", "meter": "mqtt"}})
    subtrees += [Subtree(0.5, {"g1": 1, "g3": 4}), Subtree(0.5, {"g2": 1, "g3": 4})]
    rig.counters["g3"] = 0.0
    rig.run(4)
    assert rig.changes_of("g1") == rig.changes_of("g2") != []


def test_overage_that_cannot_be_avoided_goes_where_it_is_cheaper():
    rig = mixed(lopsided(gb_a_month=12), overage_per_mb=0.001).run(30)
    assert 3.8 < rig.used_gb("g1") <= 4.02


def test_the_cheaper_gateway_keeps_its_overage():
    rig = mixed(lopsided(gb_a_month=30), overage_per_mb=0.5).run(30)
    assert 3.8 < rig.used_gb("g2") <= 4.02  # Left alone, it would carry 6 GB.


def test_a_hard_cap_is_kept_clear_of_at_any_price_of_overage():
    subtrees = lopsided(gb_a_month=12)
    for it in subtrees:
        it.hops = {"g1": it.hops["g2"], "g2": it.hops["g1"]}
    assert 3.7 < mixed(subtrees, hard_cap=True).run(30).used_gb("g2") < 4


def test_steps_are_bounded_and_wait_for_the_mesh():
    rig = CostRig([Subtree(7, {"g1": 1, "g2": 9})], cost={"max": 600, "settle": "3h"}).run(2)
    times_s, costs = zip(*rig.changes_of(), strict=True)
    assert max(costs) == 600
    assert all(abs(b - a) <= HOP for a, b in itertools.pairwise((0, *costs)))
    # The mesh settles, and then a window of the same length is measured.
    assert all(b - a >= 6 * HOUR_S for a, b in itertools.pairwise(times_s))


def test_one_lump_that_fits_neither_gateway_is_carried_by_each_in_turn():
    stay = [Subtree(2.3, {"g1": 1}), Subtree(2.3, {"g2": 1})]
    rig = CostRig([*stay, Subtree(3, {"g1": 2, "g2": 2.2})]).run(30)
    assert max(rig.used_gb("g1"), rig.used_gb("g2")) <= 4  # Any fixed costs leave one at 5.3 GB.
    assert len(rig.changes) < 5 * 30
    assert most_in_a_day([at_s for at_s, _ in rig.changes_of()]) <= 12


def test_motes_with_nowhere_to_go_are_not_left_under_a_useless_cost():
    rig = CostRig([Subtree(6, {"g1": 1}), Subtree(1, {"g2": 1})]).run(2)
    assert max(cost for _, cost in rig.changes_of()) == 4 * HOP
    assert (rig.view().cost, rig.view().why, rig.view().stuck) == (0, Why.CAPTIVE, True)


def test_a_raise_that_loses_data_is_undone():
    far = Subtree(3, {"g1": 1, "g2": 1.6}, arrives={"g2": 0.5})
    rig = CostRig([Subtree(3, {"g1": 1}), Subtree(1, {"g2": 1}), far]).run(3)
    assert rig.view().why is Why.LOSS
    assert any("less data arrived" in it for it in rig.logs)


def test_a_stale_meter_holds_its_cost_until_it_speaks_again():
    rig = CostRig(lopsided()).run(2)
    held, rig.silent = rig.costs["g1"], {"g1"}
    for it in rig.subtrees:
        it.gb_a_month /= 10
    rig.run(2)
    assert (rig.costs["g1"], rig.view().why) == (held, Why.STALE)
    rig.silent = set()
    assert rig.run(3).costs["g1"] == 0 < held


def test_a_top_up_brings_the_cost_down():
    rig = CostRig(lopsided()).run(2)
    assert rig.costs["g1"] > 0
    rig.configure(plan={"quota": "8 GB"})
    assert (rig.run(2).costs["g1"], rig.view().why) == (0, Why.FITS)


def test_a_spent_gateway_is_welcome_again_in_the_new_cycle():
    rig = CostRig(lopsided(gb_a_month=4), start="2026-04-28")
    rig.agent.set_usage("g1", 4 * GB, rig.now)
    rig.agent.set_usage("g2", 1 * GB, rig.now)
    assert rig.run(2.5).costs["g1"] > HOP
    assert rig.run(3).costs["g1"] == 0


def test_a_restart_keeps_the_cost():
    rig = CostRig(lopsided()).run(2)
    held, count = rig.costs["g1"], len(rig.changes)
    assert rig.agent.routes_changed
    rig.reboot(off_s=60)
    rig.leases["g1"]["ttl"] = None
    rig.wait(0)
    assert rig.leases["g1"] == {"cost": held, "ttl": 3600}
    assert (len(rig.changes), held > 0) == (count, True)


def test_a_pause_holds_the_costs_and_renews_them():
    rig = CostRig(lopsided()).run(2)
    held = rig.costs["g1"]
    rig.agent.set_paused(True, rig.now)
    rig.configure(plan={"quota": "8 GB"})
    rig.leases.clear()
    assert (rig.run(2).costs["g1"], rig.view().why) == (held, Why.PAUSED)
    rig.agent.set_paused(False, rig.now)
    assert rig.run(2).costs["g1"] == 0 < held


def test_a_cost_that_cannot_be_applied_is_not_raised():
    rig = CostRig(lopsided())
    rig.send("applied/g1", {"error": "birdc failed"})
    assert (rig.run(1).changes, rig.view().why) == ([], Why.UNAPPLIED)
    assert rig.view().error == "birdc failed"
    rig.send("applied/g1", {"cost": 0})
    assert rig.run(0.5).costs["g1"] > 0


def test_a_disabled_gateway_goes_to_the_ceiling():
    rig = CostRig(lopsided(gb_a_month=2), gateways={"g1": {"enabled": False}}).run(1)
    assert (rig.costs, rig.view().why) == ({"g1": 4 * HOP, "g2": 0}, Why.DISABLED)


def test_leaving_the_mode_withdraws_every_cost():
    rig = CostRig(lopsided()).run(1)
    rig.configure(routing={"mode": "observe"})
    assert rig.run(0.1).leases == {}
