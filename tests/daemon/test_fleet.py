"""Three agents, three local brokers and a hub, each a process of its own."""

import signal
import threading

import pytest

from tests.harness.uplink import Uplink
from tests.harness.waiting import until

GATEWAYS = ("g1", "g2", "g3")
LINKS = {
    "a": {"g1": 0.9, "b": 0.5},
    "b": {"g2": 0.9, "a": 0.5},
    "c": {"g3": 0.9},
    "d": {"g3": 0.2, "c": 0.6, "a": 0.95},
}
PARENTS = {"a": "g1", "b": "g2", "c": "g3", "d": "a"}


class Fleet:
    """Each mote talks to the broker of the gateway that its path ends at."""

    def __init__(self, make_mosquitto, make_daemon, make_motes, cleanup):
        self.hub = make_mosquitto().start()
        self.links = {mote: dict(table) for mote, table in LINKS.items()}
        self.parents = {"a": "g1", "b": "g2", "c": "g3", "d": "g3"}
        self.versions = dict.fromkeys(LINKS, 0)
        self.agents, self.uplinks, self.motes = {}, {}, {}
        self._make_daemon, self._done = make_daemon, threading.Event()
        for name in GATEWAYS:
            broker, self.uplinks[name] = make_mosquitto().start(), Uplink(self.hub.port)
            cleanup(self.uplinks[name].close)
            self.agents[name] = self.agent(broker.url, self.uplinks[name].url, gateway=name)
            self.motes[name] = make_motes(broker, obedient=False)
        for agent in self.agents.values():
            agent.start()
        living = threading.Thread(target=self._live)
        living.start()
        cleanup(living.join)
        cleanup(self._done.set)

    def agent(self, broker_url, hub_url, role="watch", **settings):
        return self._make_daemon(
            broker_url,
            hub={"url": hub_url, "sync_interval": "1s", "failover": "4s", "role": role},
            routing={"report_interval": "2s"},
            gateways={"g3": {"data_plan": "basic", "meter": "mqtt"}},
            **settings,
        )

    def leaders(self):
        running = {name: it for name, it in self.agents.items() if it.process.poll() is None}
        return [name for name, agent in running.items() if agent.metric("leader")]

    def read(self, gateway, counter_bytes):
        self.motes[gateway].publish(f"usage/{gateway}", {"bytes": counter_bytes, "epoch": "a"})

    def _root(self, node):
        for _ in LINKS:
            node = self.parents.get(node, node)
        assert node in GATEWAYS, f"a loop: {self.parents}"
        return node

    def _live(self):
        while not self._done.wait(0.2):
            for mote, links in self.links.items():
                given = self.motes[self._root(mote)].assignments.get(mote)
                if given and given["v"] > self.versions[mote]:
                    self.parents[mote], self.versions[mote] = given["parent"], given["v"]
                said = {"links": links, "parent": self.parents[mote], "v": self.versions[mote]}
                self.motes[self._root(mote)].publish(f"report/{mote}", said)


@pytest.fixture
def fleet(make_mosquitto, make_daemon, make_motes, cleanup):
    fleet = Fleet(make_mosquitto, make_daemon, make_motes, cleanup)
    until(lambda: fleet.parents == PARENTS and fleet.leaders() == ["g1"])
    return fleet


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
