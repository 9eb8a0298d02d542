"""What a gateway's uplink costs."""

import math
from dataclasses import dataclass

from planner.model.errors import PlannerError, require_amount

BYTES_PER_MB = 1e6

# A load is a sum of floats. Its rounding error must not buy a whole block.
_BLOCK_TOLERANCE = 1e-9


@dataclass(frozen=True)
class DataPlan:
    """A fee that buys a quota, and the terms for data beyond it.

    Under a `hard_cap` the excess is lost: neither delivered nor billed. With `block_bytes`, overage
    is billed in whole blocks, each at `overage_per_mb`.
    """

    fee: float
    quota_bytes: float
    overage_per_mb: float = 0.0
    hard_cap: bool = False
    block_bytes: float | None = None

    def __post_init__(self) -> None:
        require_amount("fee", self.fee)
        require_amount("quota_bytes", self.quota_bytes)
        require_amount("overage_per_mb", self.overage_per_mb)
        if self.block_bytes is not None:
            require_amount("block_bytes", self.block_bytes, positive=True)

    def bill(self, load_bytes: float) -> float:
        """The fee plus the overage for a cycle in which `load_bytes` reach the gateway."""
        excess_bytes = load_bytes - self.quota_bytes
        if self.hard_cap or excess_bytes <= 0:
            return float(self.fee)
        if self.block_bytes is not None:
            blocks = math.ceil(excess_bytes / self.block_bytes - _BLOCK_TOLERANCE)
            excess_bytes = blocks * self.block_bytes
        return self.fee + self.overage_per_mb * excess_bytes / BYTES_PER_MB


@dataclass(frozen=True)
class Gateway:
    """A root of the forest.

    Members of one `pool` add their quotas and fees, and must share overage terms. A gateway that
    is not `up` takes no motes, but still pays its fee and still adds its quota to its pool.
    """

    data_plan: DataPlan
    pool: str | None = None
    up: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.data_plan, DataPlan):
            raise PlannerError(
                f"data_plan is {self.data_plan!r}: give DataPlan(fee, quota_bytes, overage_per_mb)"
            )
