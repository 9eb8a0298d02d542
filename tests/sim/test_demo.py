"""The demo's clock waits for the daemon."""

import json
import random
import time
import urllib.request

import pytest

from agent.core.agent import Agent
from agent.sim.ground import Ground
from agent.sim.live.demo import OURS, Demo


def lived(check=lambda demo: None):
    demo = Demo(Ground.radio(25, 2, seed=1), duration_s=1, seed=1)
    with demo.running(None, "127.0.0.1:0"):
        for _ in demo.days():
            check(demo)
    return demo.outcomes(), {name: mote.parent for name, mote in demo.mesh.motes.items()}


def page_agrees(demo):
    demo.daemon.status()  # Should the next scrape lose patience, it falls back on these figures.
    with urllib.request.urlopen(demo.daemon.url + "api/status") as answer:
        gateways = json.load(answer)["gateways"]
    ours = demo.outcomes()[OURS]
    assert sum(it["used_bytes"] for it in gateways) == pytest.approx(ours.delivered_bytes, abs=2)
    assert sum(it["spend"] for it in gateways) == pytest.approx(ours.bill, abs=0.011)


def test_a_daemon_that_stalls_gives_the_same_month_and_its_page_agrees_throughout(monkeypatch):
    idle = lived()
    assert idle[0][OURS].parent_changes > 0
    chance, on_message = random.Random(1), Agent.on_message

    def stalling(*arguments):
        time.sleep(0.15 * (chance.random() < 0.02))
        on_message(*arguments)

    monkeypatch.setattr(Agent, "on_message", stalling)
    assert lived(page_agrees) == idle


def test_in_cost_mode_it_removes_the_overage_with_no_mote_assigned():
    demo = Demo(Ground.radio(20, 2, seed=3), duration_s=1, seed=1, by_costs=True)
    with demo.running(None, "127.0.0.1:0"):
        *_, day = demo.days()
        status = demo.daemon.status()
    peer, ours, _ = demo.outcomes().values()
    assert (round(day), status.counters.reports["accepted"]) == (30, 0)
    assert ours.overage < 0.15 * peer.overage
    assert ours.delivered_bytes > 0.99 * peer.delivered_bytes
    assert not any(mote.assigned for mote in demo.mesh.motes.values())
    assert {it.name: it.cost.applied for it in status.gateways} == demo.mesh.stack.costs
