"""A site steered by gateway costs: the motes keep their own stack, and report nothing."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

from agent.announce.lease import HeldLease
from agent.config.models import Config
from agent.protocol.topics import Kind
from agent.sim.mesh import Mesh
from agent.sim.virtual.broker import Broker
from agent.sim.virtual.world import Air, World
from agent.units import DAY_S


class CostWorld(World):
    def __init__(self, config: Config, mesh: Mesh, seed: int) -> None:
        self.changed_s: dict[str, list[float]] = {name: [] for name in mesh.gateways}
        """When each gateway's stack was given another cost."""
        self._leases: defaultdict[str, HeldLease] = defaultdict(HeldLease)
        self._stack = mesh.stack or mesh.start_stack()
        self._stack.hop = config.cost.hop
        super().__init__(config, mesh, Air(), seed)

    def tally(self) -> None:
        super().tally()
        now_s = self.timeline.now_s
        for name, lease in self._leases.items():
            if (cost := lease.cost(now_s)) != self._stack.costs[name]:
                self._stack.costs[name] = cost
                self.changed_s[name].append(now_s)

    def _report(self, name: str) -> None:
        if name not in self.mesh.down:
            self.mesh.measure(name)

    def _on_publish(self, broker: Broker, topic: str, payload: bytes) -> None:
        kind, name = self._topics.parse(topic)
        if kind is Kind.COST:
            self._leases[name].take(payload, False, self.timeline.now_s)


def most_in_a_day(times_s: Sequence[float]) -> int:
    return max((bisect_left(times_s, it + DAY_S) - n for n, it in enumerate(times_s)), default=0)
