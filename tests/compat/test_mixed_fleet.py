"""A fleet is upgraded one gateway at a time, so 0.1.0 and this release must work as one."""

import itertools
import os
import signal

import pytest

from tests.compat import release
from tests.harness.daemon import rootward
from tests.harness.waiting import until


class Site:
    """Two gateways, each with its broker. Mote `x` can reach either, and is moved to and fro."""

    def __init__(self, make_mosquitto, make_daemon, make_motes, environments):
        hub = {"url": make_mosquitto().start().url, "sync_interval": "1s", "failover": "4s"}
        self.links = {"a": {"g1": 0.9}, "b": {"g2": 0.9}, "x": {"a": 0.9, "b": 0.0}}
        self.parents = {"a": "g1", "b": "g2", "x": "a"}
        self.versions = dict.fromkeys(self.links, 0)
        self.environments, self.agents, self.motes = environments, {}, {}
        for name in environments:
            broker = make_mosquitto().start()
            routing = {"report_interval": "2s"}
            self.agents[name] = make_daemon(broker.url, gateway=name, hub=hub, routing=routing)
            self.motes[name] = make_motes(broker, obedient=False)
            self.start(name)

    def start(self, name):
        self.agents[name].start(env=self.environments[name])

    def command(self, name, word):
        config, env = self.agents[name].config, os.environ | self.environments[name]
        rootward(word, "--config", config, env=env).check_returncode()

    def until(self, condition):
        """The motes live meanwhile, each talking to the broker at the root of its path."""

        def step():
            for mote, links in self.links.items():
                given = self._broker_of(mote).assignments.get(mote)
                if given and given["v"] > self.versions[mote]:
                    self.parents[mote], self.versions[mote] = given["parent"], given["v"]
                said = {"links": links, "parent": self.parents[mote], "v": self.versions[mote]}
                self._broker_of(mote).publish(f"report/{mote}", said)
            return condition()

        until(paced(step))

    def leaders(self):
        running = {name: it for name, it in self.agents.items() if it.process.poll() is None}
        return [name for name, agent in running.items() if agent.status()["role"] == "leader"]

    def _broker_of(self, node):
        return self.motes[node] if node in self.motes else self._broker_of(self.parents[node])


def paced(step):
    """One call in five: the agent refuses a mote that reports too fast."""
    calls = itertools.count()
    return lambda: next(calls) % 5 == 0 and step()


@pytest.fixture
def old(tmp_path):
    if not release.in_history():
        pytest.skip("release 0.1.0 is not in the git history here")
    return release.unpack(tmp_path / "release")


@pytest.mark.parametrize("upgraded", ["g1", "g2"], ids=["new leads first", "old leads first"])
def test_each_release_leads_the_other(old, upgraded, make_mosquitto, make_daemon, make_motes):
    environments = dict.fromkeys(("g1", "g2"), release.importing_from(old)) | {upgraded: {}}
    site = Site(make_mosquitto, make_daemon, make_motes, environments)
    first, second = site.agents.values()
    site.until(lambda: site.leaders() == ["g1"] and all(site.versions.values()))
    assert list(old.glob("agent/daemon/__pycache__/*")), "the old code is not what runs"

    # Only a leader that reads both trees, and whose orders both obey, can move x between them.
    for to, lost in (("b", "a"), ("a", "b")):
        site.links["x"] = {to: 0.9, lost: 0.0}
        site.until(lambda to=to: site.parents["x"] == to)
    for counter_bytes in (100, 350):
        site.motes["g2"].publish("usage/g2", {"bytes": counter_bytes, "epoch": "a"})
    site.until(lambda: first.metric("gateway_used_bytes", gateway="g2") == 250)
    site.command("g2", "pause")
    site.until(lambda: first.status()["paused_by"] == ["g2"])
    site.command("g2", "resume")
    for agent in (first, second):
        refused = agent.status()["counters"]["refused"]
        assert (refused["malformed"], refused["invalid"]) == (0, 0)

    highest_v = max(site.versions.values())
    first.stop(signal.SIGKILL)
    site.until(lambda: site.leaders() == ["g2"] and site.versions["b"] > highest_v)
    highest_v = site.versions["b"]
    site.start("g1")
    site.until(lambda: site.leaders() == ["g1"] and min(site.versions.values()) > highest_v)
