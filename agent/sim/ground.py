"""The ground truth that a simulation starts from: a random field, or a file of real links."""

from dataclasses import dataclass, field, replace
from functools import partial

from agent.config.models import Config
from agent.config.plans import PLANNING_PERIOD_S
from agent.files.linkfile import LinkFile, Links, Position, Sample
from agent.sim.counting import PAPER, RADIO, LinkLayer
from agent.sim.field import radio_field, random_field, side_for
from agent.sim.mesh import Mesh
from agent.sim.radio import Drift, Fading, Radio, Replay
from planner import DataPlan, Gateway, Limits, Network, Plan, solve

_CHANNELS = 16
_MOST_FREE_FRAMES = 500
# With this, a radio field's qualities wander about as far on average as any other's.
_DB_A_WHOLE_DRIFT = 20.0
# Of all quotas together. Here a balanced forest fits them, and a lopsided one does not.
_TIGHT_SHARE = 0.98


@dataclass(frozen=True)
class Ground:
    links: Links
    gateways: tuple[str, ...]
    positions: dict[str, Position] = field(default_factory=dict)
    rates: dict[str, float] = field(default_factory=dict)
    samples: list[Sample] = field(default_factory=list)
    layer: LinkLayer = PAPER
    levels_dbm: Links = field(default_factory=dict)

    @classmethod
    def radio(cls, motes: int, gateways: int, seed: int, layer: LinkLayer = RADIO) -> "Ground":
        made = radio_field(motes, gateways, seed)
        return cls(
            made.links, made.gateways, made.positions, layer=layer, levels_dbm=made.levels_dbm
        )

    @classmethod
    def random(cls, motes: int, gateways: int, seed: int, layer: LinkLayer = PAPER) -> "Ground":
        """The paper's field."""
        made = random_field(motes, gateways, seed, side_m=side_for(motes))
        return cls(made.links, made.gateways, made.positions, layer=layer)

    @classmethod
    def from_file(
        cls, file: LinkFile, gateways: tuple[str, ...], layer: LinkLayer = PAPER
    ) -> "Ground":
        links = {node: file.links.get(node, {}) for node in file.nodes if node not in gateways}
        return cls(links, gateways, file.positions, file.rates, file.samples, layer)

    def weather(self, length_s: float, drift: float, seed: int) -> Radio:
        """A trace is replayed; other links drift."""
        if len({sample.time_s for sample in self.samples}) > 1:
            return Replay(self.links, self.samples, length_s, _CHANNELS)
        if drift and self.levels_dbm:
            return Fading(self.links, self.levels_dbm, drift * _DB_A_WHOLE_DRIFT, seed)
        return Drift(self.links, drift, seed) if drift else Radio(self.links)

    def mesh(self, length_s: float, drift: float, seed: int, reports: float = 1.0) -> Mesh:
        """Motes on their own stack's routes or, with the paper's radio, on their best paths.

        Each report stands for this many real ones.
        """
        layer, free = self.layer, self.layer.free_frames
        layer = replace(
            layer,
            probes=round(layer.probes * reports),
            free_frames=min(_MOST_FREE_FRAMES, max(free, round(free * reports))),
        )
        parents = self._best_path().parents if free else {}
        mesh = Mesh(self.weather(length_s, drift, seed), self.gateways, parents, seed, layer)
        for name in self.rates.keys() & mesh.motes.keys():
            mesh.motes[name].rate = self.rates[name]
        if not free:
            mesh.start_stack()
        return mesh

    def tight_rate(self, quota_bytes: float) -> float:
        """The rate of a mote at which the site just fits gateways with this quota each."""
        most_bytes = self._best_path().delivered_bytes
        wanted_bytes = _TIGHT_SHARE * quota_bytes * len(self.gateways)
        return float(f"{wanted_bytes / most_bytes:.3g}") if most_bytes else 1.0

    def _best_path(self) -> Plan:
        gateways = dict.fromkeys(self.gateways, Gateway(DataPlan(0, 0)))
        network = Network(self.links, gateways, rate=1, limits=Limits(retries=self.layer.retries))
        return solve(network, algorithm="max-throughput")


def plan_by_truth(mesh: Mesh, config: Config, algorithm: str) -> None:
    """Put every mote at once where the algorithm would, had it known the true links."""
    gateways = {name: it for name, it in config.planner_gateways().items() if name not in mesh.down}
    rates = {name: mote.rate for name, mote in mesh.motes.items() if mote.rate is not None}
    limits = config.routing.limits()
    network = Network(
        mesh.live_links(), gateways, config.motes.rate, rates, PLANNING_PERIOD_S, limits
    )
    cost = config.routing.transmission_cost
    costs = config.routing.marked_costs(cost)
    plan = partial(solve, algorithm=algorithm, transmission_cost=cost, transmission_costs=costs)
    parents = plan(network).parents if gateways else {}
    for name, mote in mesh.motes.items():
        mesh.parent_changes += mote.parent not in (None, parents.get(name, mote.parent))
        mote.parent = parents.get(name)
