"""What is left to spend, for each gateway or pool: the ledger as the controller needs it."""

import math
from collections import defaultdict
from dataclasses import dataclass

from agent.core.billing.ledger import Ledger
from agent.units import DAY_S, MB

Group = tuple[str, ...]
"""The enabled gateways that share a quota, and therefore a cost."""

_DAYS_A_CYCLE = 30


@dataclass(frozen=True, slots=True)
class Budget:
    quota_bytes: float
    """For `cycle_s`. A bucket that lasts for years is taken a month at a time."""
    cycle_s: float
    left_bytes: float
    left_s: float
    price: float
    """Of an MB beyond the quota. Under a hard cap that MB is lost, and the price is infinite."""
    refills: bool = True

    @property
    def day_s(self) -> float:
        """What a day is to a month, so that a short cycle is steered like a long one."""
        return self.cycle_s / _DAYS_A_CYCLE

    @property
    def is_cut_off(self) -> bool:
        return self.price == math.inf and self.left_bytes <= 0

    def allowance_rate(self, horizon_s: float = 0.0, margin_bytes: float = 0.0) -> float:
        """A horizon beyond the cycle's end takes in that much of the next one."""
        beyond_s = max(0.0, horizon_s - self.left_s)
        next_bytes = self.refills * self.quota_bytes * beyond_s / self.cycle_s
        return (max(0.0, self.left_bytes - margin_bytes) + next_bytes) / (self.left_s + beyond_s)


def budgets(ledger: Ledger) -> dict[Group, Budget]:
    pools: defaultdict[tuple[str | None, str], list[str]] = defaultdict(list)
    for name, account in ledger.accounts.items():
        pools[account.pool, "" if account.pool else name].append(name)
    return {
        group: _budget(ledger, pool)
        for pool in pools.values()
        if (group := tuple(name for name in pool if ledger.accounts[name].settings.enabled))
    }


def _budget(ledger: Ledger, pool: list[str]) -> Budget:
    plan = ledger.accounts[pool[0]].plan
    cycles = [ledger.accounts[name].cycles.current for name in pool]
    quota_bytes = plan.quota * (1 - plan.reserve)
    used_bytes = sum(cycle.used_bytes for cycle in cycles)
    # Use from before metering began is unknown, and is taken to have kept pace with the quota.
    left_bytes = sum(quota_bytes * (1 - cycle.unseen_share) for cycle in cycles) - used_bytes
    over_bytes = used_bytes - plan.quota * len(pool)
    if plan.overage_block and over_bytes > 0:  # The rest of a block is already paid for.
        left_bytes = -over_bytes % plan.overage_block
    length_s = cycles[0].end_s - cycles[0].start_s
    cycle_s = min(plan.cycle_s, _DAYS_A_CYCLE * DAY_S)
    return Budget(
        quota_bytes=quota_bytes * len(pool) * cycle_s / max(length_s, plan.cycle_s),
        cycle_s=cycle_s,
        left_bytes=max(0.0, left_bytes),
        left_s=max(1e-3, cycles[0].end_s - ledger.tick.time_s),
        price=math.inf if plan.hard_cap else float(plan.overage_for(MB)),
        refills=plan.cycle != "lifetime",
    )
