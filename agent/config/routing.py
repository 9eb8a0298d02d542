"""How links are judged and routes are chosen."""

import itertools
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from agent.config import values as v
from agent.config.section import Section, SettingError
from agent.quality import RSSI_CURVE
from agent.units import DAY_S
from planner import Limits

DEAR_FACTOR = 10.0
# Mains power is free, but the channel is not.
_MAINS_FACTOR = 0.25

Curve = Annotated[
    tuple[tuple[Annotated[float, Field(allow_inf_nan=False)], v.Share], ...], Field(min_length=2)
]


class Routing(Section):
    mode: Literal["route", "observe", "cost"] = "route"
    interval: v.Duration = 300.0
    report_interval: v.Duration = 900.0
    algorithm: v.Algorithm = "priced"
    data_value: v.DataValue | None = None
    transmission_cost: v.Share = 0.01
    mains: tuple[v.Id, ...] = ()
    dear: tuple[v.Id, ...] = ()
    parent_hysteresis: Annotated[v.Share, Field(le=0.5)] = 0.05
    gateway_hysteresis: Annotated[v.Share, Field(le=0.5)] = 0.07
    max_changes: v.Count | None = None
    lease: v.Lease = DAY_S
    resend_rate: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = None
    retries: Annotated[int, Field(ge=0, le=100, strict=True)] = 0
    min_quality: v.Share = 0.0
    max_hops: v.Count | None = None
    max_children: v.Count | None = None
    no_relay: tuple[v.Id, ...] = ()
    pinned: dict[v.Id, v.Id] = Field(default={})
    barred: tuple[tuple[v.Id, v.Id], ...] = ()

    @model_validator(mode="after")
    def _agree(self) -> Self:
        for mote, parent in self.pinned.items():
            if mote == parent or (mote, parent) in self.barred:
                raise SettingError(("pinned", mote), "that link cannot be used; pin another")
        if both := sorted(set(self.mains) & set(self.dear)):
            raise SettingError(("dear",), f"{both[0]} is in mains too; keep it in one list")
        return self

    def marked_costs(self, usual: float) -> dict[str, float]:
        """What a transmission costs the motes that are marked, where others pay `usual`."""
        dear = min(1.0, usual * DEAR_FACTOR)
        return dict.fromkeys(self.mains, usual * _MAINS_FACTOR) | dict.fromkeys(self.dear, dear)

    def limits(self) -> Limits:
        return Limits(
            retries=self.retries,
            min_quality=self.min_quality,
            max_hops=self.max_hops,
            max_children=self.max_children,
            no_relay=frozenset(self.no_relay),
            pinned=self.pinned,
            barred=frozenset(self.barred),
        )


class Links(Section):
    smoothing: Annotated[v.Share, Field(lt=1)] = 0.9
    etx_scale: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1.0
    rssi_curve: Curve = RSSI_CURVE
    lqi_curve: Curve = ((0.0, 0.0), (255.0, 1.0))

    @model_validator(mode="after")
    def _agree(self) -> Self:
        for key, curve in (("rssi_curve", self.rssi_curve), ("lqi_curve", self.lqi_curve)):
            if any(left[0] >= right[0] for left, right in itertools.pairwise(curve)):
                raise SettingError((key,), "list the [reading, quality] pairs from lowest up")
        return self
