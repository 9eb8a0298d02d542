"""The same weeks of weather, lived through under different ways of routing."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

from agent.config.brokers import Hub
from agent.config.models import Config
from agent.core.planning.schedule import budget_of
from agent.core.views.status import status
from agent.sim.carrier import Carrier
from agent.sim.costs import CostWorld, most_in_a_day
from agent.sim.ground import Ground, plan_by_truth
from agent.sim.mesh import Mesh
from agent.sim.settings import HUB, START, START_S
from agent.sim.virtual.site import Site
from agent.sim.virtual.world import Air, World
from agent.units import DAY_S, HOUR_S
from planner import ALGORITHMS

IDEAL = "ideal"
FLEET = "fleet"
COST = "cost"
"""The motes' own stack, steered by gateway costs."""
PEER = "least-etx"
"""The motes' own stack, with no agent."""
_ONCE = "-once"
POLICIES = (*dict.fromkeys((PEER, *ALGORITHMS)), COST, FLEET, IDEAL)
POLICIES += tuple(it + _ONCE for it in ALGORITHMS)

_OUTAGE_S = DAY_S
_BURSTS = 3
_LEASE_REPORTS = 16


@dataclass(frozen=True)
class Scenario:
    ground: Ground
    config: Config
    length_s: float = 30 * DAY_S
    step_s: float = 6 * HOUR_S
    """Between reports, rounds and changes in the links."""
    drift: float = 0.1
    outages: int = 0
    unplanned_bytes: float = 0.0
    loss: float = 0.0
    seed: int = 0

    def mesh(self) -> Mesh:
        """A report stands for all that the motes would have sent in one step."""
        reports = self.step_s / self.config.routing.report_interval
        return self.ground.mesh(self.length_s, self.drift, self.seed, reports)


@dataclass(frozen=True)
class Outcome:
    policy: str
    delivered_bytes: float
    bill: float
    overage: float
    parent_changes: int
    loops: int
    forecast_bills: list[float] = field(default_factory=list)
    """The agent's forecast for the running cycles, at the end of each day."""
    sent_bytes: float = 0.0
    transmitted_bytes: float = 0.0
    """Data on the air, counting every hop and every retry."""
    most_cost_changes: int = 0
    """Of one gateway, in any 24 hours."""


def run_policy(
    scenario: Scenario, policy: str, on_day: Callable[[], object] = lambda: None
) -> Outcome:
    site, forecasts = build(scenario, policy), []
    while (left_s := scenario.length_s - site.timeline.now_s) > 0:
        site.timeline.run(min(DAY_S, left_s))
        if isinstance(site, World) and left_s > DAY_S:
            forecasts += [
                round(
                    sum(it.forecast_spend for it in status(agent, site.timeline.now_s).gateways), 2
                )
                for agent in site.leaders[:1]
            ]
        on_day()
    site.tally()
    changed_s = site.changed_s.values() if isinstance(site, CostWorld) else ()
    return replace(
        outcome_of(policy, site.mesh, site.carrier),
        forecast_bills=forecasts,
        most_cost_changes=max(map(most_in_a_day, changed_s), default=0),
    )


def outcome_of(policy: str, mesh: Mesh, carrier: Carrier) -> Outcome:
    bill = carrier.bill()
    return Outcome(
        *(policy, carrier.delivered_bytes, float(bill), float(bill - carrier.fees())),
        *(mesh.parent_changes, len(mesh.loops)),
        sent_bytes=mesh.sent_bytes,
        transmitted_bytes=mesh.transmitted_bytes,
    )


def build(scenario: Scenario, policy: str) -> Site:
    mesh = scenario.mesh()
    config = _virtual(coarsened(scenario.config, scenario.step_s, mesh), policy)
    site: Site
    if policy == PEER:
        site = unattended(config, mesh)
    elif policy == COST:
        site = CostWorld(config, mesh, scenario.seed)
    elif policy in (*ALGORITHMS, FLEET):
        site = World(config, mesh, Air(loss=scenario.loss), scenario.seed)
    else:
        site, mesh.stack = Site(config, mesh), None
        plan_by_truth(mesh, config, "max-throughput" if policy == IDEAL else policy[: -len(_ONCE)])
        mesh.parent_changes = 0

    def change(event: Callable[[], object]) -> None:
        site.tally()
        event()
        if policy == IDEAL:
            plan_by_truth(mesh, config, "max-throughput")

    site.timeline.every(
        scenario.step_s, partial(change, lambda: mesh.radio.advance(site.timeline.now_s))
    )
    for at_s, event in _mishaps(scenario, site):
        site.timeline.after(at_s, partial(change, event))
    return site


def unattended(config: Config, mesh: Mesh) -> Site:
    """The motes route by themselves, on the measurements that they would have reported."""
    site = Site(config, mesh)
    if mesh.stack is None:
        mesh.start_stack()
    for name in mesh.motes:
        site.timeline.every(config.routing.report_interval, partial(mesh.measure, name))
    return site


def _mishaps(scenario: Scenario, site: Site) -> list[tuple[float, Callable[[], object]]]:
    """Outages strike a gateway and a mote beside one in turn."""
    rng, ground = random.Random(scenario.seed), scenario.ground
    relays = [mote for mote, links in ground.links.items() if links.keys() & set(ground.gateways)]
    found: list[tuple[float, Callable[[], object]]] = []
    for number in range(scenario.outages):
        node = rng.choice(relays if number % 2 and relays else ground.gateways)
        at_s = rng.uniform(0, scenario.length_s)
        found += [(at_s, partial(site.fail, node)), (at_s + _OUTAGE_S, partial(site.mend, node))]
    for _ in range(_BURSTS if scenario.unplanned_bytes else 0):
        gateway, at_s = rng.choice(ground.gateways), rng.uniform(0, scenario.length_s)
        size_bytes = scenario.unplanned_bytes / _BURSTS
        found.append((at_s, partial(site.carrier.send, gateway, size_bytes, START_S + at_s)))
    return found


def coarsened(config: Config, step_s: float, mesh: Mesh) -> Config:
    """One report and one round a step, with the same memory of links and the same changes a day."""
    routing, reports = config.routing, step_s / config.routing.report_interval
    changes = budget_of(routing, len(mesh.motes)) * step_s / routing.interval
    stretched = {
        "interval": step_s,
        "max_changes": math.ceil(changes),
        "report_interval": step_s,
        "lease": max(routing.lease, _LEASE_REPORTS * step_s),
        "retries": mesh.layer.retries,
    }
    links = config.links
    if mesh.layer.free_frames:  # Probes are few at any step, and are remembered by their number.
        links = links.model_copy(update={"smoothing": links.smoothing**reports})
    return config.model_copy(
        update={"routing": routing.model_copy(update=stretched), "links": links}
    )


def _virtual(config: Config, policy: str) -> Config:
    """The site under this policy, with simulated meters and cycles that begin with the run."""
    mode = "cost" if policy == COST else "route"
    algorithm = policy if policy in ALGORITHMS else config.routing.algorithm
    return config.model_copy(
        update={
            "gateway": None,
            "hub": (config.hub or Hub.model_validate(HUB)) if policy == FLEET else None,
            "routing": config.routing.model_copy(update={"mode": mode, "algorithm": algorithm}),
            "data_plans": {
                name: plan.model_copy(update={"cycle_start": START, "timezone": "UTC"})
                for name, plan in config.data_plans.items()
            },
            "gateways": {
                name: gateway.model_copy(update={"meter": "mqtt", "meter_timeout": None})
                for name, gateway in config.gateways.items()
            },
        }
    )
