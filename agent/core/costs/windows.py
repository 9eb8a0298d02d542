"""When the controller decides: after the mesh has settled, and the meters have seen enough."""

from collections.abc import Collection, Mapping

from agent.config.models import Config
from agent.core.billing.ledger import Ledger
from agent.core.costs.budgets import Budget, Group, budgets
from agent.core.costs.controller import Controller, Measured
from agent.core.costs.gauge import Gauge
from agent.core.costs.standing import Standing, Why

# A window is an hour of a month, or less once it has seen an hour's worth of the quota.
_WINDOWS_A_DAY = 24
_PATIENCE_WINDOWS = 3


class Windows:
    def __init__(self, config: Config, ledger: Ledger, speed: float, mono_s: float) -> None:
        """`speed` is how many billing seconds pass in a monotonic one."""
        self.rates: dict[str, float] = {}
        self._ledger, self._speed = ledger, speed
        self._controller = Controller(config.cost)
        self._gauges: dict[str, Gauge] = {}
        self._from_s = mono_s
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._config, self._controller.settings = config, config.cost
        self._gauges = {name: self._gauges.get(name) or Gauge() for name in config.gateways}

    def disturb(self, mono_s: float) -> None:
        """A cost has changed, so what was measured no longer holds."""
        self._from_s = mono_s + self._config.cost.settle
        for gauge in self._gauges.values():
            gauge.close()

    def tick(
        self,
        standings: Mapping[str, Standing],
        failing: Collection[str],
        deciding: bool,
        mono_s: float,
    ) -> dict[str, Standing]:
        """New standings, or none. An agent that is not `deciding` only measures."""
        accounts, settle_s = self._ledger.accounts, self._config.cost.settle
        news = [gauge.watch(accounts[name], self._from_s) for name, gauge in self._gauges.items()]
        if not any(news) or all(gauge.length_s < settle_s for gauge in self._gauges.values()):
            return {}
        left = budgets(self._ledger)
        read = [name for name in self._gauges if not self._is_silent(name, left, mono_s)]
        if not read or not self._has_seen_enough(read, left):
            return {}
        self.rates = {
            name: self._gauges[name].moved_bytes / self._gauges[name].length_s / self._speed
            for name in read
        }
        length_s = min(self._gauges[name].length_s for name in read) * self._speed
        for name, gauge in self._gauges.items():
            gauge.reopen() if name in read else gauge.close()
        return self._decide(standings, failing, left, length_s, mono_s) if deciding else {}

    def _is_silent(self, name: str, left: Mapping[Group, Budget], mono_s: float) -> bool:
        patience_s = _PATIENCE_WINDOWS * max(self._config.cost.settle, self._hour_s(left))
        stale = self._ledger.accounts[name].is_stale(mono_s)
        return stale or self._gauges[name].is_silent(mono_s, patience_s)

    def _hour_s(self, left: Mapping[Group, Budget]) -> float:
        return min((it.day_s for it in left.values()), default=0.0) / _WINDOWS_A_DAY / self._speed

    def _has_seen_enough(self, read: list[str], left: Mapping[Group, Budget]) -> bool:
        length_s = min(self._gauges[name].length_s for name in read)
        if length_s < self._config.cost.settle:
            return False
        hour_s = self._hour_s(left)
        rate = min((it.quota_bytes / it.cycle_s for it in left.values()), default=0.0)
        moved_bytes = sum(self._gauges[name].moved_bytes for name in read)
        return length_s >= hour_s or moved_bytes >= len(read) * rate * hour_s * self._speed

    def _decide(
        self,
        standings: Mapping[str, Standing],
        failing: Collection[str],
        left: Mapping[Group, Budget],
        length_s: float,
        mono_s: float,
    ) -> dict[str, Standing]:
        settings, decided = self._config.cost, {}
        rates = {
            group: sum(self.rates[name] for name in group)
            for group in left
            if all(name in self.rates for name in group)
        }
        costs = {group: max(standings[name].cost for name in group) for group in left}
        window = Measured(rates, length_s, mono_s * self._speed)
        by_group = self._controller.decide(left, costs, window) if rates else {}
        for group in left:
            for name in group:
                decided[name] = by_group.get(group) or Standing(standings[name].cost, Why.STALE)
                if name in failing and decided[name].cost >= standings[name].cost:
                    decided[name] = Standing(standings[name].cost, Why.UNAPPLIED)
        for name in standings.keys() - decided.keys():
            cost = min(settings.ceiling, standings[name].cost + settings.stride)
            decided[name] = Standing(cost, Why.DISABLED)
        return decided
