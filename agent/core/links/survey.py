"""A snapshot of the link table, for a round to plan on."""

from dataclasses import dataclass, field

from agent.core.links.estimate import Link


@dataclass(frozen=True)
class Survey:
    """The motes that a round may plan for. It shares nothing that changes with the state."""

    links: dict[str, dict[str, Link]]
    rates: dict[str, float]
    gateways: tuple[str, ...]
    stated: dict[str, str]
    """The parent that each mote says that it uses."""
    assigned: frozenset[str] = frozenset()
    """The motes that say that they follow an assignment."""
    silent: frozenset[str] = frozenset()
    unseen: dict[str, str] = field(default_factory=dict)
    """The silent motes whose gateway is out of a fleet's sight, each with that gateway."""
    awaited: frozenset[str] = frozenset()
    batteries: dict[str, float] = field(default_factory=dict)
    """The charge, from 0 to 1, of each mote that reports one."""
