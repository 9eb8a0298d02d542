"""What a mote knows of its links: the frames that it sent since its last report."""

import random
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from agent.sim.radio import frames_through
from agent.sim.stack import Counts

PACKET_BYTES = 90.0


@dataclass(frozen=True)
class LinkLayer:
    retries: int = 3
    probes: int = 10
    """Frames in a report that go to neighbours other than the parent, each in its turn."""
    parent_frames: int | None = None
    """A fixed count for the parent, in place of the frames that the traffic takes."""
    free_frames: int = 0
    """The paper's radio: this many frames to every neighbour, and no control message lost."""

    def delivery(self, quality: float) -> float:
        return 1 - (1 - quality) ** (self.retries + 1)

    def tries(self, quality: float) -> float:
        """The transmissions that one packet takes, whether or not it arrives."""
        return self.delivery(quality) / quality if quality else self.retries + 1.0


FRAMES = 30
RADIO, PAPER = LinkLayer(), LinkLayer(retries=0, free_frames=FRAMES)


class FrameCounter:
    def __init__(self, layer: LinkLayer, rng: random.Random) -> None:
        self._layer, self._rng = layer, rng
        self._traffic: defaultdict[str, defaultdict[str, float]] = defaultdict(
            lambda: defaultdict(float)
        )
        self._turns: Counter[str] = Counter()

    def note(self, name: str, hop: str, transmitted_bytes: float) -> None:
        self._traffic[name][hop] += transmitted_bytes / PACKET_BYTES

    def take(self, name: str, qualities: Mapping[str, float], parent: str | None) -> Counts:
        """Every neighbour is listed, even one that was sent nothing."""
        frames = self._frames(name, list(qualities), parent)
        return {
            to: (tx, frames_through(tx, it, self._rng) if (tx and it) else 0)
            for to, it in qualities.items()
            for tx in (frames.get(to, 0),)
        }

    def _frames(self, name: str, neighbours: list[str], parent: str | None) -> dict[str, int]:
        layer = self._layer
        traffic: Mapping[str, float] = self._traffic.pop(name, {})
        if layer.free_frames:
            return dict.fromkeys(neighbours, layer.free_frames)
        frames = {to: round(it) for to, it in traffic.items()}
        if parent and layer.parent_frames is not None:
            frames = {parent: layer.parent_frames}
        idle = [to for to in neighbours if not frames.get(to)] or neighbours
        if idle:
            each, more = divmod(layer.probes, len(idle))
            lucky = {idle[(self._turns[name] + at) % len(idle)] for at in range(more)}
            self._turns[name] += more
            for to in idle:
                frames[to] = frames.get(to, 0) + each + (to in lucky)
        return frames
