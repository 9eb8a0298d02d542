"""The other agents' pauses, each of which holds the whole site.

A pause outlasts its agent's restart, but not its death, or no one could end it.
"""

from agent.core.actions import Action, Log
from agent.core.fleet.election import Election


class Pauses:
    def __init__(self, election: Election, out: list[Action]) -> None:
        self.agents: set[str] = set()
        self._election, self._out = election, out

    def hear(self, name: str, paused: bool) -> bool:
        """Says whether it is news."""
        if paused == (name in self.agents) or name not in self._election.peers:
            return False
        self.agents ^= {name}
        text = f"{name} has paused the site" if paused else f"{name} has ended its pause"
        self._out.append(Log("info", text))
        return True

    def lapse(self, mono_s: float) -> bool:
        """Says whether any did. Cut off from the hub, we cannot tell who has gone."""
        if not self.agents or self._election.informed_since_s is None:
            return False
        gone = self.agents - self._election.there(mono_s).keys()
        self.agents -= gone
        for name in sorted(gone):
            text = f"{name} has left the hub; its pause is void until it returns"
            self._out.append(Log("warning", text))
        return bool(gone)
