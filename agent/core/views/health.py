"""What the daemon finds about its own progress, as the page and the commands show it."""

from dataclasses import dataclass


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
