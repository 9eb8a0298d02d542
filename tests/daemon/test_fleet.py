"""A fleet of real processes through the loss of a leader, an uplink and the hub."""

import signal

import pytest

from tests.harness.fleet import PARENTS, Fleet
from tests.harness.waiting import until


@pytest.fixture
def fleet(mosquitto, make_mosquitto, make_daemon, make_motes, cleanup):
    return Fleet(mosquitto, make_mosquitto, make_daemon, make_motes, cleanup)


def test_the_next_in_order_takes_over_from_a_dead_leader(fleet):
    until(lambda: "d" not in fleet.motes["g3"].assignments)  # Cleared, since d has left.
    fleet.agents["g1"].stop(signal.SIGKILL)
    until(lambda: fleet.leaders() == ["g2"])
    before = fleet.versions["d"]
    fleet.links["d"]["a"], fleet.parents["d"] = 0.0, "g3"
    until(lambda: fleet.parents["d"] == "c")
    assert fleet.versions["d"] > before
    assert fleet.agents["g2"].metric("gateway_up", gateway="g1") == 0


def test_cut_off_an_agent_meters_and_repairs_alone_and_then_catches_up(fleet):
    leader, cut_off = fleet.agents["g1"], fleet.agents["g3"]
    fleet.links["d"]["a"], fleet.parents["d"] = 0.0, "g3"
    fleet.read("g3", 100)
    fleet.read("g3", 300)
    until(lambda: leader.metric("gateway_used_bytes", gateway="g3") == 200)
    until(lambda: fleet.parents["d"] == "c")

    fleet.uplinks["g3"].cut()
    until(lambda: leader.metric("peer_online", agent="g3") == 0)
    fleet.read("g3", 1000)
    fleet.links["d"]["c"] = 0.0
    until(lambda: fleet.parents["d"] == "g3")
    assert (cut_off.status()["role"], cut_off.is_healthy()) == ("alone", True)
    assert leader.metric("gateway_used_bytes", gateway="g3") == 200

    fleet.uplinks["g3"].heal()
    until(lambda: leader.metric("gateway_used_bytes", gateway="g3") == 900)
    fleet.links["d"]["a"] = 0.95
    until(lambda: fleet.parents == PARENTS)
    assert cut_off.metric("hub_bytes_total", direction="sent") > 0


def test_an_empty_hub_is_filled_again_and_a_centre_sees_the_whole_site(fleet):
    fleet.hub.stop()
    until(lambda: fleet.agents["g2"].metric("mqtt_connected", broker="hub") == 0)
    fleet.hub.start()
    fleet.read("g2", 0)
    fleet.read("g2", 77)
    centre = fleet.agent(fleet.hub.url, fleet.hub.url, motes={"rate": "11 B/s"}).start()
    until(lambda: centre.metric("motes", state="routed") == 4)
    until(lambda: centre.metric("gateway_used_bytes", gateway="g2") == 77)
    assert centre.metric("leader") == 0
    assert centre.metric("peer_settings_differ", agent="g1") == 1
    assert "g1 has other site settings" in centre.log

    fleet.links["d"]["a"] = 0.0
    until(lambda: fleet.parents["d"] == "c" and len(fleet.leaders()) == 1)
