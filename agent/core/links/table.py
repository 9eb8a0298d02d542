"""The link table: what each mote has reported, smoothed, and how long ago.

All times are monotonic. Silence counts against a mote only if we were listening: after a restart
or a lost broker, the motes that were live are *awaited* for a while. They keep their place in the
forest, but nothing new is built on them.
"""

import math
from dataclasses import dataclass, field
from enum import StrEnum

from agent.config.models import Config
from agent.core.links.estimate import NOMINAL_FRAMES, Link, collapsed, updated
from agent.core.links.samples import is_stated, sample
from agent.protocol.codec import Encoding, Reason, RefusedError
from agent.protocol.messages import Report

# In report intervals. Five reports in a row are lost once in 400 times at 30% loss.
_SILENT_AFTER = 5.5
_LINK_GONE_AFTER = 6.5
_GONE_AFTER = 12.0
_AWAITED_FOR = 2.5
_REPLAY_WINDOW = 32


class Liveness(StrEnum):
    LIVE = "live"
    AWAITED = "awaited"
    SILENT = "silent"
    GONE = "gone"


@dataclass(slots=True)
class MoteEntry:
    heard_s: float
    links: dict[str, Link] = field(default_factory=dict)
    rate: float | None = None
    encoding: Encoding = Encoding.JSON
    seq: int | None = None
    v: int | None = None
    parent: str | None = None
    """With `v`, what the mote last said that it uses."""
    battery: float | None = None
    battery_s: float = 0.0
    """When it was last reported. Like a link, it outlasts the reports that leave it out."""


class LinkTable:
    def __init__(self, config: Config, motes: dict[str, MoteEntry], deaf_since_s: float) -> None:
        self.motes = motes
        self._link_count = sum(len(mote.links) for mote in motes.values())
        self._deaf_since_s = deaf_since_s
        self._listening_since_s = math.inf
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._settings, self._limits = config.links, config.limits
        self._interval_s = config.routing.report_interval
        self.silent_after_s = _SILENT_AFTER * self._interval_s

    @property
    def is_deaf(self) -> bool:
        return self._listening_since_s == math.inf

    def listen(self, mono_s: float) -> None:
        self._listening_since_s = mono_s

    def deafen(self, mono_s: float) -> None:
        if not self._awaiting(mono_s):
            self._deaf_since_s = mono_s
        self._listening_since_s = math.inf

    def listened_until_s(self, mono_s: float) -> float:
        return self._deaf_since_s if self._awaiting(mono_s) else mono_s

    def liveness(self, mote: MoteEntry, mono_s: float) -> Liveness:
        age_s = mono_s - mote.heard_s
        if age_s <= self.silent_after_s:
            return Liveness.LIVE
        if self._awaiting(mono_s):
            was_live = self._deaf_since_s - mote.heard_s <= self.silent_after_s
            return Liveness.AWAITED if was_live else Liveness.SILENT
        listened = mono_s - self._listening_since_s > self.silent_after_s
        gone = listened and age_s > _GONE_AFTER * self._interval_s
        return Liveness.GONE if gone else Liveness.SILENT

    def links_expire_before_s(self, mono_s: float) -> float:
        return mono_s - _LINK_GONE_AFTER * self._interval_s

    def enter(self, name: str, mono_s: float) -> MoteEntry:
        """The mote's entry; a new one begins as silent."""
        if name not in self.motes:
            if len(self.motes) >= self._limits.motes:
                raise RefusedError(
                    Reason.TOO_MANY_MOTES,
                    f"already {len(self.motes)} motes; raise limits.motes or set motes.allow",
                )
            self.motes[name] = MoteEntry(mono_s - self.silent_after_s - 1e-3)
        return self.motes[name]

    def observe(self, name: str, report: Report, mono_s: float) -> list[str]:
        """Merge a report, wholly or not at all. Returns the neighbours whose links collapsed."""
        samples = {
            neighbour: (it, NOMINAL_FRAMES) if isinstance(it, float) else sample(it, self._settings)
            for neighbour, it in report.links.items()
        }
        samples.pop(name, None)
        self._admit(name, report, mono_s)
        mote = self.enter(name, mono_s)
        mote.heard_s, mote.seq = mono_s, report.seq
        if report.rate is not None:
            mote.rate = report.rate
        if report.battery is not None:
            mote.battery, mote.battery_s = report.battery, mono_s
        elif mote.battery_s < self.links_expire_before_s(mono_s):
            mote.battery = None

        links, count, lost = mote.links, len(mote.links), []
        memory = (self._settings.smoothing, self._interval_s)
        room = self._limits.links - self._link_count
        for neighbour, sampled in samples.items():
            old = links.get(neighbour)
            if sampled is None:
                if old:
                    links[neighbour] = (old[0], old[1], mono_s)
            elif old:
                stated = is_stated(report.links[neighbour])
                links[neighbour], fell = updated(old, *sampled, stated, mono_s, memory)
                if fell:
                    lost.append(neighbour)
            elif len(links) - count < room:
                links[neighbour] = (*sampled, mono_s)
        if len(links) > len(samples):
            before_s = self.links_expire_before_s(mono_s)
            for neighbour in [key for key, link in links.items() if link[2] < before_s]:
                del links[neighbour]
                lost.append(neighbour)
        self._link_count += len(links) - count
        return lost

    def seed(self, name: str, links: dict[str, Link]) -> None:
        """Take over what another agent had learnt about the links that this mote still reports."""
        known = self.motes[name].links
        for neighbour, (mean, weight, _) in links.items():
            own = known.get(neighbour)
            if not own or own[1] >= weight:
                continue
            # The table does not keep a sample's kind, so a 0 of this weight may have been stated.
            if not collapsed(mean, own[0], own[1], stated=own[1] >= NOMINAL_FRAMES):
                known[neighbour] = (mean, weight, own[2])

    def forget(self, name: str) -> None:
        self._link_count -= len(self.motes.pop(name).links)

    def _awaiting(self, mono_s: float) -> bool:
        return mono_s - self._listening_since_s < _AWAITED_FOR * self._interval_s

    def _admit(self, name: str, report: Report, mono_s: float) -> None:
        mote, most = self.motes.get(name), self._limits.neighbours
        known = mote.links if mote else {}
        if len(known) + len(report.links) > most:
            before_s = self.links_expire_before_s(mono_s)
            fresh = {key for key, link in known.items() if link[2] >= before_s}
            if (count := len(fresh.union(report.links))) > most:
                raise RefusedError(
                    Reason.TOO_MANY_NEIGHBOURS,
                    f"{count} neighbours, over {most}; report the best, or raise limits.neighbours",
                )
        if mote is None and self._link_count + len(report.links) > self._limits.links:
            raise RefusedError(
                Reason.TOO_MANY_MOTES,
                f"already {self._link_count} links; raise limits.links or set motes.allow",
            )
        if mote is None or mote.seq is None or report.seq is None:
            return
        if (mote.seq - report.seq) % 2**32 < _REPLAY_WINDOW:
            raise RefusedError(
                Reason.REPLAYED, f"seq = {report.seq} is not new; start at random after a boot"
            )
