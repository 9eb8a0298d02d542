"""The daemon's connections: what the brokers say goes to the core, and its actions go back."""

import logging
from functools import partial

from agent.core.actions import Log, Publish, Subscribe, Via
from agent.core.agent import OFFLINE, Agent
from agent.core.fleet.settings import keepalive_s
from agent.daemon.clocks import Clock
from agent.daemon.health import Pulse
from agent.daemon.inbox import Inbox
from agent.mqtt.connection import Connection, Listener
from agent.mqtt.endpoint import Endpoint
from agent.mqtt.session import Identity, Received
from agent.protocol.topics import Kind

_LOCAL_RETRY_S = 2.0
_LONGEST_QUIET_S = 300.0
_ECHO_PATIENCE_S = 15.0

log = logging.getLogger(__name__)


class Brokers:
    def __init__(
        self, agent: Agent, endpoints: dict[Via, Endpoint], inbox: Inbox, clock: Clock, pulse: Pulse
    ) -> None:
        self._agent, self._inbox, self._clock, self._pulse = agent, inbox, clock, pulse
        self._heard_s = clock.now().mono_s
        self._probed_s: float | None = None
        self.connections = {via: self._connection(via, it) for via, it in endpoints.items()}

    def start(self) -> None:
        for connection in self.connections.values():
            connection.start()

    def readdress(self, endpoints: dict[Via, Endpoint]) -> None:
        """New certificates serve from the next connection on; a new broker or login, at once."""
        for via, connection in self.connections.items():
            old, new = connection.endpoint, endpoints[via]
            connection.endpoint = new
            if (old.url, old.username, old.password) != (new.url, new.username, new.password):
                connection.reconnect()
            connection.hurry()

    def carry_out(self) -> None:
        for action in self._agent.out:
            match action:
                case Publish(via, topic, payload, retain):
                    self.connections[via].publish(topic, payload, retain=retain)
                case Subscribe(via, filters):
                    self.connections[via].subscribe(filters)
                case Log(level, text):
                    getattr(log, level)("%s", text)
        self._agent.out.clear()

    def check_hearing(self, mono_s: float) -> None:
        """When the broker has been quiet, have it echo us. If it does not, start afresh."""
        quiet_s = min(_LONGEST_QUIET_S, max(5.0, self._agent.config.routing.report_interval))
        if not self._agent.connected[Via.LOCAL] or mono_s - self._heard_s < quiet_s:
            self._probed_s = None
        elif self._probed_s is None:
            self._probed_s = mono_s
            self._agent.announce()
        elif mono_s - self._probed_s > min(_ECHO_PATIENCE_S, quiet_s):
            topic = self._agent.topics.of(Kind.STATUS, self._agent.config.agent_name)
            log.error("the broker does not echo %s; let this user read and write it", topic)
            self._pulse.deaf, self._heard_s = True, mono_s
            self.connections[Via.LOCAL].reconnect()

    def stop(self) -> None:
        for connection in self.connections.values():
            connection.stop()

    def join(self, timeout_s: float) -> None:
        for connection in self.connections.values():
            connection.join(timeout_s / len(self.connections))

    def _connection(self, via: Via, endpoint: Endpoint) -> Connection:
        agent, config, post = self._agent, self._agent.config, self._inbox.post_traffic
        on_hub = via is Via.HUB and config.hub is not None
        identity = Identity(
            f"rootward-{config.site}-{config.agent_name}{'-hub' if on_hub else ''}",
            keepalive_s(config) if on_hub else 60,
            (agent.topics.of(Kind.STATUS, config.agent_name), OFFLINE),
        )
        listener = Listener(
            lambda: post(partial(self._on_connected, via)),
            lambda: post(lambda: agent.on_disconnected(via, self._clock.now())),
            lambda messages: post(partial(self._on_messages, via, messages)),
        )
        # Each try at the hub costs a handshake on the metered link.
        retry_s = max(1.0, keepalive_s(config) / 2) if on_hub else _LOCAL_RETRY_S
        return Connection(endpoint, identity, listener, retry_s, metered=on_hub)

    def _on_connected(self, via: Via) -> None:
        if via is Via.HUB and self._agent.member:
            terms = self.connections[via].terms
            self._agent.member.link.obey(terms.packet_bytes, terms.keepalive_s)
        self._agent.on_connected(via, self._clock.now())

    def _on_messages(self, via: Via, messages: list[Received]) -> None:
        now = self._clock.now()
        if via is Via.LOCAL:
            self._heard_s, self._pulse.deaf = now.mono_s, False
        for topic, payload, retained in messages:
            try:
                self._agent.on_message(via, topic, payload, retained, now)
            except Exception:
                log.exception("a message on %s could not be handled", topic)
