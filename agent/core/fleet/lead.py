"""Following the whole site through its syncs and, for the leader, ordering its rollout."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping

from agent.config.models import Config
from agent.core.fleet.generations import versions_of
from agent.core.fleet.mirror import Mirror
from agent.core.fleet.settings import patience_s
from agent.core.planning.schedule import Rounds
from agent.core.planning.values import PlanningTask
from agent.core.rollout.rollout import Rollout, Target
from agent.protocol.hub import Order, Sync
from agent.units import DAY_S

_FORGET_AFTER_S = 7 * DAY_S
_SILENT_FOR_REPORTS = 7
_UNANSWERED_ASKS = 5
# A tree may be out of sight for this share of `failover` before it starts a round, so that a
# restart does not cost the other trees their backups into it.
_GRACE_SHARE = 0.2


class Lead:
    """Orders collect in `orders`, one for each gateway, until the member sends them."""

    def __init__(self, config: Config, rounds: Rounds) -> None:
        self.config = config
        self.mirror = Mirror(tuple(config.gateways))
        self.rollout: Rollout | None = None
        self.generation = 0
        self.orders: defaultdict[str, Order] = defaultdict(Order)
        self.problems: list[str] = []
        self._rounds = rounds
        self._inherited: dict[str, Target] = {}
        self._absent_since_s: dict[str, float] = {}
        self._unseen_since_s: dict[str, float] = {}
        self._reconciled_s = 0.0
        self._first_order_s = math.inf
        self._answered = False

    def reign(self, generation: int, mono_s: float) -> None:
        """Begin ordering in a new generation, or with 0 only watch."""
        self._inherited = self.rollout.present() if self.rollout and generation else {}
        self.generation = generation
        self.rollout = Rollout({}, versions_of(generation)) if generation else None
        self.orders.clear()
        for mote in self.mirror.home:
            self._hear(mote, mono_s)
        self._rounds.request("a new term began", mono_s)

    def lose_sight(self, gateway: str, mono_s: float) -> None:
        tree = self.mirror.trees[gateway]
        tree.parts = []
        if not tree.asks.is_slowed:
            tree.ask_due_s = -math.inf
        if tree.in_step:
            tree.in_step = False
            self._unseen_since_s[gateway] = mono_s

    def on_sync(self, gateway: str, sync: Sync, mono_s: float) -> bool:
        """Says whether it was applied."""
        tree = self.mirror.trees[gateway]
        if sync.more:
            tree.ask_due_s = max(tree.ask_due_s, mono_s + patience_s(self.config))
        applied = [self._apply(gateway, part, mono_s) for part in tree.gather(sync)]
        return bool(applied) and applied[-1]

    def _apply(self, gateway: str, sync: Sync, mono_s: float) -> bool:
        mirror, tree = self.mirror, self.mirror.trees[gateway]
        was_in_sight = tree.in_sight
        homes = {mote: mirror.home.get(mote) for mote in (*sync.motes, *sync.gone)}
        if not mirror.apply(gateway, sync, mono_s):
            return False
        here = [mote for mote in (*sync.motes, *sync.said) if mirror.home.get(mote) == gateway]
        for mote in here:
            self._hear(mote, mono_s)
        if sync.deaf:
            if was_in_sight:
                self._unseen_since_s[gateway] = mono_s
        elif sync.whole or not was_in_sight:
            self._unseen_since_s.pop(gateway, None)
            self._rounds.request(f"{gateway} came into sight", mono_s)
            self._reconcile(gateway, tree.motes)
        else:
            self._reconcile(gateway, sync.motes)
        for mote, former in homes.items():
            if former == gateway and mote not in mirror.home:
                self._rounds.request("motes fell silent", mono_s, urgent=True)
            elif former != gateway and mirror.home.get(mote) == gateway:
                self._welcome(mote, former, gateway, mono_s)
        if sync.failed:
            self._rounds.request("a link failed", mono_s, urgent=True)
        return True

    def tick(self, ask_bytes: Mapping[str, int], hold: bool, mono_s: float) -> None:
        """`ask_bytes` has the gateways within reach, and what it may cost to ask each."""
        assert self.config.hub is not None
        for gateway, since_s in list(self._unseen_since_s.items()):
            if mono_s - since_s >= _GRACE_SHARE * self.config.hub.failover:
                del self._unseen_since_s[gateway]
                self._rounds.request(f"{gateway} went out of sight", mono_s)
        self._ask(ask_bytes, mono_s)
        if mono_s - self._reconciled_s > 2 * self.config.hub.sync_interval:
            self._reconciled_s = mono_s
            self._tidy(mono_s)
        if self.rollout and not hold:
            unanswered_s = 0.0 if self._answered else mono_s - self._first_order_s
            self.rollout.presume(unanswered_s > 2 * self.config.hub.sync_interval)
            for mote in self.rollout.advance(self.mirror.trees, self.mirror.in_sight, mono_s):
                self._first_order_s = min(self._first_order_s, mono_s)
                self._order(mote)

    def task(self, mono_s: float) -> PlanningTask:
        assert self.config.hub is not None
        survey = self.mirror.survey(mono_s - 2 * self.config.hub.sync_interval)
        present = self._inherited | self.rollout.present() if self.rollout else {}
        return PlanningTask(survey, self.rollout, present)

    def is_confirmed(self, mote: str) -> bool:
        if self.rollout:
            route = self.rollout.routes.get(mote)
            return route is not None and route.confirmed and mote not in self.rollout.blocked
        mirrored = self.mirror.of(mote) if mote in self.mirror.home else None
        return mirrored is not None and mirrored.v >= mirrored.held_v and mirrored.v > 0

    def _ask(self, ask_bytes: Mapping[str, int], mono_s: float) -> None:
        self.problems = []
        for gateway, cost_bytes in ask_bytes.items():
            tree = self.mirror.trees[gateway]
            if not tree.in_step and mono_s > tree.ask_due_s:
                self.orders[gateway].have = tree.have
                tree.ask_due_s = mono_s + tree.asks.after(cost_bytes, patience_s(self.config))
            if cost_bytes and tree.asks.tries > _UNANSWERED_ASKS:
                self.problems.append(
                    f"{gateway} is on the hub, but no sync has come after {tree.asks.tries} asks; "
                    "check the hub's ACL and its limit on the size of a message"
                )

    def _hear(self, name: str, mono_s: float) -> None:
        if self.rollout:
            mote = self.mirror.of(name)
            self._answered |= mote.v > 0
            self.rollout.notice(name, mote.held_v)
            if self.rollout.hear(name, mote.v or None, mote.parent, mono_s):
                self._rounds.request("a mote refused its parent", mono_s)

    def _welcome(self, mote: str, former: str | None, gateway: str, mono_s: float) -> None:
        if not self.rollout:
            return
        if former is not None:
            self.orders[former].left.append(mote)
            self.orders[gateway].seeds[mote] = self.mirror.of(mote).inherited or {}
        if mote not in self.rollout.targets:
            self._rounds.request("motes joined", mono_s)

    def _reconcile(self, gateway: str, motes: Collection[str]) -> None:
        """Orders can be lost, so order again what the gateway does not show that it holds."""
        if not self.rollout:
            return
        for mote in motes:
            route = self.rollout.routes.get(mote)
            if self.mirror.home.get(mote) != gateway:
                self.orders[gateway].left.append(mote)
            elif route and route.sent_v > self.mirror.of(mote).held_v:
                self._order(mote)

    def _order(self, mote: str) -> None:
        assert self.rollout is not None
        route = self.rollout.routes[mote]
        if route.sent and self.mirror.in_sight(mote):
            counter = route.sent_v - versions_of(self.generation).start
            self.orders[self.mirror.home[mote]].assign[mote] = (counter, *route.sent)

    def _tidy(self, mono_s: float) -> None:
        for gateway, tree in self.mirror.trees.items():
            if tree.in_sight:
                self._reconcile(gateway, tree.motes)
        silent, absent = self.mirror.silent_since_s, self._absent_since_s
        before_s = mono_s - _SILENT_FOR_REPORTS * self.config.routing.report_interval
        for mote in [mote for mote, since_s in silent.items() if since_s < before_s]:
            absent[mote] = silent.pop(mote)
        # A forgotten mote returns as opaque, so its route is kept long after it left.
        for mote, since_s in list(absent.items()):
            expired = mono_s - since_s > _FORGET_AFTER_S or len(absent) > self.config.limits.motes
            if mote in self.mirror.home:
                del absent[mote]
            elif expired:
                del absent[mote]
                self._inherited.pop(mote, None)
                if self.rollout:
                    self.rollout.forget(mote)
