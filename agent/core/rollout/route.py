"""What one mote was sent, what it has said, and so where it may be sending."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

_FOREIGN = "/"  # No id, so it can stand among hops for an assignment that is not ours.


class Target(NamedTuple):
    parent: str
    backup: str | None
    hops: int


@dataclass(slots=True)
class Route:
    opaque: bool = False
    sent: Target | None = None
    sent_v: int = 0
    first_v: int = 0
    confirmed_v: int = 0
    foreign_v: int = 0
    named: dict[str, int] = field(default_factory=dict)
    """Each next hop that we gave and that may still be in use, and the last version to name it."""
    own: str | None = None
    waiting_since_s: float | None = None
    overdue: bool = False
    """It was heard for long without confirming, and has confirmed nothing since."""
    on_backup_since_s: float | None = None
    refused_at_s: dict[str, float] = field(default_factory=dict)
    stuck: bool = False
    """It states a version that none can exceed, so it obeys nothing."""
    stated: str | None = None
    held_v: int = 0
    """The latest of ours that has reached its broker, which renews no earlier one."""
    lease_s: float = 0.0
    """The longest that it may have been given."""
    lapses_in_s: dict[str, float] = field(default_factory=dict)
    """For each hop that is no longer offered, how long a lease on it may still run."""
    cleared: bool = False
    """No assignment from elsewhere can be in force, though it has confirmed none of ours."""

    @property
    def confirmed(self) -> bool:
        return not (self.opaque or self.stuck) and self.confirmed_v == self.sent_v > 0

    def next_hops(self) -> Iterator[str]:
        yield from self.named
        if self.own is not None:
            yield self.own

    def holds(self, target: Target) -> bool:
        return self.sent == target and self.sent_v > self.foreign_v

    def issue(self, v: int, target: Target) -> None:
        if self.sent and self.sent.parent != target.parent:
            self.on_backup_since_s = None
        self.sent, self.sent_v, self.first_v = target, v, self.first_v or v
        for hop in (target.parent, target.backup):
            if hop is not None:
                self.named[hop] = v
                self.lapses_in_s.pop(hop, None)

    def confirm(self, v: int, mono_s: float) -> None:
        self.named = {hop: last_v for hop, last_v in self.named.items() if last_v >= v}
        self.confirmed_v, self.own = v, None
        self.opaque = self.overdue = self.stuck = False
        self.lapses_in_s.clear()
        self.waiting_since_s = None if v == self.sent_v else mono_s

    def suspect(self, foreign_v: int) -> None:
        self.foreign_v, self.opaque, self.cleared = foreign_v, True, False
        self.lapses_in_s.pop(_FOREIGN, None)

    def begin_again(self) -> None:
        """Its versions are used up. Low ones replace them, which it takes once it is reset."""
        self.sent_v = self.first_v = self.confirmed_v = self.foreign_v = self.held_v = 0
        self.named = dict.fromkeys(self.named, 0)

    def age(self, elapsed_s: float, grace_s: float) -> bool:
        """Count down the leases that nothing renews. Says whether any has run out.

        This is all that frees the paths through a mote that never confirms.
        """
        ending = [hop for hop, last_v in self.named.items() if last_v < self.held_v]
        if self.own and self.own != self.stated and self.own not in self.named:
            ending.append(self.own)
        if self.opaque and self.held_v > self.foreign_v:
            ending.append(_FOREIGN)
        before, whole_s = self.lapses_in_s, self.lease_s + grace_s
        left_s = {hop: before[hop] - elapsed_s if hop in before else whole_s for hop in ending}
        self.lapses_in_s = {hop: it_s for hop, it_s in left_s.items() if it_s > 0}
        lapsed = [hop for hop in left_s if hop not in self.lapses_in_s]
        for hop in lapsed:
            self.named.pop(hop, None)
            if hop == _FOREIGN:
                self.opaque, self.cleared = False, True
        if lapsed and (self.own in lapsed or self.stated in lapsed):
            self.own = None if self.stated in self.named else self.stated
        return bool(lapsed)
