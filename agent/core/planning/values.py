"""What a round is given, and what it gives back."""

from dataclasses import dataclass, field

from agent.config.routing import Routing
from agent.core.links.survey import Survey
from agent.core.rollout.rollout import Rollout, Target
from planner import Gateway, Network, Plan


@dataclass(frozen=True)
class PlanningTask:
    """What a round is to plan. With no rollout, it only takes stock of the forest as it stands."""

    survey: Survey
    rollout: Rollout | None
    present: dict[str, Target] = field(default_factory=dict)
    repairs_only: bool = False


@dataclass(frozen=True)
class RoundInput:
    survey: Survey
    routing: Routing
    gateways: dict[str, Gateway]
    """With the quota that each may spend in one planning period."""
    rate: float
    parents: dict[str, str]
    backups: dict[str, str | None]
    budget: int | None
    """How many parents may change, repairs aside. None also lifts the hysteresis."""
    hold: bool = False
    stubborn: frozenset[str] = frozenset()
    refused: frozenset[tuple[str, str]] = frozenset()
    warm_start: Plan | None = None
    costs: dict[str, float] = field(default_factory=dict)
    """What a transmission costs each mote that differs from `routing.transmission_cost`."""


@dataclass(frozen=True)
class RoundResult:
    network: Network
    plan: Plan
    """The forest chosen, with its figures on the links as measured."""
    ideal: Plan
    """What the planner would choose if changes cost nothing. It carries prices and bound."""
    best_path: Plan
    least_etx: Plan
    """What the mesh would do by itself."""
    in_use: Plan
    """The forest that the motes say that they use. One that does not say is where it should be."""
    stated: Plan | None = None
    """`in_use`, where the motes choose for themselves. Those that do not say take least ETX."""
    targets: dict[str, Target] = field(default_factory=dict)
    changes: dict[str, int] = field(default_factory=dict)
    deferred: int = 0
