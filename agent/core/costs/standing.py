"""A gateway's cost, and why it stands there."""

from dataclasses import dataclass, field
from enum import StrEnum


class Why(StrEnum):
    """A closed set, since each is a metric label and crosses the hub."""

    MEASURING = "measuring"
    FITS = "fits"
    SHEDDING = "shedding"
    BALANCED = "balanced"
    EASING = "easing"
    WAITING = "waiting"
    NO_ROOM = "no_room"
    ALONE = "alone"
    CEILING = "ceiling"
    CAPTIVE = "captive"
    LOSS = "loss"
    STALE = "stale"
    UNAPPLIED = "unapplied"
    PAUSED = "paused"
    DISABLED = "disabled"
    LAPSED = "lapsed"


SENTENCES = {
    Why.MEASURING: "its load is being measured",
    Why.FITS: "its load fits its quota",
    Why.SHEDDING: "raised, since it is heading over its quota and another has room or is cheaper",
    Why.BALANCED: "this cost keeps it within its quota",
    Why.EASING: "lowered, since it has room",
    Why.WAITING: "it sends more than its allowance, but not yet enough to be worth a change",
    Why.NO_ROOM: "it is heading over its quota, but no other has room or is cheaper",
    Why.ALONE: "all gateways share one quota, so moving load saves nothing",
    Why.CEILING: "it is still heading over its quota at the ceiling; raise cost.max, or its quota",
    Why.CAPTIVE: "its motes have nowhere else to go; raise its quota, or add a gateway near them",
    Why.LOSS: "less data arrived at a higher cost, so it backed off",
    Why.STALE: "held, since its meter is silent",
    Why.UNAPPLIED: "held, since its announcer cannot apply a cost",
    Why.PAUSED: "held until `rootward resume`",
    Why.DISABLED: "it is disabled, so motes are sent elsewhere",
    Why.LAPSED: "it is cut off from the fleet, so its cost has lapsed",
}


@dataclass(frozen=True, slots=True)
class Standing:
    cost: int = 0
    why: Why = Why.MEASURING


@dataclass(frozen=True, slots=True)
class GatewayCost:
    """All that is shown of one gateway's cost."""

    gateway: str
    cost: int
    ceiling: int
    why: Why
    applied: int | None
    """What its announcer last applied. None if it has failed, or has never been heard."""
    error: str | None
    """Why its announcer cannot apply a cost, or that it has stopped."""
    changes: int
    """Since this agent started."""
    rate: float | None
    """Metered bytes a second, over the last window. None until one has been measured."""
    allowance_rate: float
    """The bytes a second that would just spend what is left; in a pool, its even share."""
    reason: str = field(init=False)
    stuck: bool = field(init=False)
    """It is heading over its quota, and the ceiling is not enough to prevent that."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "reason", SENTENCES[self.why])
        object.__setattr__(self, "stuck", self.why in (Why.CEILING, Why.CAPTIVE))
