"""Each gateway's cost as this agent knows it, and the leases that it publishes for its own.

A cost is renewed only while someone vouches for it: the agent itself, or a leader within reach. In
a fleet, a gateway's word on its own cost is always believed, so a lost order needs no repair: the
controller sees the old cost, and decides again.
"""

import math
from collections import Counter

from agent.config.models import Config
from agent.core.actions import Action, Log, Publish, Via
from agent.core.billing.ledger import Ledger
from agent.core.costs.budgets import budgets
from agent.core.costs.standing import SENTENCES, GatewayCost, Standing, Why
from agent.core.costs.windows import Windows
from agent.protocol.codec import encode
from agent.protocol.costs import Applied, CostLease, CostWord
from agent.protocol.topics import Kind, Topics

_RENEWALS_A_LEASE = 3
_LEASE_SETTLES = 6
_SHORTEST_LEASE_S = 10


class CostKeeper:
    def __init__(
        self,
        config: Config,
        saved: dict[str, int],
        ledger: Ledger,
        out: list[Action],
        speed: float,
        mono_s: float,
    ) -> None:
        """`saved` is kept to the costs that our own gateways were last given."""
        self._saved, self._ledger, self._out, self._speed = saved, ledger, out, speed
        self._topics = Topics(config.site)
        self._windows = Windows(config, ledger, speed, mono_s)
        self._standings = {name: Standing(cost) for name, cost in saved.items()}
        self._applied: dict[str, Applied] = {}
        self._changes: Counter[str] = Counter()
        self._published: dict[str, tuple[int, float]] = {}
        self._heard_s: dict[str, float] = {}
        self._orders: dict[str, CostWord] = {}
        self._vouched_s, self._news = mono_s, False
        self._paused = self._overseeing = False
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._config, self.active = config, config.routing.mode == "cost"
        self._windows.configure(config)
        kept = {name: self._standings.get(name, Standing()) for name in config.gateways}
        self._standings = {
            name: Standing(min(it.cost, config.cost.ceiling), it.why)
            for name, it in kept.items()
            if self.active
        }
        settle_s, hour_s = config.cost.settle, config.cycle_hour_s / self._speed
        self._lease_s = math.ceil(max(_SHORTEST_LEASE_S, _LEASE_SETTLES * settle_s, hour_s))

    @property
    def filters(self) -> list[str]:
        return [self._topics.every(Kind.APPLIED)] if self.active else []

    def on_connected(self) -> None:
        self._published.clear()

    def on_applied(self, gateway: str, applied: Applied) -> None:
        before, self._applied[gateway] = self._applied.get(gateway, Applied()), applied
        if applied.error and applied.error != before.error:
            self._out.append(Log("warning", f"{gateway}'s cost is not applied: {applied.error}"))
        self._news |= applied != before and gateway in self._config.own_gateways

    def tick(
        self, mono_s: float, *, hearing: bool, paused: bool, leading: bool, vouched: bool
    ) -> None:
        self._paused, self._overseeing = paused, leading or not self._config.own_gateways
        if not self._overseeing:
            self._heard_s.clear()
        if vouched:
            self._vouched_s = mono_s
        if self.active:
            self._steer(mono_s, hearing, leading and not paused)
            self._lapse(mono_s)
        if hearing:
            self._publish(mono_s, vouched)

    def view(self, mono_s: float) -> tuple[GatewayCost, ...]:
        """Empty in the other modes. A fleet's follower knows only its own cost."""
        left = budgets(self._ledger) if self.active else {}
        allowed = {name: it.allowance_rate() / len(of) for of, it in left.items() for name in of}
        return tuple(
            GatewayCost(
                gateway=name,
                cost=standing.cost,
                ceiling=self._config.cost.ceiling,
                why=self._why(name, mono_s),
                applied=self._applied.get(name, Applied()).cost,
                error=self._applied.get(name, Applied()).error,
                changes=self._changes[name],
                rate=self._windows.rates.get(name),
                allowance_rate=allowed.get(name, 0.0),
            )
            for name, standing in self._standings.items()
            if self._overseeing or name in self._config.own_gateways
        )

    # Through the hub.

    def take_orders(self) -> dict[str, CostWord]:
        orders, self._orders = self._orders, {}
        return orders

    def on_order(self, word: CostWord, mono_s: float) -> None:
        if self._config.agent_name in self._standings:
            self._set(self._config.agent_name, self._standing_in(word), mono_s)

    def take_news(self) -> bool:
        """Whether the leader should hear our word before the next regular sync."""
        news, self._news = self._news, False
        return news

    def word(self) -> CostWord | None:
        if (standing := self._standings.get(self._config.agent_name)) is None:
            return None
        applied = self._applied.get(self._config.agent_name, Applied())
        return (standing.cost, standing.why.value, applied.cost, applied.error)

    def on_word(self, gateway: str, word: CostWord, mono_s: float) -> None:
        if gateway in self._standings and gateway != self._config.agent_name:
            self._heard_s[gateway] = mono_s
            self._set(gateway, self._standing_in(word), mono_s)
            self.on_applied(gateway, Applied(cost=word[2], error=word[3]))

    def _standing_in(self, word: CostWord) -> Standing:
        why = Why(word[1]) if word[1] in SENTENCES else Why.MEASURING  # From a later release.
        return Standing(min(word[0], self._config.cost.ceiling), why)

    def _steer(self, mono_s: float, hearing: bool, deciding: bool) -> None:
        own = self._config.own_gateways
        for account in (self._ledger.accounts[name] for name in own if hearing):
            if account.settings.meter == "payloads":  # Or a gateway that sheds all looks stale.
                account.count_payload(0, mono_s)
        failing = {name for name, applied in self._applied.items() if applied.error}
        deciding &= hearing or self._config.hub is not None
        for name, new in self._windows.tick(self._standings, failing, deciding, mono_s).items():
            old = self._standings[name]
            if new != old and (old.why, new.why) != (Why.LAPSED, Why.STALE):
                self._set(name, new, mono_s)
                if name not in own:
                    self._orders[name] = (new.cost, new.why.value, None, None)

    def _lapse(self, mono_s: float) -> None:
        lapsed = Standing(0, Why.LAPSED)
        if mono_s - self._vouched_s > self._lease_s:
            for name in self._config.own_gateways:
                self._set(name, lapsed, mono_s)
        if hub := self._config.hub:
            for name, heard_s in self._heard_s.items():
                if mono_s - heard_s > 2 * hub.sync_interval + self._lease_s and self.active:
                    self._set(name, lapsed, mono_s)

    def _set(self, name: str, new: Standing, mono_s: float) -> None:
        old, self._standings[name] = self._standings[name], new
        if new.cost != old.cost:
            self._changes[name] += 1
            self._windows.disturb(mono_s)
            self._news |= name in self._config.own_gateways
            text = f"{name}'s cost went from {old.cost} to {new.cost}: {SENTENCES[new.why]}"
            self._out.append(Log("info", text))

    def _publish(self, mono_s: float, vouched: bool) -> None:
        live = {
            name: standing.cost
            for name, standing in self._standings.items()
            if name in self._config.own_gateways and (vouched or standing.why is not Why.LAPSED)
        }
        for name in self._saved.keys() - live.keys():
            del self._saved[name]
            self._published.pop(name, None)
            self._send(name, b"")
        for name, cost in live.items() if vouched else ():
            sent, sent_s = self._published.get(name, (None, 0.0))
            if cost != sent or mono_s - sent_s >= self._lease_s / _RENEWALS_A_LEASE:
                self._saved[name], self._published[name] = cost, (cost, mono_s)
                self._send(name, encode(CostLease(cost=cost, ttl=self._lease_s)))

    def _send(self, name: str, payload: bytes) -> None:
        self._out.append(Publish(Via.LOCAL, self._topics.of(Kind.COST, name), payload, retain=True))

    def _why(self, name: str, mono_s: float) -> Why:
        why = self._standings[name].why
        if why is Why.LAPSED:
            return why
        if self._paused:
            return Why.PAUSED
        return Why.STALE if self._ledger.accounts[name].is_stale(mono_s) else why
