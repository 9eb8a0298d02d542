"""Every history of the real `Rollout` on four motes and two gateways, searched for a loop.

A step is one thing that happens to the agent: a new plan, a message from a mote, a restart, or the
passing of a lease. Any message ever sent may arrive at any step, any number of times or never,
which is every loss, repeat and reordering.

Assignments need no steps. A mote's version never falls, so it may be on any assignment from the
last one that it acknowledged to the latest, on its parent or its backup, whatever the others are
on. After each step, all those hops together must hold no cycle.
"""

import copy
import itertools
from dataclasses import dataclass, field, replace

from agent.core.fleet.generations import versions_of
from agent.core.rollout.rollout import Rollout, Route, Target

MOTES, GATEWAYS = "abcd", ("g1", "g2")


def forest(**hops):
    """Each mote's parent, and its backup if it has one. Those named first are upstream."""
    return {mote: Target(*(*to.split(), None)[:2], 1) for mote, to in hops.items()}


def every_forest():
    """All 432, without backups."""
    for parents in itertools.product((*MOTES, *GATEWAYS), repeat=len(MOTES)):
        placed = {}
        for _ in MOTES:
            pairs = zip(MOTES, parents, strict=True)
            placed |= {mote: to for mote, to in pairs if to in GATEWAYS or to in placed}
        if len(placed) == len(MOTES):
            yield forest(**placed)


def every_order():
    """For each order of the motes, a forest where each has the one before as parent or backup."""
    for a, b, c, d in itertools.permutations(MOTES):
        yield forest(**{a: "g1 g2", b: a, c: f"g2 {b}", d: f"{c} {a}"})


@dataclass(frozen=True)
class Mote:
    own: str | None = None
    """Its stack's parent, which it uses until it takes an assignment."""
    sent: tuple = ()
    """Each version and target that was published, and may still be in the air."""
    v: int = 0
    """The highest that it is known to have taken."""
    saved: Route | None = field(default=None, compare=False)
    """Its record as of its latest assignment, which is all that a power cut is sure to leave."""

    def next_hops(self):
        hops = {hop for v, target in self.sent if v >= self.v for hop in target[:2]}
        return hops if self.v else hops | {self.own}


class Site:
    def __init__(self, rollout, motes, plans=0):
        self.rollout, self.motes, self.plans = rollout, motes, plans

    def after(self, event, *arguments):
        rollout = copy.copy(self.rollout)
        rollout.routes = {mote: _copy(route) for mote, route in rollout.routes.items()}
        rollout._pending = dict(rollout._pending)
        site = Site(rollout, dict(self.motes), self.plans)
        getattr(site, event)(*arguments)
        site.issued = site.rollout.advance(GATEWAYS, lambda _: True, 0)
        for name in site.issued:
            route, mote = site.rollout.routes[name], site.motes[name]
            assert all(v < route.sent_v for v, _ in mote.sent), "a version was used twice"
            sent = (*mote.sent, (route.sent_v, route.sent))
            site.motes[name] = Mote(mote.own, sent, mote.v, _copy(route))
            site.rollout.notice(name, route.sent_v)
        return site

    def events(self, plans, most_plans):
        for name, mote in self.motes.items():
            if mote.own or name not in self.rollout.routes:
                yield "hear", name, None, mote.own
            for v, target in mote.sent:
                yield from (("hear", name, v, hop) for hop in target[:2] if hop)
        yield from (("restart", how) for how in ("cleanly", "power cut", "state lost", "new term"))
        yield ("lease",)
        if self.plans < most_plans:
            yield from (("plan", plan) for plan in plans)

    def plan(self, targets):
        self.plans += 1
        self.rollout.aim(targets)

    def hear(self, name, v, parent):
        if v and v > self.motes[name].v:
            self.motes[name] = replace(self.motes[name], v=v)
        self.rollout.hear(name, v, parent, 0)

    def restart(self, how):
        """The broker then shows what it retains, and each mote that routes itself reports."""
        old, routes, generation = self.rollout, {}, self.rollout.generation
        if how == "new term" or generation:  # A fleet's routes are never stored.
            highest = max((v for it in self.motes.values() for v, _ in it.sent), default=0)
            generation = versions_of((highest >> 10) + 1)
        elif how == "cleanly":
            routes = old.routes
        elif how == "power cut":
            routes = {name: _copy(it.saved) for name, it in self.motes.items() if it.saved}
        self.rollout = type(old)(routes, generation)
        for name, mote in self.motes.items():
            if how == "state lost":
                self.motes[name] = replace(mote, saved=None)
            if mote.sent:
                self.rollout.notice(name, mote.sent[-1][0])
            else:
                self.rollout.hear(name, None, mote.own, 0)

    def lease(self):
        """Only the latest assignments are renewed, and all motes report meanwhile."""
        for name, mote in self.motes.items():
            self.motes[name] = replace(mote, sent=mote.sent[-1:])
            if not mote.v:
                self.rollout.hear(name, None, mote.own, 0)
        self.rollout._aged_s = None
        for mono_s in (1, 100):
            self.rollout.age(MOTES, 10, 0, mono_s)

    def has_loop(self):
        hops = {name: mote.next_hops() for name, mote in self.motes.items()}
        while leaves := [name for name, onward in hops.items() if onward.isdisjoint(hops)]:
            for name in leaves:
                del hops[name]
        return bool(hops)

    def key(self):
        """All that the rollout decides by. Its times only inform plans, and all plans are tried."""
        rollout, motes = self.rollout, self.motes.values()
        routes = map(_key, (*map(rollout.routes.get, MOTES), *(mote.saved for mote in motes)))
        aims = (*rollout.targets.items(), None, *rollout.blocked)
        return hash((*routes, *motes, aims, rollout.generation, self.plans))


def starts(kind=Rollout):
    """A chain that the motes' own stack made, and a settled forest with backups."""
    own = dict(zip(MOTES, ("g1", *MOTES), strict=False))
    site = Site(kind({}), {name: Mote(own[name]) for name in MOTES}).after("restart", "cleanly")
    yield site
    site = Site(kind({}), {name: Mote() for name in MOTES}).after("restart", "cleanly")
    site = site.after("plan", next(every_order()))
    for name, mote in site.motes.items():
        site = site.after("hear", name, mote.sent[-1][0], mote.sent[-1][1].parent)
    yield Site(site.rollout, site.motes)


@dataclass
class Search:
    plans: list
    depth: int
    most_plans: int
    steps: int = 0
    seen: dict = field(default_factory=dict)

    def first_loop(self, kind=Rollout):
        """The steps that lead to a loop, or None."""
        return next(filter(None, (self._from(site, self.depth) for site in starts(kind))), None)

    def _from(self, site, left):
        for event in site.events(self.plans, self.most_plans):
            # Only a plan, or a change that was waiting, can add a hop in the last step.
            if left == 1 and event[0] != "plan" and not site.rollout.targets:
                continue
            self.steps += 1
            after = site.after(*event)
            if after.issued and after.has_loop():
                return [event]
            if left > 1 and self.seen.get(key := after.key(), 0) < left:
                self.seen[key] = left
                if rest := self._from(after, left - 1):
                    return [event, *rest]
        return None


class Unordered(Rollout):
    def _safe(self, *_):
        return True


class BlindToBackups(Rollout):
    def _issue(self, route, target, mono_s):
        known, issued = target.backup in route.named, super()._issue(route, target, mono_s)
        if not known:
            route.named.pop(target.backup, None)
        return issued


class TrustingDelivery(Rollout):
    def _issue(self, route, target, mono_s):
        route.named, route.own = {}, None
        return super()._issue(route, target, mono_s)


class TrustingOldAcks(Rollout):
    def hear(self, mote, v, parent, mono_s):
        route = self.routes.get(mote)
        if v and route and route.sent:
            v, parent = route.sent_v, route.sent.parent
        return super().hear(mote, v, parent, mono_s)


class ForgettingRestarts(Rollout):
    def notice(self, mote, v):
        route = super().notice(mote, v)
        route.opaque = False
        return route


BROKEN = (Unordered, BlindToBackups, TrustingDelivery, TrustingOldAcks, ForgettingRestarts)


def _copy(route):
    twin = Route(*(getattr(route, name) for name in Route.__slots__))
    twin.named, twin.lapses_in_s = dict(route.named), dict(route.lapses_in_s)
    twin.refused_at_s = dict(route.refused_at_s)
    return twin


def _key(it):
    if it is None:
        return None
    versions = (it.sent_v, it.first_v, it.confirmed_v, it.foreign_v, it.held_v)
    return (it.opaque, it.cleared, it.sent, it.own, it.stated, *versions, *it.named.items())
