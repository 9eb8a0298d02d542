"""A site that is routed by one agent, or by a fleet of them."""

import random
from dataclasses import dataclass
from functools import partial

from agent.config.models import Config
from agent.core.actions import Via
from agent.core.agent import Agent
from agent.protocol.topics import Kind, Topics
from agent.sim.mesh import Mesh
from agent.sim.virtual.broker import Broker
from agent.sim.virtual.host import Host
from agent.sim.virtual.site import Site
from agent.sim.virtual.timeline import Event

_NOTICE_S = (30.0, 90.0)


@dataclass(frozen=True)
class Air:
    """What befalls a control message between a mote and its gateway."""

    loss: float = 0.0
    repeats: float = 0.0
    longest_delay_s: float = 2.0


class World(Site):
    def __init__(
        self, config: Config, mesh: Mesh, air: Air, seed: int, *, centre: bool = False
    ) -> None:
        """With a hub in `config`, each gateway has its own broker and agent."""
        super().__init__(config, mesh)
        self.air = air
        self.hosts: dict[str, Host] = {}
        self.hub = Broker(self.timeline)
        self.brokers = dict.fromkeys(mesh.gateways, Broker(self.timeline))
        self._rng, self._topics = random.Random(seed), Topics(config.site)
        self._subscribed: dict[str, Broker] = {}

        if config.hub is None:
            self._add_host(config, {Via.LOCAL: self.brokers[mesh.gateways[0]]})
        for name in mesh.gateways if config.hub else ():
            self.brokers[name] = Broker(self.timeline)
            own = config.model_copy(update={"gateway": name})
            self._add_host(own, {Via.LOCAL: self.brokers[name], Via.HUB: self.hub})
        if centre:
            self._add_host(config, {Via.HUB: self.hub})
        for broker in dict.fromkeys(self.brokers.values()):
            broker.watchers.append(partial(self._on_publish, broker))
        interval_s = config.routing.report_interval
        for name in mesh.motes:
            first_s = self._rng.uniform(1, interval_s)
            self.timeline.every(interval_s, partial(self._report, name), first_s)

    @property
    def leaders(self) -> list[Agent]:
        """Each running agent that believes that it plans the site."""
        agents = [host.agent for host in self.hosts.values() if host.agent]
        return [it for it in agents if it.member is None or it.member.role == "leader"]

    def tally(self) -> None:
        super().tally()
        for name in self.mesh.gateways:
            if name not in self.mesh.down:
                topic = self._topics.of(Kind.USAGE, name)
                self.brokers[name].publish(topic, self.carrier.reading(name))

    def fail(self, node: str) -> None:
        super().fail(node)
        for name, mote in self.mesh.motes.items():
            if mote.parent == node:  # The protocol asks for a report at once.
                self.timeline.after(self._rng.uniform(*_NOTICE_S), partial(self._report, name))
        if self.config.hub and node in self.hosts:
            self.hosts[node].cut_uplink()
            self.hosts[node].stop()

    def mend(self, node: str) -> None:
        super().mend(node)
        if self.config.hub and node in self.hosts:
            self.hosts[node].uplink_up = True
            self.hosts[node].start(reboot=True)

    def restart_empty(self, broker: Broker) -> None:
        broker.retained.clear()
        self.restart(broker)

    def restart(self, broker: Broker) -> None:
        """After a power cut, in which no last will was sent. It retains what it did."""
        for line in broker.lines:
            line.carrying = False
        broker.lines.clear()
        for host in self.hosts.values():
            for via in host.brokers:
                if host.brokers[via] is broker:
                    self.timeline.after(self._rng.uniform(1, 30), partial(host.connect, via))

    def _add_host(self, config: Config, brokers: dict[Via, Broker]) -> None:
        self.hosts[config.agent_name] = Host(config, self.timeline, brokers)
        self.hosts[config.agent_name].start()

    def _report(self, name: str) -> None:
        if name not in self.mesh.down:
            self._send_up(name, Kind.REPORT, self.mesh.report(name, self.timeline.now_s))

    def _send_up(self, name: str, kind: Kind, payload: bytes) -> None:
        if (gateway := self.mesh.heard_at(name)) is None:
            return
        broker = self.brokers[gateway]
        if self.mesh.gets_through(name):
            self._over_the_air(partial(broker.publish, self._topics.of(kind, name), payload))
        if self._subscribed.get(name) is not broker:
            self._subscribed[name] = broker
            topic = self._topics.of(Kind.ASSIGN, name)
            if topic in broker.retained:
                self._on_publish(broker, topic, broker.retained[topic])

    def _on_publish(self, broker: Broker, topic: str, payload: bytes) -> None:
        kind, name = self._topics.parse(topic)
        if kind is Kind.ASSIGN and name in self.mesh.motes:
            gateway = self.mesh.heard_at(name)
            here = gateway and self.brokers[gateway] is broker
            if here and self.mesh.gets_through(name, downward=True):
                self._over_the_air(partial(self._receive, name, payload))

    def _receive(self, name: str, payload: bytes) -> None:
        if name in self.mesh.down:
            return
        if ack := self.mesh.receive(name, payload, self.timeline.now_s):
            self._send_up(name, Kind.ACK, ack)

    def _over_the_air(self, arrive: Event) -> None:
        rng, air = self._rng, self.air
        for _ in range(1 + (rng.random() < air.repeats)):
            if rng.random() >= air.loss:
                # Most messages are quick, and a few are late enough to be overtaken.
                self.timeline.after(air.longest_delay_s * rng.random() ** 4, arrive)
