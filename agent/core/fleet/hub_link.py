"""An agent's end of the hub: what it publishes and subscribes to, and what that costs."""

from agent.config.models import Config
from agent.core.actions import Action, Publish, Subscribe, Via
from agent.core.fleet.settings import keepalive_s
from agent.protocol import hub
from agent.protocol.hub import Order, Presence, Sync
from agent.protocol.topics import Kind, Topics


class HubLink:
    def __init__(self, config: Config, out: list[Action]) -> None:
        self.connected = False
        self.traffic_bytes = {"sent": 0.0, "received": 0.0}
        """Each message is counted whole, acknowledgements included, in the direction it went."""
        self._name, self._gateways = config.agent_name, tuple(config.gateways)
        self._topics, self._out = Topics(config.site), out
        self._keepalive_s = keepalive_s(config)
        self._counted_s = 0.0
        self._announced: Presence | None = None

    def on_connected(self, mono_s: float) -> None:
        self.connected, self._announced, self._counted_s = True, None, mono_s
        self.traffic_bytes["sent"] += hub.CONNECT_BYTES

    def on_message(self, topic: str, payload: bytes) -> None:
        self.traffic_bytes["received"] += hub.wire_bytes(topic, payload)

    def announce(self, presence: Presence, mono_s: float) -> None:
        """Publish it if it has changed. Only a listener downloads the other gateways' syncs."""
        pings = (mono_s - self._counted_s) / self._keepalive_s
        self.traffic_bytes["sent"] += pings * hub.KEEPALIVE_BYTES
        self._counted_s = mono_s
        before, self._announced = self._announced, presence
        if before is None or before.listening != presence.listening:
            filters = [self._topics.every(Kind.STATUS)]
            if self._name in self._gateways:
                filters.append(self._topics.of(Kind.ORDER, "+", self._name))
            if presence.listening:
                others = [name for name in self._gateways if name != self._name]
                filters += [self._topics.of(Kind.SYNC, name) for name in others]
            self._out.append(Subscribe(Via.HUB, tuple(filters)))
        if presence != before:
            topic = self._topics.of(Kind.STATUS, self._name)
            self._publish(topic, presence.model_dump_json().encode(), retain=True)

    def announce_again(self) -> None:
        self._announced = None

    def send_sync(self, sync: Sync) -> None:
        self._publish(self._topics.of(Kind.SYNC, self._name), hub.pack(sync))

    def send_order(self, gateway: str, order: Order) -> None:
        self._publish(self._topics.of(Kind.ORDER, self._name, gateway), hub.pack(order))

    def _publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        self.traffic_bytes["sent"] += hub.wire_bytes(topic, payload)
        self._out.append(Publish(Via.HUB, topic, payload, retain))
