"""The cellular carrier: it counts what really crosses each uplink, and sends the bill."""

from collections import defaultdict
from collections.abc import Mapping
from decimal import Decimal

from agent.config.models import Config
from agent.core.billing.bills import bills
from agent.core.billing.calendar import Calendar


class Carrier:
    def __init__(self, config: Config) -> None:
        self.delivered_bytes = 0.0
        self.counters = dict.fromkeys(config.gateways, 0.0)
        """All that each gateway has ever sent."""
        self._config = config
        self._calendars = {name: Calendar(config.plan_of(name)) for name in config.gateways}
        self._pools = {
            name: tuple(
                other
                for other, its in config.gateways.items()
                if other == name or (config.plan_of(name).pooled and its.data_plan == own.data_plan)
            )
            for name, own in config.gateways.items()
        }
        self._cycles: defaultdict[tuple[tuple[str, ...], float], defaultdict[str, float]] = (
            defaultdict(lambda: defaultdict(float))
        )

    def carry(self, loads: Mapping[str, float], from_s: float, until_s: float) -> None:
        """The motes' data, at these bytes a second between two wall times."""
        for gateway, rate in loads.items():
            at_s = from_s
            while at_s < until_s:
                end_s = min(until_s, self._calendars[gateway].cycle_at(at_s)[1])
                self.delivered_bytes += self.send(gateway, rate * (end_s - at_s), at_s)
                at_s = end_s

    def send(self, gateway: str, size_bytes: float, at_s: float) -> float:
        """Returns how much got through, which is less under a hard cap."""
        plan, pool = self._config.plan_of(gateway), self._pools[gateway]
        used = self._cycles[pool, self._calendars[gateway].cycle_at(at_s)[0]]
        if plan.hard_cap:
            size_bytes = min(size_bytes, max(0.0, plan.quota * len(pool) - sum(used.values())))
        used[gateway] += size_bytes
        self.counters[gateway] += size_bytes
        return size_bytes

    def bill(self) -> Decimal:
        """For every cycle that has begun."""
        total = Decimal(0)
        for (pool, _), used in self._cycles.items():
            used_bytes = {name: int(used[name]) for name in pool}
            total += sum(bills(self._config.plan_of(pool[0]), used_bytes).values())
        return total

    def fees(self) -> Decimal:
        plans = (self._config.plan_of(name) for pool, _ in self._cycles for name in pool)
        return sum((plan.fee for plan in plans), Decimal(0))

    def reading(self, gateway: str) -> bytes:
        """What an outside meter would publish now."""
        return b'{"bytes": %d, "epoch": "simulated"}' % self.counters[gateway]
