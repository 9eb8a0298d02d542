"""The whole site as a leader or a watcher knows it, rebuilt from each gateway's syncs."""

from dataclasses import dataclass, field

from agent.core.fleet.backoff import ASKING_BYTES_A_DAY, Backoff
from agent.core.links.estimate import SETTLED_FRAMES, Link
from agent.core.links.survey import Survey
from agent.protocol.hub import BATTERY_STEPS, QUALITY_STEPS, Sync

_MOST_PARTS = 1024


@dataclass(slots=True)
class Mirrored:
    links: dict[str, int]
    rate: float | None
    arrived_s: float
    v: int = 0
    parent: str | None = None
    held_v: int = 0
    battery: float | None = None
    inherited: dict[str, int] | None = None
    """What its last gateway knew of its links, until the new one has had time to learn them."""


@dataclass
class Tree:
    have: tuple[int, int] = (0, 0)
    in_step: bool = False
    deaf: bool = False
    ask_due_s: float = float("-inf")
    asks: Backoff = field(default_factory=lambda: Backoff(ASKING_BYTES_A_DAY))
    parts: list[Sync] = field(default_factory=list)
    motes: dict[str, Mirrored] = field(default_factory=dict)

    @property
    def in_sight(self) -> bool:
        return self.in_step and not self.deaf

    def gather(self, sync: Sync) -> list[Sync]:
        """What is ready to be applied: a snapshot's parts wait for the last."""
        if sync.whole:
            self.parts = []
        self.parts.append(sync)
        if sync.more and len(self.parts) < _MOST_PARTS:
            return []
        ready, self.parts = self.parts, []
        return ready


def as_links(steps: dict[str, int]) -> dict[str, Link]:
    return {to: (step / QUALITY_STEPS, SETTLED_FRAMES, 0.0) for to, step in steps.items()}


class Mirror:
    def __init__(self, gateways: tuple[str, ...]) -> None:
        self.trees = {gateway: Tree() for gateway in gateways}
        self.home: dict[str, str] = {}
        self.silent_since_s: dict[str, float] = {}

    def of(self, mote: str) -> Mirrored:
        return self.trees[self.home[mote]].motes[mote]

    def in_sight(self, mote: str) -> bool:
        return mote in self.home and self.trees[self.home[mote]].in_sight

    def apply(self, gateway: str, sync: Sync, mono_s: float) -> bool:
        """False after a gap, which leaves the tree out of sight until a whole sync arrives."""
        tree = self.trees[gateway]
        if not sync.whole and tree.have != (sync.session, sync.n - 1):
            if tree.have[0] != sync.session or sync.n > tree.have[1]:
                tree.in_step = False
            return False
        for mote in tree.motes.keys() - sync.motes.keys() if sync.whole else sync.gone:
            if tree.motes.pop(mote, None) and self.home.get(mote) == gateway:
                del self.home[mote]
                self.silent_since_s[mote] = mono_s
        for mote, (age_s, rate, links) in sync.motes.items():
            self._arrive(gateway, mote, Mirrored(dict(links), rate, mono_s - age_s))
        try:
            _apply_changes(tree, sync)
        except (LookupError, ValueError):
            tree.have, tree.in_step = (0, 0), False
            return False
        tree.have, tree.in_step, tree.deaf = (sync.session, sync.n), True, sync.deaf
        if not sync.more:
            tree.ask_due_s = float("-inf")
            tree.asks.reset()
        return True

    def survey(self, inherit_since_s: float) -> Survey:
        motes = {mote: self.of(mote) for mote in self.home if self.in_sight(mote)}
        unseen = {name: home for name, home in self.home.items() if name not in motes}
        for mote in motes.values():
            if mote.arrived_s < inherit_since_s:
                mote.inherited = None
        return Survey(
            links={name: as_links(_best_known(mote)) for name, mote in motes.items()},
            rates={name: mote.rate for name, mote in motes.items() if mote.rate is not None},
            gateways=tuple(name for name, tree in self.trees.items() if tree.in_sight),
            stated={name: mote.parent for name, mote in motes.items() if mote.parent is not None},
            assigned=frozenset(name for name, mote in motes.items() if mote.v),
            silent=frozenset(self.silent_since_s.keys() | unseen.keys()),
            unseen=unseen,
            batteries={name: it.battery for name, it in motes.items() if it.battery is not None},
        )

    def _arrive(self, gateway: str, name: str, mote: Mirrored) -> None:
        former = self.of(name) if name in self.home else None
        self.trees[gateway].motes[name] = mote
        if former and self.home[name] != gateway:
            if former.arrived_s > mote.arrived_s:
                return
            mote.inherited = _best_known(former)
        self.home[name] = gateway
        self.silent_since_s.pop(name, None)


def _best_known(mote: Mirrored) -> dict[str, int]:
    """A new gateway's first samples are noisy, so they count only where the news is very bad."""
    old = mote.inherited
    if old is None:
        return mote.links
    return {
        to: old[to] if old.get(to) and 2 * step > old[to] else step
        for to, step in mote.links.items()
    }


def _apply_changes(tree: Tree, sync: Sync) -> None:
    names, position = sorted(tree.motes) if sync.changed[0] else [], 0
    for stride, place, shift in zip(*sync.changed, strict=True):
        position += stride
        links = tree.motes[names[position]].links
        neighbour = list(links)[place]
        links[neighbour] = min(max(links[neighbour] + shift, 0), QUALITY_STEPS)
    for name, added in sync.added.items():
        tree.motes[name].links |= added
    for name, said in sync.said.items():
        mote = tree.motes[name]
        mote.v, mote.parent, mote.held_v = said
    for name, step in sync.batteries.items():
        tree.motes[name].battery = None if step is None else step / BATTERY_STEPS
