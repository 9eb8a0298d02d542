"""The experiments of the paper's Figures 2 to 7, and what is measured on each field."""

from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from agent.sim.field import random_field
from planner import ALGORITHMS, DataPlan, Gateway, Network, solve
from planner.forests.problem import Problem
from planner.published.algorithms import strong_links
from planner.published.balanced_forest import layered
from tests.planner.relaxation import true_bound

PLANS = {
    "I": DataPlan(19, 2e9, 0.02),
    "II": DataPlan(29, 4e9, 0.02),
    "III": DataPlan(39, 10e9, 0.02),
}
SIZES = (1000, 2000, 3000)


@dataclass(frozen=True)
class Setup:
    motes: int = 2000
    gateways: int = 6
    quality: tuple[float, float] = (0.1, 1.0)
    plan: str = "II"

    @property
    def mixed(self):
        return self.quality[0] < self.quality[1]

    def network(self, seed):
        field = random_field(self.motes, self.gateways, seed, quality=self.quality)
        return Network(field.links, dict.fromkeys(field.gateways, Gateway(PLANS[self.plan])))


class Figure(NamedTuple):
    number: int
    title: str
    varies: str
    points: list[tuple[str, Setup]]
    """Each set-up, after its value of what varies."""
    shown: tuple[str, ...]
    """The algorithms in the paper's own figure, and ours."""

    @property
    def by_size(self):
        """Whether each value of what varies comes in several sizes of field."""
        return len(dict(self.points)) < len(self.points)


_UNIFORM = ("priced", "uniform-link")
_MIXED = ("priced", "max-throughput", "appro", "impro-appro")

FIGURES = (
    Figure(
        2,
        "Quality 0.8, plan II",
        "Gateways",
        [(str(k), Setup(n, k, (0.8, 0.8))) for n in SIZES for k in (4, 6, 8, 10)],
        _UNIFORM,
    ),
    Figure(
        3,
        "6 gateways, plan II",
        "Quality",
        [(str(p), Setup(n, 6, (p, p))) for n in SIZES for p in (0.6, 0.7, 0.8, 0.9, 1.0)],
        _UNIFORM,
    ),
    Figure(
        4,
        "Quality 0.8, 6 gateways",
        "Plan",
        [(plan, Setup(n, 6, (0.8, 0.8), plan)) for n in SIZES for plan in PLANS],
        _UNIFORM,
    ),
    Figure(
        5,
        "Qualities 0.1–1, 6 gateways, plan II",
        "Motes",
        [(f"{n:,}", Setup(n)) for n in (1000, 1500, 2000, 2500, 3000)],
        _MIXED,
    ),
    Figure(
        6,
        "Qualities 0.1–1, 2,000 motes, plan II",
        "Gateways",
        [(str(k), Setup(gateways=k)) for k in (4, 6, 8, 10)],
        _MIXED,
    ),
    Figure(
        7,
        "2,000 motes, 6 gateways, plan II",
        "Qualities",
        [(f"0.1–{top:g}", Setup(quality=(0.1, top))) for top in (0.2, 0.4, 0.6, 0.8, 1.0)],
        _MIXED,
    ),
)


class Result(NamedTuple):
    delivered_bytes: float
    bill: float
    objective: float
    least_bill: float
    """The paper's floor for this much data: every quota is full before any overage is paid."""


class Trial(NamedTuple):
    results: dict[str, Result]
    most_bytes: float
    gap: float
    """From the objective of `priced` up to the true price bound, as a share of its bill."""
    looseness: float
    """From the true price bound up to the reported one, as a share of the bill."""
    ceilings: dict[str, float]

    @property
    def lead(self):
        """How far `priced` is ahead of the best other algorithm, as a share of its bill."""
        ours = self.results["priced"]
        others = [self.results[name].objective for name in ALGORITHMS if name != "priced"]
        return (ours.objective - max(others)) / ours.bill


def fewest_hop_ceilings(network):
    """The most bytes that any forest of fewest hops delivers, on each algorithm's own links."""
    problem, ceilings = Problem(network, None), {}
    for name, links in (("appro", problem.incoming), ("impro-appro", strong_links(problem))):
        (gateways, *layers), uplinks, _ = layered(problem, links)
        quality = dict.fromkeys(gateways, 1.0)
        for mote in chain(*layers):
            quality[mote] = max(link * quality[node] for node, link in uplinks[mote].items())
        ceilings[name] = sum(problem.volume_bytes[node] * q for node, q in quality.items())
    return ceilings


def trial(network):
    """All gateways must have the same data plan."""
    # Without a budget the paper's algorithms would also search for prices, only to report them.
    plans = {
        name: solve(network, algorithm=name, budget=None if name == "priced" else 0)
        for name in ALGORITHMS
    }
    ours, count = plans["priced"], len(network.gateways)
    terms = next(iter(network.gateways.values())).data_plan
    bound = true_bound(network, ours.data_value)
    return Trial(
        {
            name: Result(
                plan.delivered_bytes,
                plan.bill,
                plan.objective,
                count * terms.bill(plan.delivered_bytes / count),
            )
            for name, plan in plans.items()
        },
        ours.max_delivered_bytes,
        (bound - ours.objective) / ours.bill,
        (ours.upper_bound - bound) / ours.bill,
        fewest_hop_ceilings(network),
    )
