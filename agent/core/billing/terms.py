"""Each data plan in words, as it was understood, so that a slip shows before it is billed."""

from dataclasses import dataclass
from decimal import Decimal

from agent.config.models import Config
from agent.config.plans import DataPlanSettings
from agent.core.billing.bills import bills
from agent.core.billing.calendar import Calendar
from agent.units import GB, MB, format_duration, format_money, format_size

_UNITS = {MB: "MB", 2**20: "MiB", GB: "GB", 2**30: "GiB"}
_LEAST_QUOTA_BYTES = 100_000
# A price for a GB, entered for a MB or the other way round, is out by a thousand.
_DEAREST_GB = Decimal(2000)
_DEAREST_GB_IN_FEES = 100
_CHEAPEST_GB = Decimal("0.1")
_CURRENCIES_NEAR_A_DOLLAR = ("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD")


@dataclass(frozen=True)
class PlanTerms:
    name: str
    summary: str
    warnings: list[str]

    @property
    def lines(self) -> list[str]:
        return [f"plan {self.name}: {self.summary}", *(f"warning: {it}" for it in self.warnings)]


def plan_terms(config: Config, time_s: float) -> list[PlanTerms]:
    """The plans that some gateway is on."""
    found = []
    for name, plan in config.data_plans.items():
        if users := [gateway for gateway, it in config.gateways.items() if it.data_plan == name]:
            parts = (
                _bundle(plan, users, config.currency),
                _beyond(plan, config.currency),
                _billing_day(plan, time_s),
            )
            warnings = [f"data_plans.{name}{it}" for it in _doubts(plan, config.currency)]
            found.append(PlanTerms(name, "; ".join(parts), warnings))
    return found


def _bundle(plan: DataPlanSettings, users: list[str], currency: str) -> str:
    if isinstance(plan.cycle, float):
        period = f"every {format_duration(plan.cycle)}"
    else:
        period = "a month" if plan.cycle == "monthly" else "once"
    text = f"{format_money(plan.fee, currency)} {period} for {format_size(plan.quota)}"
    text += f" on {'each of ' * (len(users) > 1)}{', '.join(users)}"
    return text + f", pooled as {format_size(plan.quota * len(users))}" * plan.pooled


def _beyond(plan: DataPlanSettings, currency: str) -> str:
    price, unit_bytes = plan.quoted_overage
    if plan.hard_cap:
        return "then the link stops"
    if not price:
        return f"then no charge, so 1 GB over costs {format_money(0, currency)}"
    quoted = format_money(price, currency) if price == round(price, 2) else f"{currency} {price:f}"
    text = f"then {quoted} per {_UNITS.get(unit_bytes) or format_size(unit_bytes)}"
    if plan.overage_block:
        text += f", in whole blocks of {format_size(plan.overage_block)}"
    extra = bills(plan, {"": plan.quota + GB})[""] - bills(plan, {"": 0})[""]
    return f"{text}, so 1 GB over costs {format_money(extra, currency)}"


def _billing_day(plan: DataPlanSettings, time_s: float) -> str:
    calendar = Calendar(plan)
    end = calendar.moment(calendar.cycle_at(time_s)[1])
    day = f"{end:%Y-%m-%d %H:%M}".removesuffix(" 00:00") + f" ({end.tzinfo})"
    return f"meant to last until {day}" if plan.cycle == "lifetime" else f"next billing day {day}"


def _doubts(plan: DataPlanSettings, currency: str) -> list[str]:
    found, gb_price = [], plan.overage_for(GB)
    if 0 < plan.quota < _LEAST_QUOTA_BYTES:
        found.append(
            f".quota is only {format_size(plan.quota)}, since a bare number counts bytes; "
            f'write it with its unit, like "{plan.quota} {"GB" if plan.quota < 100 else "MB"}"'
        )
    if plan.overage_block and plan.overage_block < 1000:
        found.append(
            f".overage_block is only {format_size(plan.overage_block)}; write it with its unit"
        )
    stated = any(key.startswith("overage_per") for key in plan.model_dump(exclude_none=True))
    if not (stated or plan.hard_cap):
        found.append(
            " has no overage price and no cap, so data beyond the quota counts as free and no load "
            "is moved; add overage_per_gb or hard_cap = true, or overage_per_gb = 0 if it is free"
        )
    known_scale = currency in _CURRENCIES_NEAR_A_DOLLAR
    dear = gb_price > max(_DEAREST_GB_IN_FEES * plan.fee, _DEAREST_GB * known_scale)
    if dear and (known_scale or plan.fee) and (plan.overage_per_mb or plan.overage_per_mib):
        found.append(
            f" charges {format_money(gb_price, currency)} for each GB over; if the carrier's price "
            "is for a GB, write overage_per_gb"
        )
    if 0 < gb_price < _CHEAPEST_GB and (plan.overage_per_gb or plan.overage_per_gib):
        found.append(
            f" charges only {format_money(gb_price, currency)} for each GB over; if the carrier's "
            "price is for a MB, write overage_per_mb"
        )
    return found
