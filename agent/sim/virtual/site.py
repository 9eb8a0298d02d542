"""Motes, gateways and a carrier in virtual time, with no agent."""

from agent.config.models import Config
from agent.sim.carrier import Carrier
from agent.sim.mesh import Mesh
from agent.sim.settings import START_S
from agent.sim.virtual.timeline import Timeline

_TALLIES_A_REPORT = 6


class Site:
    def __init__(self, config: Config, mesh: Mesh) -> None:
        self.config, self.mesh = config, mesh
        self.timeline, self.carrier = Timeline(), Carrier(config)
        self._tallied_s = 0.0
        self.timeline.every(config.routing.report_interval / _TALLIES_A_REPORT, self.tally, 1.0)

    def tally(self) -> None:
        """Carry the data since the last tally over the forest as it is now."""
        now_s = self.timeline.now_s
        loads = self.mesh.carry(self.config.motes.rate, now_s - self._tallied_s)
        self.carrier.carry(loads, START_S + self._tallied_s, START_S + now_s)
        self._tallied_s = now_s

    def fail(self, node: str) -> None:
        """A mote or a gateway loses power."""
        self.tally()
        self.mesh.down.add(node)

    def mend(self, node: str) -> None:
        self.tally()
        self.mesh.down.discard(node)
