"""What the web server needs of the daemon. Each may be called from any thread."""

from typing import Protocol

from agent.core.views.health import Health
from agent.core.views.motes import ForestView
from agent.core.views.snapshot import Snapshot


class StatusSource(Protocol):
    def health(self) -> Health: ...

    def snapshot(self) -> Snapshot: ...

    def forest(self) -> ForestView:
        """Raises TimeoutError if the main loop is stuck."""

    def positions(self) -> dict[str, tuple[float, float]]: ...
