"""The seam between the motes that an agent hears and whoever decides their routes."""

from typing import Protocol

from agent.config.models import Config
from agent.core.actions import Now
from agent.core.planning.values import PlanningTask


class Control(Protocol):
    """Implemented by `LocalControl` for an agent on its own, and by `Member` for one in a fleet."""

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

    def task(self, mono_s: float) -> PlanningTask: ...

    def is_confirmed(self, mote: str) -> bool: ...
