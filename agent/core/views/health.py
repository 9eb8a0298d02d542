"""What the daemon finds about its own progress, as the page and the commands show it."""

from dataclasses import asdict, dataclass
from typing import Any

from agent.core.views.status import Status


@dataclass(frozen=True)
class BrokerHealth:
    connected: bool
    refusals: dict[str, int]


@dataclass(frozen=True)
class Health:
    problems: list[str]
    """Empty when all is well."""
    alarms: list[str]
    """Damage found at start-up, and what was done about it."""
    brokers: dict[str, BrokerHealth]
    state_writable: bool
    state_writes: int


@dataclass(frozen=True)
class Snapshot:
    status: Status
    health: Health

    def as_json(self) -> dict[str, Any]:
        return asdict(self.status) | {"health": asdict(self.health)}
