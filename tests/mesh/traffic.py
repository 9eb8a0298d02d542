"""Sensor data: UDP from every mote to the centre, through the kernels' own routes."""

import contextlib
import select
import socket
import struct
import threading
import time
from collections import Counter
from dataclasses import dataclass

from tests.mesh.air import DATA_PORT
from tests.mesh.network import CENTRE

HEADER_BYTES = 14 + 40 + 8
MOTE_BYTES_PER_S = 2500
"""At the defaults below."""
_NUMBER = struct.Struct("!I")
_SO_RCVBUFFORCE = 33


@dataclass(slots=True)
class Packet:
    mote: str
    sent_s: float
    gateway: str | None = None
    """Through which it arrived, if it did."""


class Traffic:
    """Runs on a thread while it is entered. Times are those of `time.monotonic`."""

    def __init__(self, network, *, packets_per_s=5.0, payload_bytes=438):
        self.packets = []
        self.bytes_per_s = packets_per_s * (payload_bytes + HEADER_BYTES)
        """What one mote adds to an uplink's counters."""
        self._gap_s = 1 / (packets_per_s * len(network.motes))
        self._payload_bytes = payload_bytes
        self._senders = [(mote.name, mote.socket()) for mote in network.motes]
        for _, sender in self._senders:
            sender.setblocking(False)
        self._sinks = {_sink(network.centre, it.name): it.name for it in network.gateways}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()
        for each in (*self._sinks, *(sender for _, sender in self._senders)):
            each.close()

    def between(self, start_s, end_s):
        return [it for it in self.packets if start_s <= it.sent_s < end_s]

    def by_gateway(self, start_s, end_s):
        """Packets sent in that time, by where they arrived. None counts the lost."""
        return Counter(it.gateway for it in self.between(start_s, end_s))

    def _run(self):
        due_s = time.monotonic()
        while not self._stopping.is_set():
            for sink in select.select(self._sinks, [], [], max(0, due_s - time.monotonic()))[0]:
                self.packets[_NUMBER.unpack_from(sink.recv(2048))[0]].gateway = self._sinks[sink]
            if time.monotonic() >= due_s:
                due_s += self._gap_s
                self._send(len(self.packets))

    def _send(self, number):
        mote, sender = self._senders[number % len(self._senders)]
        self.packets.append(Packet(mote, time.monotonic()))
        with contextlib.suppress(OSError):  # With no route, the packet is lost.
            sender.sendto(_NUMBER.pack(number).ljust(self._payload_bytes), (CENTRE, DATA_PORT))


def _sink(centre, interface):
    sink = centre.socket()
    sink.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, interface.encode())
    sink.setsockopt(socket.SOL_SOCKET, _SO_RCVBUFFORCE, 4_000_000)
    sink.bind((CENTRE, DATA_PORT))
    return sink
