"""The ground truth that a simulation starts from: a random field, or a file of real links."""

from dataclasses import dataclass, field

from agent.config.models import Config
from agent.config.plans import PLANNING_PERIOD_S
from agent.files.linkfile import LinkFile, Links, Position, Sample
from agent.sim.field import random_field, side_for
from agent.sim.mesh import FRAMES, Mesh
from agent.sim.radio import Drift, Radio, Replay
from planner import DataPlan, Gateway, Network, Plan, solve

_CHANNELS = 16
# Of all quotas together. Here a balanced forest fits them, and a lopsided one does not.
_TIGHT_SHARE = 0.98


@dataclass(frozen=True)
class Ground:
    links: Links
    gateways: tuple[str, ...]
    positions: dict[str, Position] = field(default_factory=dict)
    rates: dict[str, float] = field(default_factory=dict)
    samples: list[Sample] = field(default_factory=list)

    @classmethod
    def random(cls, motes: int, gateways: int, seed: int) -> "Ground":
        made = random_field(motes, gateways, seed, side_m=side_for(motes))
        return cls(made.links, made.gateways, made.positions)

    @classmethod
    def from_file(cls, file: LinkFile, gateways: tuple[str, ...]) -> "Ground":
        links = {node: file.links.get(node, {}) for node in file.nodes if node not in gateways}
        return cls(links, gateways, file.positions, file.rates, file.samples)

    def mesh(self, length_s: float, drift: float, seed: int, frames: int = FRAMES) -> Mesh:
        """Motes that begin on their best paths. A trace is replayed; other links drift."""
        radio: Radio = Radio(self.links)
        if len({sample.time_s for sample in self.samples}) > 1:
            radio = Replay(self.links, self.samples, length_s, _CHANNELS)
        elif drift:
            radio = Drift(self.links, drift, seed)
        mesh = Mesh(radio, self.gateways, self._best_path().parents, seed, frames)
        for name in self.rates.keys() & mesh.motes.keys():
            mesh.motes[name].rate = self.rates[name]
        return mesh

    def tight_rate(self, quota_bytes: float) -> float:
        """The rate of a mote at which the site just fits gateways with this quota each."""
        most_bytes = self._best_path().delivered_bytes
        wanted_bytes = _TIGHT_SHARE * quota_bytes * len(self.gateways)
        return float(f"{wanted_bytes / most_bytes:.3g}") if most_bytes else 1.0

    def _best_path(self) -> Plan:
        gateways = dict.fromkeys(self.gateways, Gateway(DataPlan(0, 0)))
        return solve(Network(self.links, gateways, rate=1), algorithm="max-throughput")


def plan_by_truth(mesh: Mesh, config: Config, algorithm: str) -> None:
    """Put every mote at once where the algorithm would, had it known the true links."""
    gateways = {name: it for name, it in config.planner_gateways().items() if name not in mesh.down}
    rates = {name: mote.rate for name, mote in mesh.motes.items() if mote.rate is not None}
    limits = config.routing.limits()
    network = Network(
        mesh.live_links(), gateways, config.motes.rate, rates, PLANNING_PERIOD_S, limits
    )
    parents = solve(network, algorithm=algorithm).parents if gateways else {}
    for name, mote in mesh.motes.items():
        mesh.parent_changes += mote.parent not in (None, parents.get(name, mote.parent))
        mote.parent = parents.get(name)
