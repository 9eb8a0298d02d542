"""One field under Babel, alone or with Rootward: a billing cycle, and then faults."""

import itertools
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import networkx as nx

from tests.harness.waiting import DEADLINE_S
from tests.mesh import services, vnstat
from tests.mesh.deployment import Deployment, Terms
from tests.mesh.network import Network
from tests.mesh.traffic import MOTE_BYTES_PER_S, Traffic

HEADROOM = 1.1
"""Each quota, over an even share of the data."""


@dataclass(frozen=True)
class Timing:
    settle_s: int
    cycle_s: int
    fault_s: int
    """How long each fault is watched, at the least. With 0 there are none."""
    lease_s: int = 30


@dataclass(frozen=True)
class Outage:
    longest_s: float
    """For which any surviving mote's data did not arrive."""
    lost: int
    expired: int


@dataclass
class Outcome:
    quota_bytes: int
    uplink_bytes: dict[str, int] = field(default_factory=dict)
    sent: int = 0
    delivered: int = 0
    air: Counter = field(default_factory=Counter)
    meters: dict[str, tuple[int, int]] = field(default_factory=dict)
    """The agent's bytes, and vnStat's."""
    outages: dict[str, Outage] = field(default_factory=dict)
    new_leader_s: float | None = None
    assigned_loops: list = field(default_factory=list)

    @property
    def overage_bytes(self):
        return sum(max(0, it - self.quota_bytes) for it in self.uplink_bytes.values())


def expired(counts):
    return sum(count for key, count in counts.items() if key[0] == "expired")


def compare(layout, folder, timing, kind=Deployment):
    """Babel alone and with Rootward, at the same time, so that both meet the same load."""

    def run(name, deployed):
        with Network(layout, folder / name) as network:
            return Trial(network, timing, deployed).run()

    with ThreadPoolExecutor() as pool:
        return tuple(pool.map(run, ("babel", "rootward"), (None, kind)))


class Trial:
    def __init__(self, network, timing, kind):
        self._network, self._timing = network, timing
        share = len(network.motes) / len(network.gateways)
        self._outcome = Outcome(round(HEADROOM * share * MOTE_BYTES_PER_S * timing.cycle_s))
        self._start_s = int(time.time()) + timing.settle_s
        terms = Terms(self._outcome.quota_bytes, timing.cycle_s, self._start_s, timing.lease_s)
        self._site = kind and kind(network, terms)

    def run(self):
        self._network.start_babel()
        self._network.wait_for_routes()
        if self._site:
            self._site.install()
            for gateway in self._network.gateways:
                vnstat.start(gateway)
        before = self._read_meters()
        with Traffic(self._network) as self._traffic:
            self._cycle()
        for name, (ours, theirs) in self._read_meters().items():
            self._outcome.meters[name] = (ours - before[name][0], theirs - before[name][1])
        if self._timing.fault_s:
            with Traffic(self._network) as self._traffic:
                self._faults()
        return self._outcome

    def _cycle(self):
        network, outcome = self._network, self._outcome

        def counters():
            uplinks = Counter({it.name: it.uplink_bytes() for it in network.gateways})
            return time.monotonic(), uplinks, network.air.counts()

        while self._start_s < time.time():  # A slow machine waits for a later cycle.
            self._start_s += self._timing.cycle_s
        self._wait(self._start_s - time.time())
        began_s, uplinks, air = counters()
        self._wait(self._start_s + self._timing.cycle_s - time.time())
        ended_s, uplinks_after, air_after = counters()
        self._wait(1)
        outcome.uplink_bytes = {name: uplinks_after[name] - it for name, it in uplinks.items()}
        outcome.air = air_after - air
        arrivals = self._traffic.by_gateway(began_s, ended_s)
        outcome.sent, outcome.delivered = arrivals.total(), arrivals.total() - arrivals[None]

    def _read_meters(self):
        """With no data flowing, so that it does not matter when each last looked."""
        if not self._site:
            return {}
        self._wait(self._site.terms.report_s + 0.5)
        gateways = self._network.gateways
        with ThreadPoolExecutor() as pool:
            theirs = list(pool.map(vnstat.total_bytes, gateways))
        ours = [self._site.metered_bytes(it) for it in gateways]
        return {it.name: both for it, *both in zip(gateways, ours, theirs, strict=True)}

    def _faults(self):
        network = self._network
        for fault, victim in (("relay", self._busiest_relay), ("gateway", lambda: "g1")):
            self._recover()
            dead = victim()
            self._watch(fault, lambda dead=dead: network.cut_power(dead), dead=dead)
            if self._site:
                self._site.boot(network[dead])
            else:
                network.restore_power(dead)
                services.restart(network[dead], "babeld")
        if self._site:
            self._recover()
            self._watch("leader", self._kill_the_leader)
            self._recover()
            self._watch("agents", self._kill_every_agent)

    def _kill_the_leader(self):
        """Returns once another leads, and every mote has taken a version of its generation."""

        def generation(mote):
            return int(mote.path("/var/lib/rootward-mote/version").read_text().split()[0]) >> 10

        old, began_s = max(map(generation, self._network.motes)), time.monotonic()
        self._network.centre.kill("rootward")
        self._wait_for("a new leader", lambda: min(map(generation, self._network.motes)) > old)
        self._outcome.new_leader_s = time.monotonic() - began_s

    def _kill_every_agent(self):
        for gateway in self._network.gateways:
            gateway.kill("rootward")
        self._wait_for("every lease to end", lambda: not self._network.forest()[1])
        self._wait(self._timing.fault_s / 3)

    def _watch(self, fault, cause, dead=None):
        def flowing():
            recent = self._traffic.between(time.monotonic() - 1, time.monotonic())
            return {it.mote for it in recent if it.gateway} >= alive

        alive = set(self._network.layout.motes) - {dead}
        air, began_s = self._network.air.counts(), time.monotonic()
        cause()
        self._wait(max(2, began_s + self._timing.fault_s - time.monotonic()))
        self._wait_for(f"data after the loss of the {fault}", flowing)
        ended_s = time.monotonic()
        self._wait(0.5)
        packets = [it for it in self._traffic.between(began_s, ended_s) if it.mote in alive]
        arrivals = {mote: [began_s] for mote in alive}
        for packet in packets:
            if packet.gateway:
                arrivals[packet.mote].append(packet.sent_s)
        self._outcome.outages[fault] = Outage(
            max(b - a for times in arrivals.values() for a, b in itertools.pairwise(times)),
            sum(not it.gateway for it in packets),
            expired(self._network.air.counts() - air),
        )

    def _busiest_relay(self):
        """Of those without which every other mote still has a fair way out."""
        layout = self._network.layout
        forest, links = nx.DiGraph(self._network.forest()[0].items()), layout.graph(0.5)

        def is_spare(mote):
            rest = nx.connected_components(links.subgraph(set(links) - {mote}))
            return all(part & set(layout.gateways) for part in rest)

        return max(filter(is_spare, layout.motes), key=lambda it: len(nx.ancestors(forest, it)))

    def _recover(self):
        def routed():
            parents, assigned = self._network.forest()
            return (assigned if self._site else set(parents)) >= set(self._network.layout.motes)

        self._wait(self._timing.fault_s / 2)
        self._wait_for("every mote's route", routed)

    def _wait(self, seconds):
        end_s = time.monotonic() + seconds
        while (left_s := end_s - time.monotonic()) > 0:
            self._look_for_loops()
            time.sleep(min(left_s, 0.1))

    def _wait_for(self, what, condition):
        end_s = time.monotonic() + 2 * DEADLINE_S
        while not condition():
            assert time.monotonic() < end_s, (
                f"no sign of {what}; see {self._network.machine.folder}"
            )
            self._wait(0.1)

    def _look_for_loops(self):
        """The tables are not read at one instant, so a loop counts if a second look agrees."""
        if self._site and (loops := assigned_loops(self._network)):
            self._outcome.assigned_loops += loops & assigned_loops(self._network)


def assigned_loops(network):
    parents, assigned = network.forest()
    hops = nx.DiGraph([(mote, parents[mote]) for mote in assigned])
    return {frozenset(it) for it in nx.simple_cycles(hops)}
