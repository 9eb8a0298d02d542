"""One agent and a fleet, on each kind of real broker. `make brokers` adds the slow ones."""

import os
import signal

import pytest

from tests.harness.brokers import Mosquitto, Nats, RabbitMq, SavingMosquitto
from tests.harness.fleet import Fleet
from tests.harness.waiting import until

KINDS = [Mosquitto, SavingMosquitto, *[Nats, RabbitMq] * bool(os.environ.get("ROOTWARD_BROKERS"))]
PARENTS = {"a": "g1", "b": "a"}


@pytest.fixture(params=KINDS)
def tried(request, tmp_path, cleanup):
    broker = request.param(tmp_path)
    cleanup(broker.stop)
    return broker.start()


def test_one_agent_checks_routes_meters_and_outlasts_its_broker(tried, make_daemon, make_motes):
    daemon = make_daemon(tried.url)
    checked = daemon.command("check", "--connect")
    assert checked.returncode == 0, checked.stdout
    daemon.start()
    motes = make_motes(tried)
    motes.report({"a": {"g1": 0.9}, "b": {"a": 0.9}})
    for counter_bytes in (100, 300):
        motes.publish("usage/g1", {"bytes": counter_bytes})
    until(lambda: motes.parents == PARENTS and daemon.metric("motes", state="routed") == 2)
    until(lambda: daemon.metric("gateway_used_bytes", gateway="g1") == 200)
    motes.close()

    tried.stop()
    until(lambda: not daemon.is_healthy())
    tried.start()
    until(daemon.is_healthy)
    later = make_motes(tried, named=PARENTS)
    until(lambda: later.parents == PARENTS)


def test_a_fleet_keeps_its_centre_and_replaces_it_when_it_dies_with_the_hub(
    tried, make_mosquitto, make_daemon, make_motes, cleanup
):
    fleet = Fleet(tried, make_mosquitto, make_daemon, make_motes, cleanup)
    centre = fleet.agents["centre"] = fleet.agent(tried.url, tried.url, role="lead").start()
    until(lambda: centre.metric("motes", state="routed") == 4)
    until(lambda: fleet.leaders() == ["centre"])

    first = fleet.agents["g1"]
    first.stop()
    logged = len(first.log)
    first.start()
    until(lambda: "centre leads the fleet" in first.log[logged:])
    assert "g1 leads" not in first.log[logged:]

    tried.stop()
    centre.stop(signal.SIGKILL)
    tried.start()
    until(lambda: fleet.leaders() == ["g1"] and first.metric("peer_online", agent="g3"))
    fleet.links["d"]["a"], fleet.parents["d"] = 0.0, "g3"
    until(lambda: fleet.parents["d"] == "c")
