"""The loop. One thread owns all state; the broker's thread only queues events for it."""

import logging
import random
import select
import signal
import socket
import time

from agent.daemon import systemd
from agent.mote.core.probe import DroppedError, ProbeCodec
from agent.mote.core.prober import Prober
from agent.mote.radio import ProbeSocket
from agent.mote.reporting import Reporter
from agent.mote.settings import MoteSettings
from agent.mote.steering import Steering

log = logging.getLogger(__name__)


def _now_s() -> float:
    """Never set, and counts through a suspend, as a lease must."""
    return time.clock_gettime(time.CLOCK_BOOTTIME)


class MoteProgram:
    def __init__(self, settings: MoteSettings) -> None:
        self._settings = settings
        # The port comes first: whoever holds it is this host's one mote, and owns its routes.
        self._radio = ProbeSocket(ProbeCodec(settings.site, settings.probe_key))
        self._steering = Steering(
            settings.interface, settings.destinations, writes=settings.broker is not None
        )
        self._steering.clear()
        self._prober = Prober(settings.name, settings.probe_interval_s, random.Random())
        self._waker, self._wake = socket.socketpair()
        self._wake.setblocking(False)
        self._reporter = settings.broker and Reporter(
            settings, settings.broker, self._prober, self._radio.dropped, self._wake, _now_s()
        )
        self._stopping = False
        self._said = ""

    def run(self) -> None:
        """Until a signal ends it. Its routes go with it, however it ends."""
        signal.set_wakeup_fd(self._wake.fileno(), warn_on_full_buffer=False)
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, self._stop)
        log.info("%s is probing on %s", self._settings.name, self._settings.interface)
        systemd.notify("READY=1")
        try:
            if self._reporter:
                self._reporter.start()
            self._loop()
            self._leave()
        finally:
            self._steering.clear()

    def _stop(self, *_: object) -> None:
        self._stopping = True

    def _loop(self) -> None:
        sources = [self._waker, self._steering.events, self._radio.socket]
        watchdog_s, fed_s = systemd.watchdog_interval_s(), 0.0
        while not self._stopping:
            self._turn(_now_s())
            ready = select.select(sources, [], [], min(1, self._prober.wait_s(_now_s())))[0]
            now_s = _now_s()
            if self._waker in ready:
                self._waker.recv(4096)
            if self._steering.events in ready:
                self._steering.take_events()
            if self._radio.socket in ready:
                self._hear(now_s)
            if watchdog_s and now_s - fed_s >= watchdog_s:
                systemd.notify("WATCHDOG=1")
                fed_s = now_s

    def _hear(self, now_s: float) -> None:
        link = self._steering.attachment
        for probe, address in self._radio.receive(link, now_s):
            try:
                self._radio.send(self._prober.hear(probe, address), link)
            except DroppedError as error:
                self._radio.count(error.why, address, now_s)

    def _turn(self, now_s: float) -> None:
        steering, prober = self._steering, self._prober
        if self._reporter:
            mote = self._reporter.mote
            self._reporter.receive(now_s)
            outgoing, hop = mote.step(now_s), mote.choose()
            steering.steer(hop.address if hop else None, now_s)
            mote.routed(steering.vias)
            self._reporter.send(now_s)
            self._say(mote.describe())
        else:  # A gateway whose uplink is down sends into the mesh, and its children must know.
            outgoing = prober.step(now_s, [])
            steering.steer(None, now_s)
            prober.follow(steering.vias)
        if steering.attachment:
            prober.ipv4 = steering.attachment.ipv4
        self._radio.send(outgoing, steering.attachment)

    def _leave(self) -> None:
        """The mesh's own route may lead through a child, which has to hear of that now."""
        systemd.notify("STOPPING=1")
        if self._reporter:
            self._reporter.mote.take(None, _now_s())
            self._steering.steer(None, _now_s())
            self._reporter.mote.routed(self._steering.vias)
            self._radio.send([self._prober.beacon() for _ in range(3)], self._steering.attachment)
            self._reporter.stop()
        log.info("stopped")

    def _say(self, state: str) -> None:
        if state != self._said:
            self._said = state
            log.info("%s", state)
            systemd.notify(f"STATUS={state}")
