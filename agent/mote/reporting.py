"""A mote's dealings with its broker: assignments in, by way of the disk, and reports out."""

import contextlib
import json
import logging
import queue
import random
import socket
from collections.abc import Mapping

from agent.mote.core.mote import LinuxMote
from agent.mote.core.probe import Drop
from agent.mote.core.prober import Prober
from agent.mote.notices import Notices
from agent.mote.settings import MoteSettings
from agent.mote.version_file import VersionFile
from agent.mqtt.connection import Connection, Listener
from agent.mqtt.endpoint import Endpoint
from agent.mqtt.session import Identity, Received
from agent.protocol.codec import RefusedError, decode
from agent.protocol.messages import Assignment
from agent.protocol.topics import Kind, Topics

_MOST_WAITING = 64
_LONGEST_ASSIGNMENT_BYTES = 4096

log = logging.getLogger(__name__)


class Reporter:
    def __init__(
        self,
        settings: MoteSettings,
        broker: Endpoint,
        prober: Prober,
        dropped: Mapping[Drop, int],
        wake: socket.socket,
        now_s: float,
    ) -> None:
        self._settings, self._dropped, self._wake = settings, dropped, wake
        self._version = VersionFile(settings.state_dir, settings.site, settings.name)
        self.mote = LinuxMote(
            prober, self._version.at_start, settings.report_interval_s, now_s, random.Random()
        )
        self._topics, self._notices = Topics(settings.site), Notices()
        self._events: queue.Queue[bool | list[Received]] = queue.Queue(_MOST_WAITING)
        keepalive_s = int(min(max(settings.report_interval_s / 3, 10), 300))
        self._connection = Connection(
            broker,
            Identity(f"rootward/{settings.site}/mote/{settings.name}", keepalive_s),
            Listener(lambda: self._post(True), lambda: self._post(False), self._post),
            longest_retry_s=2 * settings.probe_interval_s,
            roaming=True,
        )

    def start(self) -> None:
        self._connection.start()

    def receive(self, now_s: float) -> None:
        for _ in range(self._events.qsize()):
            event = self._events.get()
            if isinstance(event, list):
                for message in event:
                    self._take(message, now_s)
                continue
            self.mote.set_connected(event)
            if event:
                self._connection.subscribe((self._topics.of(Kind.ASSIGN, self._settings.name),))

    def send(self, now_s: float) -> None:
        for kind, fields in self.mote.messages(now_s):
            self._publish(kind, fields)

    def stop(self) -> None:
        """The last report tells the agent that the mote is on its own routing."""
        self._publish(Kind.REPORT, self.mote.report())
        self._connection.stop()
        self._connection.join(2)

    def _post(self, event: bool | list[Received]) -> None:
        self._events.put(event)
        with contextlib.suppress(OSError):
            self._wake.send(b"!")

    def _take(self, message: Received, now_s: float) -> None:
        payload, fault = message.payload[:_LONGEST_ASSIGNMENT_BYTES], None
        try:
            given = decode(Assignment, payload) if payload else None
            if given and given.v > self.mote.v:
                self._version.save(given.v)
            self.mote.take(given, now_s, retained=message.retained)
        except RefusedError as error:
            fault = f"ignored an assignment: {error}"
        except OSError as error:
            fault = f"ignored an assignment: {self._version.path}: {error.strerror}; check the disk"
        self._notices.set("assignment", fault)

    def _publish(self, kind: Kind, fields: dict[str, object]) -> None:
        if kind is Kind.REPORT:
            more = {"battery": self._battery(), "dropped": self._dropped or None}
            fields |= {key: value for key, value in more.items() if value is not None}
        payload = json.dumps(fields, separators=(",", ":"), ensure_ascii=False).encode()
        self._connection.publish(self._topics.of(kind, self._settings.name), payload)

    def _battery(self) -> float | None:
        if (path := self._settings.battery_file) is None:
            return None
        percent = -1.0
        with contextlib.suppress(OSError, ValueError):
            percent = float(path.read_text())
        known = 0 <= percent <= 100
        fault = f"{path} holds no number from 0 to 100; reporting no battery until it does"
        self._notices.set("battery", None if known else fault)
        return round(percent / 100, 3) if known else None
