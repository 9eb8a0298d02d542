"""The other agents' pauses, each of which holds the whole site.

A pause outlasts its agent's restart, but not its death, or no one could end it.
"""

from agent.core.actions import Action, Log
from agent.core.fleet.election import Election


class Pauses:
    def __init__(self, election: Election, out: list[Action]) -> None:
        self.agents: set[str] = set()
        self._election, self._out = election, out

    def follow(self, mono_s: float) -> str | None:
        """Says what has changed. Cut off from the hub, we cannot tell who has gone."""
        if self._election.informed_since_s is None:
            return None
        there, cause = self._election.there(mono_s), None
        agents = {
            name
            for name, peer in there.items()
            if peer.presence.paused and (name in self.agents or not peer.left)
        }
        for name in sorted(agents ^ self.agents):
            if name in agents:
                cause, line = f"{name} paused", Log("info", f"{name} has paused the site")
            elif name in there:
                cause, line = f"{name} resumed", Log("info", f"{name} has ended its pause")
            else:
                text = f"{name} has left the hub; its pause is void until it returns"
                cause, line = "a pause lapsed", Log("warning", text)
            self._out.append(line)
        self.agents = agents
        return cause
