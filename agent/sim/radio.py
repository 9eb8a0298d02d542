"""What links really do over time: hold steady, drift, or follow a measured trace."""

import bisect
import functools
import itertools
import math
import random
from collections import defaultdict
from collections.abc import Sequence

from agent.files.linkfile import Links, Sample
from agent.quality import from_rssi
from agent.units import DAY_S

_MEMORY_S = 7 * DAY_S
_WORST_QUALITY = 0.01
_TABULATED_FRAMES = 32
_NORMAL_FROM = 20


class Radio:
    """Links that never change. `links[mote][neighbour]` is the truth at this moment."""

    def __init__(self, links: Links) -> None:
        self.links = {mote: dict(table) for mote, table in links.items()}

    def advance(self, time_s: float) -> None:
        """Move to this many seconds after the start."""


class Drift(Radio):
    """Each quality wanders about its first value, `spread` away on average, over about a week."""

    def __init__(self, links: Links, spread: float, seed: int) -> None:
        super().__init__(links)
        self._means, self._spread = links, spread
        self._offsets = {mote: dict.fromkeys(table, 0.0) for mote, table in links.items()}
        self._rng, self._time_s = random.Random(seed), 0.0

    def advance(self, time_s: float) -> None:
        kept = math.exp((self._time_s - time_s) / _MEMORY_S)
        sigma, self._time_s = self._spread * math.sqrt(1 - kept**2), time_s
        for mote, offsets in self._offsets.items():
            means, truth = self._means[mote], self.links[mote]
            for to, offset in offsets.items():
                offsets[to] = offset * kept + self._rng.gauss(0, sigma)
                truth[to] = min(1.0, max(_WORST_QUALITY, means[to] + offsets[to]))


class Fading(Radio):
    """Each pair's shadowing wanders by `spread_db` over about a week.

    Strong links stay perfect, and those at the edge of range come and go.
    """

    def __init__(self, links: Links, levels_dbm: Links, spread_db: float, seed: int) -> None:
        super().__init__(links)
        self._levels_dbm, self._spread_db = levels_dbm, spread_db
        pairs = ((min(mote, to), max(mote, to)) for mote in links for to in links[mote])
        self._offsets_db = dict.fromkeys(pairs, 0.0)
        self._rng, self._time_s = random.Random(seed), 0.0

    def advance(self, time_s: float) -> None:
        kept = math.exp((self._time_s - time_s) / _MEMORY_S)
        sigma, self._time_s = self._spread_db * math.sqrt(1 - kept**2), time_s
        for pair, old_db in self._offsets_db.items():
            self._offsets_db[pair] = offset_db = old_db * kept + self._rng.gauss(0, sigma)
            for mote, to in (pair, pair[::-1]):
                if to in self.links.get(mote, ()):
                    level = round(100 * (self._levels_dbm[mote][to] + offset_db))
                    self.links[mote][to] = _quality_at(level)


@functools.cache
def _quality_at(hundredths_of_dbm: int) -> float:
    return from_rssi(hundredths_of_dbm / 100)


class Replay(Radio):
    """A trace stretched over `length_s`. A link is the mean of its latest few measurements.

    A trace measures a link on one channel at a time, while a mote hops over all of them.
    """

    def __init__(self, links: Links, samples: Sequence[Sample], length_s: float, recent: int):
        super().__init__(links)
        self._samples = sorted(samples)
        self._first_s = self._samples[0].time_s
        self._stretch = (self._samples[-1].time_s - self._first_s) / length_s
        self._played = 0
        self._recent: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
        self._count = recent

    def advance(self, time_s: float) -> None:
        until_s = self._first_s + time_s * self._stretch
        end = bisect.bisect_right(self._samples, until_s, key=lambda sample: sample.time_s)
        for _, src, dst, quality, _ in self._samples[self._played : end]:
            if dst in self.links.get(src, ()):
                recent = self._recent[src, dst] or [self.links[src][dst]] * self._count
                recent = self._recent[src, dst] = [*recent[1:], quality]
                self.links[src][dst] = sum(recent) / self._count
        self._played = end


def frames_through(frames: int, quality: float, rng: random.Random) -> int:
    """How many of `frames` arrive: a draw from the binomial distribution."""
    if frames <= _TABULATED_FRAMES:
        return min(frames, bisect.bisect(_cumulative(frames, round(quality * 1000)), rng.random()))
    rare = min(quality, 1 - quality)
    if frames * rare >= _NORMAL_FROM:
        drawn = rng.gauss(frames * quality, math.sqrt(frames * rare * (1 - rare)))
        return min(frames, max(0, round(drawn)))
    # Skip from one frame of the rarer kind to the next.
    count, at = 0, 0.0
    while rare > 0 and (at := at + math.log(1 - rng.random()) // math.log1p(-rare) + 1) <= frames:
        count += 1
    return count if quality <= 0.5 else frames - count


@functools.cache
def _cumulative(frames: int, per_mille: int) -> list[float]:
    p = per_mille / 1000
    chances = (math.comb(frames, k) * p**k * (1 - p) ** (frames - k) for k in range(frames + 1))
    return list(itertools.accumulate(chances))
