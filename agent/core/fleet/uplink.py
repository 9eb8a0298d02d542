"""What a gateway tells the fleet about its own tree: as little as keeps the plan good.

`shared` is exactly what a listener holds after applying every sync so far, down to the order of
each mote's links. That is what lets a change name a link by its place.
"""

from dataclasses import dataclass

from agent.config.models import Config
from agent.core.billing.ledger import Ledger
from agent.core.control.local_motes import LocalMotes
from agent.core.fleet.news import LinkNews
from agent.core.fleet.parts import sync_parts
from agent.core.fleet.snapshots import Snapshots
from agent.core.fleet.usage import share_usage
from agent.core.links.table import Liveness, MoteEntry
from agent.protocol.hub import BATTERY_STEPS, QUALITY_STEPS, Sync

_PROMPT_SHARE = 1 / 30
_LONGEST_PROMPT_S = 30.0


@dataclass(slots=True)
class Shared:
    links: dict[str, int]
    rate: float | None
    heard_s: float
    """Of the report that `links` was last compared with."""
    said: tuple[int, str | None, int] = (0, None, 0)
    battery: int | None = None


class Uplink:
    def __init__(self, config: Config, local: LocalMotes, ledger: Ledger, session: int) -> None:
        self.shared: dict[str, Shared] = {}
        self.snapshots = Snapshots()
        self._local, self._ledger = local, ledger
        self._session, self._n = session, 0
        self._noted: set[str] = set()
        self._failed: set[str] = set()
        self._renounced: set[str] = set()
        self._whole_wanted = self._usage_wanted = self._deaf = False
        self._due_s = self._regular_due_s = float("inf")
        self._usage_shared_s: float | None = None
        self.configure(config)

    def configure(self, config: Config) -> None:
        assert config.hub is not None
        self._config, self._interval_s = config, config.hub.sync_interval
        self._prompt_s = min(_LONGEST_PROMPT_S, self._interval_s * _PROMPT_SHARE)

    def heard(self, name: str, mono_s: float) -> None:
        """A mote has reported or acknowledged here."""
        shared, mote = self.shared.get(name), self._local.table.motes[name]
        held = self._local.courier.held.get(name)
        v, parent, _ = shared.said if shared else (None, None, None)
        # A move to the backup can wait. A return cannot, or the leader takes it to have stayed.
        fell_back = held is not None and (parent, mote.parent) == held.target[:2]
        moved = mote.parent != parent and not fell_back
        if name in self._renounced or self._version(name) != v or moved:
            self.note(name, mono_s)

    def note(self, name: str, mono_s: float, *, failed: bool = False) -> None:
        """Have the mote looked at in a sync soon, together with whatever else happens by then."""
        self._noted.add(name)
        if failed:
            self._failed.add(name)
        self._hurry(mono_s)

    def leave(self, name: str) -> None:
        """The leader has the mote elsewhere. If it speaks here again, it is announced as new."""
        if name in self.shared:
            self._noted.add(name)
            self._renounced.add(name)

    def forget(self, name: str) -> None:
        self._failed.discard(name)
        if name not in self.shared:
            self._noted.discard(name)

    def share_usage_soon(self, mono_s: float) -> None:
        self._usage_wanted = True
        self._hurry(mono_s)

    def asked(self, listener: str, have: tuple[int, int], mono_s: float) -> None:
        if have == (self._session, self._n):
            self.snapshots.forget(listener)
        elif listener == self._config.agent_name:
            self._whole_wanted = True
        else:
            self.snapshots.asked(listener, have)
        self._usage_wanted = True
        self._due_s = mono_s

    def take(self, mono_s: float) -> Sync | None:
        """The next sync, if one is due. Call it only when the sync can be sent."""
        if self._deaf != self._local.table.is_deaf:
            self._deaf = self._local.table.is_deaf
            self._hurry(mono_s)
        self._whole_wanted |= self.snapshots.is_due(mono_s)
        regular = self._whole_wanted or mono_s >= self._regular_due_s
        if not regular and mono_s < self._due_s:
            return None
        self._n += 1
        sync = Sync(session=self._session, n=self._n, whole=self._whole_wanted, deaf=self._deaf)
        if sync.whole:
            self.shared.clear()
            self._usage_shared_s = None
        names = self._local.table.motes.keys() | self.shared.keys() if regular else self._noted
        examined = names if regular else self._failed
        news = LinkNews(self._local.table.motes, self._config.gateways) if examined else None
        changes = {
            name: self._describe(name, sync, news if name in examined else None, mono_s)
            for name in sorted(names)
        }
        sync.changed = _columns(self.shared, changes)
        sync.failed = bool(self._failed)
        if regular or self._usage_wanted:
            account = self._ledger.accounts[self._config.agent_name]
            sync.usage = share_usage(account, self._usage_shared_s, mono_s)
            self._usage_shared_s = self._ledger.tick.time_s
        if regular:
            self._regular_due_s = mono_s + self._interval_s
        self._noted, self._failed, self._renounced = set(), set(), set()
        self._due_s = float("inf")
        self._whole_wanted = self._usage_wanted = False
        return sync

    def in_parts(self, sync: Sync, most_bytes: int) -> list[Sync]:
        """The sync that was just taken, cut to fit the hub."""
        parts = sync_parts(sync, min(most_bytes, self.snapshots.part_bytes))
        self._n = parts[-1].n
        return parts

    def _hurry(self, mono_s: float) -> None:
        self._due_s = min(self._due_s, mono_s + self._prompt_s)

    def _describe(
        self, name: str, sync: Sync, news: LinkNews | None, mono_s: float
    ) -> dict[int, int]:
        """Write the mote's news into the sync, but return its links' shifts by place."""
        table = self._local.table
        mote, shared = table.motes.get(name), self.shared.get(name)
        here = (Liveness.LIVE, Liveness.AWAITED)
        if (
            mote is None
            or name in self._local.left_at_s
            or table.liveness(mote, mono_s) not in here
        ):
            if self.shared.pop(name, None):
                sync.gone.append(name)
            return {}
        changes: dict[int, int] = {}
        if name in self._renounced:
            shared = None
        if shared is None or (news and shared.heard_s != mote.heard_s):
            links = _steps(mote)
            if shared is None or _outgrown(shared, mote, links):
                # The best links change most often, and low places compress best.
                links = dict(sorted(links.items(), key=lambda link: -link[1]))
                shared = self.shared[name] = Shared(links, mote.rate, mote.heard_s)
                sync.motes[name] = (round(mono_s - mote.heard_s), mote.rate, dict(links))
            elif news:
                changes, shared.heard_s = news.changes(name, shared.links, links), mote.heard_s
                neighbours = list(shared.links)
                for place, shift in changes.items():
                    shared.links[neighbours[place]] += shift
                if added := {to: step for to, step in links.items() if to not in shared.links}:
                    sync.added[name] = added
                    shared.links |= added
        held = self._local.courier.held.get(name)
        said = (self._version(name), mote.parent, held.v if held else 0)
        if said != shared.said:
            shared.said = sync.said[name] = said
        if _battery_moved(shared.battery, mote.battery):
            step = None if mote.battery is None else round(mote.battery * BATTERY_STEPS)
            shared.battery = sync.batteries[name] = step
        return changes

    def _version(self, name: str) -> int:
        """A report may leave the version out, which does not undo an acknowledgement."""
        held = self._local.courier.held.get(name)
        return self._local.table.motes[name].v or (held.v if held and held.confirmed else 0)


def _steps(mote: MoteEntry) -> dict[str, int]:
    steps = {to: round(link[0] * QUALITY_STEPS) for to, link in mote.links.items()}
    return {neighbour: step for neighbour, step in steps.items() if step}


def _battery_moved(step: int | None, charge: float | None) -> bool:
    """By most of a step, so that a reading on the edge between two is not told again and again."""
    if step is None or charge is None:
        return (step is None) != (charge is None)
    return abs(charge * BATTERY_STEPS - step) >= 0.75


def _outgrown(shared: Shared, mote: MoteEntry, links: dict[str, int]) -> bool:
    """Whether the mote is better sent afresh: its rate has moved, or most of its links are dead."""
    old, new = shared.rate, mote.rate
    rate_moved = old != new if old is None or new is None else abs(new - old) > 0.1 * old
    return rate_moved or len(shared.links) > 2 * len(links) + 4


def _columns(
    shared: dict[str, Shared], changes: dict[str, dict[int, int]]
) -> tuple[list[int], list[int], list[int]]:
    strides: list[int] = []
    places: list[int] = []
    shifts: list[int] = []
    last = 0
    for position, name in enumerate(sorted(shared) if any(changes.values()) else ()):
        for place, shift in changes.get(name, {}).items():
            strides.append(position - last)
            places.append(place)
            shifts.append(shift)
            last = position
    return strides, places, shifts
