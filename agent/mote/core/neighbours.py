"""Who is in range, how well each hears us, and whether it still does.

A neighbour is *confirmed* when it echoes a probe that we sent since we met it, and later than any
that it echoed before. Nothing else makes it usable or keeps it so. A link that fails in either
direction therefore falls silent, and a recording of old probes proves nothing.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass

from agent.mote.core.probe import (
    COUNT_MODULUS,
    MAX_ECHOES,
    Drop,
    DroppedError,
    Echo,
    Probe,
    Purpose,
)

DOUBT_INTERVALS = 1.5
QUESTIONS = 16
"""Unanswered in a row, they mean a failed link. If half of them get through, and half of the
answers, that is wrong once in 100 times."""
_FORGET_INTERVALS = 12
_REMEMBERED_PROBES = 256


@dataclass(slots=True)
class Neighbour:
    address: str
    latest: Probe
    heard_s: float
    proof_serial: int
    """Only the echo of a probe later than this one confirms it."""
    beacons: int = 0
    confirmed_s: float = -math.inf
    questions: int = 0
    """Asked since it was last confirmed."""
    echo: Echo | None = None
    """Its last word on us."""
    beacons_sent: int = 0
    """By us, up to the probe which that echoes."""
    tx: int = 0
    ack: int = 0

    @property
    def name(self) -> str:
        return self.latest.name

    @property
    def has_failed(self) -> bool:
        return self.questions > QUESTIONS

    def our_echo(self) -> Echo:
        return Echo(self.latest.session, self.latest.serial, self.beacons % COUNT_MODULUS)


class Neighbours:
    def __init__(self, session: int, interval_s: float) -> None:
        self.sessions: dict[int, Neighbour] = {}
        self.named: dict[str, Neighbour] = {}
        """Only those that have been confirmed, each in its latest session."""
        self._session, self._interval_s = session, interval_s
        self._serial = self._beacons = 0
        self._beacons_by_serial: dict[int, int] = {}
        self._gone: dict[str, None] = {}

    def next_serial(self, purpose: Purpose) -> int:
        self._serial += 1
        self._beacons += purpose is Purpose.BEACON
        self._beacons_by_serial[self._serial] = self._beacons
        self._beacons_by_serial.pop(self._serial - _REMEMBERED_PROBES, None)
        return self._serial

    def hear(self, probe: Probe, address: str, now_s: float) -> Neighbour:
        neighbour = self.sessions.get(probe.session)
        if neighbour is None:
            self._make_room()
            neighbour = self.sessions[probe.session] = Neighbour(
                address, probe, now_s, self._serial
            )
        elif probe.serial <= neighbour.latest.serial or probe.name != neighbour.name:
            raise DroppedError(Drop.REPLAYED)
        neighbour.address, neighbour.latest, neighbour.heard_s = address, probe, now_s
        neighbour.beacons += probe.purpose is Purpose.BEACON
        for echo in probe.echoes:
            if echo.session == self._session:
                self._confirm(neighbour, echo, now_s)
        return neighbour

    def at(self, address: str | None) -> Neighbour | None:
        """The neighbour that a route's next hop stands for."""
        for neighbour in self.named.values():
            if address == neighbour.address:
                return neighbour
        return next((it for it in self.named.values() if address == str(it.latest.ipv4)), None)

    def forget_the_silent(self, now_s: float) -> None:
        for session, neighbour in list(self.sessions.items()):
            patience_s = _FORGET_INTERVALS * max(self._interval_s, neighbour.latest.interval_s)
            if neighbour.echo and now_s - neighbour.confirmed_s > patience_s:
                del self.named[neighbour.name], self.sessions[session]
                if len(self._gone) < MAX_ECHOES:
                    self._gone[neighbour.name] = None
            elif now_s - neighbour.heard_s > patience_s:
                del self.sessions[session]

    def take_links(self, needed: Collection[str]) -> dict[str, object]:
        """For a report: the counts since the last, and 0 for a link that is gone.

        That is said once, but of a `needed` link every time, since a report may be lost.
        """
        links: dict[str, object] = {it: 0 for it in (*self._gone, *needed) if it not in self.named}
        self._gone.clear()
        for name, neighbour in self.named.items():
            if neighbour.has_failed:
                links[name] = 0
            elif neighbour.tx:
                links[name] = {"tx": neighbour.tx, "ack": neighbour.ack}
            neighbour.tx = neighbour.ack = 0
        return links

    def _confirm(self, neighbour: Neighbour, echo: Echo, now_s: float) -> None:
        sent, before = self._beacons_by_serial.get(echo.serial), neighbour.echo
        if sent is None or echo.serial <= neighbour.proof_serial:
            return
        if before is None:
            if earlier_run := self.named.get(neighbour.name):
                del self.sessions[earlier_run.latest.session]
            self.named[neighbour.name] = neighbour
        elif not neighbour.has_failed:  # An outage is not a measure of the link that follows it.
            tx, ack = sent - neighbour.beacons_sent, (echo.beacons - before.beacons) % COUNT_MODULUS
            if ack <= tx:  # Otherwise it forgot us, and has started its count again.
                neighbour.tx += tx
                neighbour.ack += ack
        neighbour.echo, neighbour.proof_serial, neighbour.beacons_sent = echo, echo.serial, sent
        neighbour.confirmed_s, neighbour.questions = now_s, 0

    def _make_room(self) -> None:
        """No newcomer pushes out a neighbour that hears us."""
        if len(self.sessions) >= MAX_ECHOES:
            stranger = next((key for key, it in self.sessions.items() if not it.echo), None)
            if stranger is None:
                raise DroppedError(Drop.TABLE_FULL)
            del self.sessions[stranger]
