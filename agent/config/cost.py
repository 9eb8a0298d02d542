"""Steering by gateway costs, in the unit of the mesh's own stack."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from agent.config import values as v
from agent.config.brokers import Hub
from agent.config.section import Section, SettingError
from agent.protocol.costs import MAX_COST

_CEILING_HOPS = 4
_RUNGS_A_HOP = 16
_GATEWAYS_A_WINDOW = 6
_FAILOVER_S = 2400.0

Amount = Annotated[int, Field(ge=1, le=MAX_COST, strict=True)]


class CostSettings(Section):
    hop: Amount = 256
    max: Amount | None = None
    settle: v.Duration = 600.0

    @model_validator(mode="after")
    def _can_move(self) -> Self:
        if self.ceiling < self.rung:
            raise SettingError(("max",), f"that would move no mote; try {self.hop}, one hop")
        return self

    @property
    def ceiling(self) -> int:
        return self.max or min(MAX_COST, _CEILING_HOPS * self.hop)

    @property
    def rung(self) -> int:
        """Every cost below the ceiling is a multiple of this."""
        return max(1, self.hop // _RUNGS_A_HOP)

    @property
    def stride(self) -> int:
        """The largest single change: a hop, or less if that would be over half of the range."""
        return max(1, min(self.hop, self.ceiling // 2) // self.rung) * self.rung


def hub_for_costs(hub: Hub, window_s: float, gateways: int) -> Hub:
    """Costs change slowly, so unless these are set a fleet speaks rarely, and pays little.

    The leader hears every sync, so a large fleet spaces them further.
    """
    defaults = {
        "sync_interval": window_s * max(1.0, gateways / _GATEWAYS_A_WINDOW),
        "failover": _FAILOVER_S,
    }
    unset = defaults.keys() - hub.model_fields_set
    return hub.model_copy(update={key: defaults[key] for key in unset})
