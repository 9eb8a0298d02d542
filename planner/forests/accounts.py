"""Accounts: the units that are billed. A pool is one account, and so is a gateway in no pool."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from planner.model.data_plan import BYTES_PER_MB, DataPlan, Gateway
from planner.model.errors import PlannerError

# An infinite data value is planned as this many times the highest overage rate: a byte is given
# up only to save the overage on a million. More would drown the bill in rounding error.
_STRICT_FACTOR = 1e6
_DEFAULT_FACTOR = 2.0
_DEFAULT_WITHOUT_OVERAGE_PER_MB = 1.0

# Data beyond a hard cap is worth nothing. A trace of worth keeps paths comparable all the same.
_WORTH_BEYOND_CAP = 1e-9


@dataclass(frozen=True)
class QuotaAccount:
    """Gateways that share one quota, with their data plans added up."""

    gateways: tuple[str, ...]
    data_plan: DataPlan

    def delivered_bytes(self, load_bytes: float) -> float:
        plan = self.data_plan
        return min(load_bytes, plan.quota_bytes) if plan.hard_cap else load_bytes

    def overage_worth(self, data_value: float) -> float:
        """What a byte beyond the quota is worth, as a share of one within it."""
        if self.data_plan.hard_cap:
            return _WORTH_BEYOND_CAP
        return 1 - self.data_plan.overage_per_mb / data_value

    def objective(self, load_bytes: float, data_value: float) -> float:
        value = data_value * self.delivered_bytes(load_bytes) / BYTES_PER_MB
        return value - self.data_plan.bill(load_bytes)


def open_accounts(gateways: Mapping[str, Gateway]) -> list[QuotaAccount]:
    """Group gateways into accounts, in the order of their ids."""
    groups: dict[tuple[bool, str], list[str]] = {}
    for name in sorted(gateways):
        pool = gateways[name].pool
        groups.setdefault((False, name) if pool is None else (True, pool), []).append(name)
    return [QuotaAccount(tuple(names), _added_up(names, gateways)) for names in groups.values()]


def _added_up(names: list[str], gateways: Mapping[str, Gateway]) -> DataPlan:
    plans = [gateways[name].data_plan for name in names]
    if len(plans) == 1:
        return plans[0]
    for name, plan in zip(names, plans, strict=True):
        if _terms(plan) != _terms(plans[0]):
            raise PlannerError(
                f"pool {gateways[name].pool!r} mixes overage terms: {names[0]!r} has "
                f"{_describe_terms(plans[0])} and {name!r} has {_describe_terms(plan)}; "
                "give its members the same terms, or separate pools"
            )
    return replace(
        plans[0],
        fee=math.fsum(plan.fee for plan in plans),
        quota_bytes=math.fsum(plan.quota_bytes for plan in plans),
    )


def _terms(plan: DataPlan) -> tuple[float, float | None] | None:
    return None if plan.hard_cap else (plan.overage_per_mb, plan.block_bytes)


def _describe_terms(plan: DataPlan) -> str:
    if plan.hard_cap:
        return "a hard cap"
    blocks = f" in blocks of {plan.block_bytes:g} bytes" if plan.block_bytes else ""
    return f"{plan.overage_per_mb:g} per MB{blocks}"


def finite_data_value(accounts: list[QuotaAccount], data_value: float | None) -> float:
    """The value per MB to plan with, given what the caller asked for."""
    plans = [account.data_plan for account in accounts]
    highest = max((plan.overage_per_mb for plan in plans if not plan.hard_cap), default=0.0)
    if data_value is None or data_value == math.inf:
        factor = _DEFAULT_FACTOR if data_value is None else _STRICT_FACTOR
        return factor * highest or _DEFAULT_WITHOUT_OVERAGE_PER_MB
    if not (isinstance(data_value, float | int) and data_value > highest):
        raise PlannerError(
            f"data_value is {data_value!r} per MB, which is not above the highest overage rate, "
            f"{highest:g}, so losing packets would pay: give a larger value, or inf"
        )
    return float(data_value)
