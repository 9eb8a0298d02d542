"""The configuration of a simulated site."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from agent.config.models import Config

START = datetime(2026, 4, 1, tzinfo=UTC)
"""When a virtual run begins, and with it a cycle of 30 days."""
START_S = START.timestamp()
PAPER_PLAN = {"fee": 29, "quota": "4 GB", "overage_per_mb": 0.02}
HUB = {"url": "mqtt://127.0.0.1"}


def site_config(
    gateways: Iterable[str], plan: dict[str, Any] = PAPER_PLAN, **tables: Any
) -> Config:
    """Gateways with outside meters and the same data plan. `tables` holds any other settings."""
    return Config.model_validate(
        {
            "site": "simulated",
            "data_plans": {"basic": {"cycle_start": START} | plan},
            "gateways": {name: {"data_plan": "basic", "meter": "mqtt"} for name in gateways},
        }
        | tables
    )
