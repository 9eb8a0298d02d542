"""The seam between the motes that an agent hears and whoever decides their routes."""

from dataclasses import dataclass, field
from typing import Protocol

from agent.config.models import Config
from agent.core.actions import Now
from agent.core.planning.round import Survey
from agent.core.rollout.rollout import Rollout, Target


@dataclass(frozen=True)
class Brief:
    """What a round is to plan. With no rollout, it only takes stock of the forest as it stands."""

    survey: Survey
    rollout: Rollout | None
    present: dict[str, Target] = field(default_factory=dict)
    repairs_only: bool = False


class Control(Protocol):
    """Implemented by `Solo` for an agent on its own, and by `Member` for one in a fleet."""

    def configure(self, config: Config) -> None: ...

    def joined(self, mote: str, mono_s: float) -> None:
        """A mote that was not live has reported."""

    def stated(self, mote: str, v: int | None, parent: str | None, mono_s: float) -> None:
        """A mote has said what it uses, in a report or an acknowledgement."""

    def failed(self, mote: str, mono_s: float) -> None:
        """A mote has lost the link to its parent."""

    def silenced(self, mote: str, mono_s: float) -> None: ...

    def forgot(self, mote: str) -> None: ...

    def retained(self, mote: str, v: int) -> None:
        """The broker holds an assignment with this version."""

    def tick(self, now: Now, paused: bool) -> None: ...

    def brief(self, mono_s: float) -> Brief: ...

    def is_confirmed(self, mote: str) -> bool: ...
