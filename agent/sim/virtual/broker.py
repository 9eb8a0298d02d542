"""As much of an MQTT broker as an agent relies on: filters, retained messages and last wills."""

from collections.abc import Callable
from functools import partial

from agent.protocol.topics import overlap
from agent.sim.virtual.timeline import Timeline

_LATENCY_S = 0.05

Receiver = Callable[[str, bytes, bool], None]


class Broker:
    def __init__(self, timeline: Timeline) -> None:
        self.timeline = timeline
        self.retained: dict[str, bytes] = {}
        self.packet_bytes: int | None = None
        """It says so at each login, and drops what is larger."""
        self.lines: list[Line] = []
        self.watchers: list[Callable[[str, bytes], None]] = []
        """Each is shown all that an agent publishes here."""

    def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        if self.packet_bytes and len(topic) + len(payload) > self.packet_bytes:
            return
        if retain and payload:
            self.retained[topic] = payload
        elif retain:
            self.retained.pop(topic, None)
        for line in self.lines:
            line.offer(topic, payload)


class Line:
    """One connection. Messages keep their order, and are lost once it is no longer `carrying`."""

    def __init__(self, broker: Broker, receiver: Receiver, will: tuple[str, bytes]) -> None:
        self.carrying = True
        self._broker, self._receiver, self._will = broker, receiver, will
        self._filters: tuple[str, ...] = ()
        self._wanted: dict[str, bool] = {}
        broker.lines.append(self)

    def publish(self, topic: str, payload: bytes, retain: bool) -> None:
        def arrive() -> None:
            self._broker.publish(topic, payload, retain=retain)
            for watcher in self._broker.watchers:
                watcher(topic, payload)

        self._send(arrive)

    def subscribe(self, filters: tuple[str, ...]) -> None:
        def arrive() -> None:
            new = [each for each in filters if each not in self._filters]
            self._filters, self._wanted = filters, {}
            for each in new:
                for topic, payload in self._broker.retained.items():
                    if overlap(each, topic):
                        self._send(partial(self._receiver, topic, payload, True))

        self._send(arrive)

    def offer(self, topic: str, payload: bytes) -> None:
        if topic not in self._wanted:
            self._wanted[topic] = any(overlap(each, topic) for each in self._filters)
        if self._wanted[topic]:
            self._send(partial(self._receiver, topic, payload, False))

    def end(self) -> None:
        """The broker has noticed that the line is dead."""
        self.carrying = False
        if self in self._broker.lines:
            self._broker.lines.remove(self)
            self._broker.publish(*self._will, retain=True)

    def _send(self, arrive: Callable[[], None]) -> None:
        self._broker.timeline.after(_LATENCY_S, lambda: arrive() if self.carrying else None)
