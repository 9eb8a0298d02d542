"""Data plans, and each gateway's plan and meter."""

from datetime import datetime
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from agent.config import values as v
from agent.config.section import Section, SettingError
from agent.units import DAY_S, GB, MB
from planner import DataPlan

PLANNING_PERIOD_S = 30 * DAY_S

_UNIT_BYTES = {
    "overage_per_mb": MB,
    "overage_per_mib": 2**20,
    "overage_per_gb": GB,
    "overage_per_gib": 2**30,
}


class Tariff(Section):
    """What a carrier charges for one cycle."""

    fee: v.Amount = Decimal(0)
    quota: v.Size
    overage_per_mb: v.Amount | None = None
    overage_per_mib: v.Amount | None = None
    overage_per_gb: v.Amount | None = None
    overage_per_gib: v.Amount | None = None
    overage_block: Annotated[v.Size, Field(gt=0)] | None = None
    overage_per_block: v.Amount | None = None
    hard_cap: bool = False

    @model_validator(mode="after")
    def _one_overage(self) -> Self:
        given = [key for key in (*_UNIT_BYTES, "overage_per_block") if getattr(self, key)]
        if len(given) + self.hard_cap > 1:
            other = "hard_cap" if self.hard_cap else given[1]
            raise SettingError((given[0],), f"{other} is set too; keep one of them")
        if self.overage_per_block and not self.overage_block:
            raise SettingError(("overage_block",), 'give the size of a block, such as "1 GB"')
        return self

    @property
    def quoted_overage(self) -> tuple[Decimal, int]:
        """The price as the carrier states it, and the bytes that it buys."""
        if self.overage_per_block and self.overage_block:
            return self.overage_per_block, self.overage_block
        quoted = ((getattr(self, key), unit_bytes) for key, unit_bytes in _UNIT_BYTES.items())
        return next((each for each in quoted if each[0]), (Decimal(0), MB))

    def overage_for(self, size_bytes: int) -> Decimal:
        """The exact linear price of `size_bytes` beyond the quota."""
        price, unit_bytes = self.quoted_overage
        return price * size_bytes / unit_bytes


class DataPlanSettings(Tariff):
    cycle: v.Cycle = "monthly"
    cycle_start: v.Moment | None = None
    timezone: v.Zone = "UTC"
    lifetime: v.Duration = 3650 * DAY_S
    pooled: bool = False
    reserve: v.Share = 0.0

    @model_validator(mode="after")
    def _anchored(self) -> Self:
        if self.cycle == "lifetime" and self.cycle_start is None:
            raise SettingError(("cycle_start",), "give the day on which the SIM was activated")
        return self

    @property
    def anchor(self) -> datetime:
        return self.cycle_start or datetime.fromisoformat("2024-01-01")

    @property
    def cycle_s(self) -> float:
        """The length of a cycle, taking a month as 30 days."""
        if isinstance(self.cycle, float):
            return self.cycle
        return self.lifetime if self.cycle == "lifetime" else PLANNING_PERIOD_S

    def data_plan(self, period_s: float = PLANNING_PERIOD_S) -> DataPlan:
        """The planner's view: fee and quota scaled from a cycle to `period_s`."""
        cycles = period_s / self.cycle_s
        return DataPlan(
            fee=float(self.fee) * cycles,
            quota_bytes=self.quota * (1 - self.reserve) * cycles,
            overage_per_mb=float(self.overage_for(MB)),
            hard_cap=self.hard_cap,
            block_bytes=self.overage_block * cycles if self.overage_block else None,
        )


class GatewaySettings(Section):
    data_plan: str
    enabled: bool = True
    meter: Literal["estimate", "interface", "mqtt", "payloads"] = "estimate"
    meter_timeout: v.Duration | None = None
    interface: Annotated[str, Field(pattern=r"^[^/\s.][^/\s]*$")] = "wwan0"
    data_topics: tuple[v.TopicFilter, ...] = ()
    overhead: Annotated[float, Field(gt=0, le=100)] = 1.0
    packet_overhead: Annotated[int, Field(ge=-200, le=200, strict=True)] = 0

    @model_validator(mode="after")
    def _packets_are_counted(self) -> Self:
        if self.packet_overhead and self.meter != "interface":
            raise SettingError(
                ("packet_overhead",), 'only meter = "interface" counts packets; remove it'
            )
        return self
