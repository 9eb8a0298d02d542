"""An agent's end of the hub: what it publishes and subscribes to, and what that costs."""

from collections.abc import Collection

from agent.config.models import Config
from agent.core.actions import Action, Publish, Subscribe, Via
from agent.core.fleet.parts import order_parts
from agent.core.fleet.settings import keepalive_s
from agent.core.fleet.snapshots import LEAST_PART_BYTES
from agent.protocol import hub
from agent.protocol.hub import Order, Presence, Sync
from agent.protocol.topics import Kind, Topics

# MQTT's own header, and the longest topic.
_FRAMING_BYTES = 256


class HubLink:
    def __init__(self, config: Config, out: list[Action]) -> None:
        self.connected = False
        self.traffic_bytes = {"sent": 0.0, "received": 0.0}
        """Each message is counted whole, acknowledgements included, in the direction it went."""
        self._name, self._topics, self._out = config.agent_name, Topics(config.site), out
        self._asked_keepalive_s = keepalive_s(config)
        self._counted_s = 0.0
        self._announced: Presence | None = None
        self._followed: tuple[str, ...] | None = None
        self.obey(None, None)

    def obey(self, packet_bytes: int | None, keepalive_s: int | None) -> None:
        """Take the terms that the hub has set for this connection."""
        self.most_bytes = (packet_bytes or 2**28) - _FRAMING_BYTES
        self._keepalive_s = keepalive_s or self._asked_keepalive_s

    def on_connected(self, mono_s: float) -> None:
        self.connected, self._counted_s = True, mono_s
        self._announced = self._followed = None
        self.traffic_bytes["sent"] += hub.CONNECT_BYTES

    def on_message(self, topic: str, payload: bytes) -> None:
        self.traffic_bytes["received"] += hub.wire_bytes(topic, payload)

    def follow(self, gateways: Collection[str]) -> None:
        """Download the syncs of these gateways, and of no other."""
        if self._followed != (followed := tuple(gateways)):
            self._followed = followed
            self._out.append(Subscribe(Via.HUB, hub_filters(self._topics, self._name, followed)))

    def announce(self, presence: Presence, mono_s: float) -> None:
        """Publish it if it has changed."""
        pings = (mono_s - self._counted_s) / self._keepalive_s
        self.traffic_bytes["sent"] += pings * hub.KEEPALIVE_BYTES
        self._counted_s = mono_s
        if presence != self._announced:
            self._announced = presence
            topic = self._topics.of(Kind.STATUS, self._name)
            self._publish(topic, presence.model_dump_json().encode(), retain=True)

    def announce_again(self) -> None:
        self._announced = None

    def blink(self) -> None:
        """Seem to leave and come back, at which a listener of any release asks us for a sync."""
        self._publish(self._topics.of(Kind.STATUS, self._name), b'{"online": false}')

    def send_sync(self, sync: Sync) -> int:
        """Returns its size in bytes."""
        self._publish(self._topics.of(Kind.SYNC, self._name), payload := hub.pack(sync))
        return len(payload)

    def send_order(self, agent: str, order: Order) -> None:
        for part in order_parts(order, min(self.most_bytes, LEAST_PART_BYTES)):
            self._publish(self._topics.of(Kind.ORDER, self._name, agent), hub.pack(part))

    def _publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        self.traffic_bytes["sent"] += hub.wire_bytes(topic, payload)
        self._out.append(Publish(Via.HUB, topic, payload, retain))


def hub_filters(topics: Topics, agent: str, gateways: Collection[str]) -> tuple[str, ...]:
    syncs = (topics.of(Kind.SYNC, name) for name in gateways)
    return (topics.every(Kind.STATUS), topics.of(Kind.ORDER, "+", agent), *syncs)
