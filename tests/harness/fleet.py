"""Three agents and their three brokers around a hub, each a process of its own."""

import threading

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

    def __init__(self, hub, make_mosquitto, make_daemon, make_motes, cleanup):
        self.hub = hub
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
        until(lambda: self.parents == PARENTS and self.leaders() == ["g1"])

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
