"""The link table: what each mote has reported, smoothed, and how long ago.

All times are monotonic, and each mote's ages are judged by its own pace. Silence counts against a
mote only if we were listening: after a restart or a lost broker, the motes that were live are
*awaited* for a while. They keep their place in the forest, but nothing new is built on them.
"""

import math
from enum import StrEnum

from agent.config.models import Config
from agent.core.links.entry import MoteEntry
from agent.core.links.estimate import (
    COLLAPSE_SHARE,
    NOMINAL_FRAMES,
    Link,
    heard_again,
    learnt,
    seeded,
)
from agent.core.links.pace import SILENT_AFTER, Gaps, pace_s, with_gap
from agent.core.links.samples import sample
from agent.protocol.messages import Report
from agent.protocol.refusals import Oddities, Oddity, Reason, RefusedError
from agent.units import DAY_S

__all__ = ["LinkTable", "Liveness", "MoteEntry"]

# In paces.
_LINK_DORMANT_AFTER = 6.5
_LINK_GONE_AFTER = 48.0
_GONE_AFTER = 12.0
_AWAITED_FOR = 2.5

_PACE_KEPT_S = 3 * DAY_S


class Liveness(StrEnum):
    LIVE = "live"
    AWAITED = "awaited"
    SILENT = "silent"
    GONE = "gone"


class LinkTable:
    def __init__(self, config: Config, motes: dict[str, MoteEntry], deaf_since_s: float) -> None:
        self.motes = motes
        self._link_count = sum(map(_size, motes.values()))
        self._deaf_since_s = deaf_since_s
        self._listening_since_s = math.inf
        self._refused_seq: dict[str, int] = {}
        self._departed: dict[str, tuple[float, Gaps]] = {}
        """The reports of motes lately forgotten, or a slow one's pace could never be learnt."""
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._settings, self._limits = config.links, config.limits
        self._interval_s = config.routing.report_interval
        self.silent_after_s = SILENT_AFTER * self._interval_s

    @property
    def is_deaf(self) -> bool:
        return self._listening_since_s == math.inf

    def listen(self, mono_s: float) -> None:
        self._listening_since_s = mono_s

    def deafen(self, mono_s: float) -> None:
        self._deaf_since_s = self.listened_until_s(mono_s)
        self._listening_since_s = math.inf

    def listened_until_s(self, mono_s: float) -> float:
        awaiting = mono_s - self._listening_since_s < _AWAITED_FOR * self._interval_s
        return self._deaf_since_s if awaiting else mono_s

    def pace_s(self, mote: MoteEntry) -> float:
        return pace_s(mote.gaps_s, self._interval_s)

    def liveness(self, mote: MoteEntry, mono_s: float) -> Liveness:
        age_s = mono_s - mote.heard_s
        if age_s <= self.silent_after_s:
            return Liveness.LIVE
        own_s = self.pace_s(mote)
        listened_s = mono_s - self._listening_since_s
        if age_s <= SILENT_AFTER * own_s and not self._is_unvouched(mote, age_s, mono_s):
            return Liveness.LIVE
        if listened_s < _AWAITED_FOR * own_s:
            was_live = self._deaf_since_s - mote.heard_s <= SILENT_AFTER * own_s
            return Liveness.AWAITED if was_live else Liveness.SILENT
        gone = listened_s > SILENT_AFTER * own_s and age_s > _GONE_AFTER * own_s
        return Liveness.GONE if gone else Liveness.SILENT

    def enter(self, name: str, mono_s: float) -> MoteEntry:
        """The mote's entry; a new one begins as silent."""
        if name not in self.motes:
            if len(self.motes) >= self._limits.motes:
                raise RefusedError(
                    Reason.TOO_MANY_MOTES,
                    f"already {len(self.motes)} motes; raise limits.motes or set motes.allow",
                )
            begun_s, gaps_s = self._departed.pop(name, (None, ()))
            heard_s = mono_s - SILENT_AFTER * pace_s(gaps_s, self._interval_s) - 1e-3
            self.motes[name] = MoteEntry(heard_s, begun_s=begun_s, gaps_s=gaps_s)
        return self.motes[name]

    def observe(self, name: str, report: Report, oddities: Oddities, mono_s: float) -> list[str]:
        """Merge a report, unless it is refused. Returns the neighbours whose links were lost."""
        self._admit(name, report, mono_s)
        mote = self.enter(name, mono_s)
        self._time(mote, mono_s)
        own_s = self.pace_s(mote)
        before_s = mono_s - _LINK_DORMANT_AFTER * own_s
        mote.heard_s, mote.seq = mono_s, report.seq
        if report.rate is not None:
            mote.rate = report.rate
        if report.battery is not None:
            mote.battery, mote.battery_s = report.battery, mono_s
        elif mote.battery_s < before_s:
            mote.battery = None

        size, lost = _size(mote), self._merge(name, report, own_s, oddities)
        if mote.dormant or not mote.links.keys() <= report.links.keys():
            lost += self._retire(mote, before_s, mono_s - _LINK_GONE_AFTER * own_s)
        self._link_count += _size(mote) - size
        if not mote.links and any(report.links.values()):
            oddities[Oddity.NO_READING] = (
                "no link has a reading yet; a tx, etx or rssi of 0, and an rssi of 127, are none"
            )
        return lost

    def seed(self, name: str, links: dict[str, Link]) -> None:
        """Take over what another agent had learnt about the links that this mote still reports."""
        known = self.motes[name].links
        for neighbour in links.keys() & known.keys():
            known[neighbour] = seeded(known[neighbour], *links[neighbour][:2])

    def forget(self, name: str, mono_s: float) -> None:
        mote, departed = self.motes.pop(name), self._departed
        self._link_count -= _size(mote)
        self._refused_seq.pop(name, None)
        if mote.begun_s is not None:
            departed[name] = (mote.begun_s, mote.gaps_s)
        while departed:
            oldest = next(iter(departed))
            if len(departed) <= self._limits.motes and mono_s - departed[oldest][0] < _PACE_KEPT_S:
                break
            del departed[oldest]

    def _is_unvouched(self, mote: MoteEntry, age_s: float, mono_s: float) -> bool:
        """Whether a slow mote was last heard before an outage, whose length a reboot may hide."""
        outage_s = min(mono_s, self._listening_since_s) - self._deaf_since_s
        unheard = mote.heard_s < self._listening_since_s
        return unheard and min(age_s, outage_s) > self.silent_after_s

    def _time(self, mote: MoteEntry, mono_s: float) -> None:
        if mote.begun_s is not None:
            gap_s = mono_s - mote.begun_s
            if gap_s < self._interval_s / 2:
                return
            deaf_s = min(mono_s, self._listening_since_s) - max(self._deaf_since_s, mote.begun_s)
            if deaf_s < gap_s / 4:
                mote.gaps_s = with_gap(mote.gaps_s, gap_s, self._interval_s)
        mote.begun_s = mono_s

    def _merge(self, name: str, report: Report, own_s: float, oddities: Oddities) -> list[str]:
        mote, settings, fallen = self.motes[name], self._settings, []
        links, mono_s, memory = mote.links, mote.heard_s, (settings.smoothing, own_s)
        room = self._limits.links - self._link_count
        for neighbour, said in report.links.items():
            old = links.get(neighbour) or mote.dormant.pop(neighbour, None)
            if isinstance(said, float):
                new = learnt(old, said, NOMINAL_FRAMES, "verdict", mono_s, memory)
            elif sampled := sample(said, settings):
                new = learnt(old, sampled[0], sampled[1], sampled[2], mono_s, memory)
            elif old:
                new = heard_again(old, mono_s)
            else:
                continue
            if old:
                links[neighbour] = new
                if new[0] < old[0] * COLLAPSE_SHARE:
                    fallen.append(neighbour)
            elif room <= 0:
                oddities[Oddity.NO_ROOM] = (
                    f"links.{neighbour} was left out, as the site has {self._limits.links} "
                    "links already; raise limits.links"
                )
            elif neighbour != name:
                links[neighbour], room = new, room - 1
        return fallen

    def _retire(self, mote: MoteEntry, before_s: float, gone_before_s: float) -> list[str]:
        stale = [neighbour for neighbour, link in mote.links.items() if link[2] < before_s]
        mote.dormant |= {neighbour: mote.links.pop(neighbour) for neighbour in stale}
        for neighbour, link in list(mote.dormant.items()):
            if link[2] < gone_before_s or _size(mote) > self._limits.neighbours:
                del mote.dormant[neighbour]
        return stale

    def _admit(self, name: str, report: Report, mono_s: float) -> None:
        mote, most = self.motes.get(name), self._limits.neighbours
        known, own_s = (mote.links, self.pace_s(mote)) if mote else ({}, self._interval_s)
        if len(known) + len(report.links) > most:
            before_s = mono_s - _LINK_DORMANT_AFTER * own_s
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
        if mote is None or report.seq is None:
            return
        refused_seq = self._refused_seq.pop(name, None)
        if mote.is_repeat(report.seq, refused_seq, (mono_s - mote.heard_s) / own_s):
            self._refused_seq[name] = report.seq
            raise RefusedError(
                Reason.REPLAYED, f"seq = {report.seq} is not new; start at random after a boot"
            )


def _size(mote: MoteEntry) -> int:
    return len(mote.links) + len(mote.dormant)
