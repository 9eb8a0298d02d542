"""Which changes are safe to send. This module alone stands between a plan and a routing loop.

Invariant: take every next hop that a mote *may* be using: the parent and backup of its confirmed
assignment, those of every later one that was sent, and any parent that it chose itself. No
assignment is issued that would close a cycle in that graph. Loss, delay, repeats and the choice
between parent and backup only ever pick edges out of it.

A mote is *opaque* while it may hold an assignment that is not ours, from before our state was lost
or from another agent. It may point anywhere, so no new path runs through it until it confirms one
of ours, whose higher version voids the rest.

Progress: the targets form an acyclic graph. The first mote in their order that is not yet on its
target has only confirmed motes above it, so its change is safe. A mote that never confirms holds
others up only until the leases on what it was given before have run out.
"""

from collections.abc import Callable, Collection, Mapping
from functools import cache

from agent.core.rollout.route import Route, Target
from agent.core.rollout.versions import WILD_V, above, is_wild
from agent.protocol.messages import MAX_VERSION

__all__ = ["Rollout", "Route", "Target"]

# For a mote's slow clock, and a message's time on the way.
_LEASE_MARGIN = 1.25


class Rollout:
    def __init__(self, routes: dict[str, Route], generation: range | None = None) -> None:
        """In a fleet, versions come from one generation, and every mote begins as opaque."""
        self.routes = routes
        self.targets: dict[str, Target] = {}
        self.floor_v = generation.start if generation else 1
        self.outranked_v = 0
        """A version that a mote needs exceeded and that this generation cannot reach."""
        self.paces: Mapping[str, float] = {}
        """For each slow mote, how many report intervals lie between its reports."""
        self.generation = generation
        self._aged_s: float | None = None
        self._pending: dict[str, Target] = {}
        self._wary = generation is not None
        self._stirred = False

    @property
    def blocked(self) -> Collection[str]:
        """The motes whose change must wait for an acknowledgement."""
        return self._pending.keys()

    def hear(self, mote: str, v: int | None, parent: str | None, mono_s: float) -> bool:
        """Take in what a mote says that it uses. Says whether it has just refused a parent."""
        was_stuck = mote in self.routes and self.routes[mote].stuck
        route = self.notice(mote, v or 0)
        route.stated = parent or route.stated
        ours = v is not None and route.first_v <= v <= route.sent_v and v > route.foreign_v
        if not ours or v is None or v < route.confirmed_v:
            if parent is not None and parent not in route.named:
                route.own = parent
            return route.stuck and not was_stuck
        if parent is not None and route.named.get(parent, 0) < v:
            route.own = parent
            if route.sent is None or v != route.sent_v or route.sent.parent in route.refused_at_s:
                return False
            route.refused_at_s[route.sent.parent] = mono_s
            return True
        if v > route.confirmed_v or route.own is not None or route.opaque or route.stuck:
            route.confirm(v, mono_s)
            self._stirred = True
        if parent is not None and route.sent and v == route.sent_v:
            if parent == route.sent.parent:
                route.on_backup_since_s = None
            elif route.on_backup_since_s is None:
                route.on_backup_since_s = mono_s
        return False

    def notice(self, mote: str, v: int) -> Route:
        """Take in that an assignment with this version exists for the mote."""
        route = self.routes.get(mote)
        if route is None:
            route = self.routes[mote] = Route(opaque=self._wary)
            self._stirred = True
        if v > route.sent_v and is_wild(v, self.generation.stop if self.generation else None):
            if not route.stuck:  # It obeys no one's assignment, so it goes where it says.
                route.stuck = route.cleared = True
                route.opaque, route.foreign_v = False, 0
                self._reconsider(mote)
        elif v > max(route.sent_v, route.foreign_v):
            route.suspect(v)
            self._reconsider(mote)
        elif route.first_v <= v <= route.sent_v:
            route.held_v = max(route.held_v, v)
        elif 0 < v < route.first_v and not (route.confirmed_v or route.cleared):
            route.opaque = True
        return route

    def presume(self, mute: bool) -> None:
        """Firmware that never confirms would hold a fleet's rollout at the first hop for ever.

        At such a site, a mote for which no other assignment is known is taken to have none.
        """
        if mute and self._wary:
            self._stirred = True
            for route in self.routes.values():
                route.opaque = route.foreign_v > 0 and not route.cleared
        self._wary = not mute

    def forget(self, mote: str) -> None:
        route = self.routes.pop(mote, None)
        self.targets.pop(mote, None)
        self._pending.pop(mote, None)
        # Should it come back, its versions must still rise. One wild mote must not use them all up.
        if route and route.sent_v < MAX_VERSION // 2:
            self.floor_v = max(self.floor_v, route.sent_v + 1)

    def stubborn(self, heard: Collection[str], patience_s: float, mono_s: float) -> frozenset[str]:
        """The motes heard for `patience_s` without confirming what they were sent."""
        for mote, route in self.routes.items():
            if route.waiting_since_s is not None:
                if mote not in heard:
                    route.waiting_since_s = mono_s
                waited_s = (mono_s - route.waiting_since_s) / self.paces.get(mote, 1)
                route.overdue |= waited_s > patience_s
        # Where no mote ever answers, silence is the firmware's habit and singles out none.
        answers = any(route.confirmed_v for route in self.routes.values())
        return frozenset(
            mote for mote, it in self.routes.items() if it.stuck or (answers and it.overdue)
        )

    def age(self, heard: Collection[str], lease_s: float, grace_s: float, mono_s: float) -> None:
        """Let old leases run out. Only the time in which a mote is heard counts."""
        elapsed_s, self._aged_s = mono_s - (self._aged_s or mono_s), mono_s
        for mote, route in self.routes.items():
            route.lease_s = max(route.lease_s, lease_s * _LEASE_MARGIN)
            if mote in heard and not route.confirmed:
                self._stirred |= route.age(elapsed_s, grace_s)

    def refusals(
        self, patience_s: float, memory_s: float, mono_s: float
    ) -> frozenset[tuple[str, str]]:
        """Each mote and parent that it has lately refused, or left for its backup for too long."""
        found, since_s = [], mono_s - memory_s
        for mote, route in self.routes.items():
            left_s = route.on_backup_since_s
            if (
                route.sent
                and left_s is not None
                and mono_s - left_s > patience_s * self.paces.get(mote, 1)
            ):
                route.refused_at_s.setdefault(route.sent.parent, mono_s)
            if route.refused_at_s:
                route.refused_at_s = {p: at for p, at in route.refused_at_s.items() if at > since_s}
                found += [(mote, parent) for parent in route.refused_at_s]
        return frozenset(found)

    def present(self) -> dict[str, Target]:
        """Where each mote is, or is on its way to."""
        return {mote: it.sent for mote, it in self.routes.items() if it.sent} | self.targets

    def aim(self, targets: Mapping[str, Target]) -> None:
        """Replace the forest to move to. Each target's parent and backup come before it."""
        self.targets = {mote: target for mote, target in targets.items() if mote in self.routes}
        self._pending = {
            mote: target
            for mote, target in self.targets.items()
            if not self.routes[mote].holds(target)
        }
        self._stirred = True

    def advance(
        self, gateways: Collection[str], in_sight: Callable[[str], bool], mono_s: float
    ) -> list[str]:
        """Issue every change that is safe now, and name the motes. See `Route.sent`."""
        if not self._stirred:
            return []
        self._stirred = False
        issued = []
        murky: set[str] = set()
        in_sight = cache(in_sight)
        for mote, target in list(self._pending.items()):
            route = self.routes[mote]
            if not self._safe(mote, target.parent, gateways, in_sight, murky):
                continue
            if target.backup is None or self._safe(mote, target.backup, gateways, in_sight, murky):
                del self._pending[mote]
            else:
                target = target._replace(backup=None)
            if not route.holds(target) and self._issue(route, target, mono_s):
                issued.append(mote)
        return issued

    def _reconsider(self, mote: str) -> None:
        self._stirred = True
        if mote in self.targets:
            self._pending[mote] = self.targets[mote]

    def _safe(
        self,
        mote: str,
        hop: str,
        gateways: Collection[str],
        in_sight: Callable[[str], bool],
        murky: set[str],
    ) -> bool:
        """Whether all that `hop` may lead to is known, and none of it is `mote`."""
        # Only its latest assignment vouches for a hop. An earlier one may have ended, and others
        # been given the way back, without its record reaching the disk before a power cut.
        if (sent := self.routes[mote].sent) and hop in (sent.parent, sent.backup):
            return True
        seen, stack = {hop}, [hop]
        while stack:
            node = stack.pop()
            if node in gateways:
                continue
            if node == mote:
                return False
            route = self.routes.get(node)
            if node in murky or route is None or route.opaque or not in_sight(node):
                murky.add(hop)
                return False
            for onward in route.next_hops():
                if onward not in seen:
                    seen.add(onward)
                    stack.append(onward)
        return True

    def _issue(self, route: Route, target: Target, mono_s: float) -> bool:
        if route.waiting_since_s is None:
            route.waiting_since_s = mono_s
        if max(route.sent_v, route.foreign_v) >= WILD_V and not self.generation:
            route.begin_again()
        v = max(route.sent_v + 1, self.floor_v)
        if self.generation and (route.foreign_v >= v or v not in self.generation):
            self.outranked_v = max(self.outranked_v, route.foreign_v, v)
            return False
        if route.foreign_v > route.sent_v and not self.generation:
            v = max(v, above(route.foreign_v, self.floor_v))
        route.issue(v, target)
        return True
