"""The two entry points, and the solver behind them."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from planner.forests.figures import Ceilings, make_plan
from planner.forests.forest import Forest
from planner.forests.growth import completed
from planner.forests.problem import NONE, Costs, Problem
from planner.forests.reasons import why_invalid, why_unreachable
from planner.forests.work import Work
from planner.model.data_plan import Gateway
from planner.model.errors import PlannerError, require_count
from planner.model.network import Network
from planner.model.plan import Plan
from planner.priced.cold import afresh
from planner.priced.gap import is_large
from planner.priced.prices import Bound, Pricing
from planner.priced.tolled_prices import pricing_of
from planner.priced.warm import from_warm
from planner.published.algorithms import appro, impro_appro, uniform_link
from planner.published.least_etx import least_etx

if TYPE_CHECKING:
    import networkx as nx

_PUBLISHED: dict[str, Callable[[Pricing], list[int]]] = {
    # Section 5.1 of the paper is Dijkstra's method on reliabilities, which the bound has run.
    "max-throughput": lambda pricing: pricing.best.parent,
    "uniform-link": lambda pricing: uniform_link(pricing.problem),
    "appro": lambda pricing: appro(pricing.problem),
    "impro-appro": lambda pricing: impro_appro(pricing.problem),
    "least-etx": lambda pricing: least_etx(pricing.problem),
}

ALGORITHMS = ("priced", *_PUBLISHED)


def solve(
    network: Network | nx.Graph[Any],
    *,
    gateways: Mapping[Any, Gateway] | None = None,
    algorithm: str = "priced",
    data_value: float | None = None,
    warm_start: Plan | None = None,
    budget: int | None = None,
    transmission_cost: float = 0.0,
    transmission_costs: Mapping[str, float] | None = None,
) -> Plan:
    """Plan the forest that maximises data_value × (delivered − cost × transmitted) − bill.

    `network` may be a networkx graph, with `gateways` beside it. `data_value` is per MB: by default
    twice the highest overage rate, and `math.inf` for the most data first. `warm_start` is an
    earlier plan, of this network or one like it, whose parents `priced` keeps unless others are
    better. `budget` caps the work of improving on the first forest, in links and moves examined.
    `transmission_cost` is what one transmission of a packet costs, as a share of its value when
    delivered; `transmission_costs` gives the motes that have their own.
    """
    if algorithm not in ALGORITHMS:
        raise PlannerError(f"algorithm is {algorithm!r}: choose from {', '.join(ALGORITHMS)}")
    if budget is not None:
        require_count("budget", budget, 0)
    if warm_start is not None and not isinstance(warm_start, Plan):
        raise PlannerError(
            f"warm_start is a {type(warm_start).__name__}: give a Plan from solve() or evaluate()"
        )
    costs = Costs(transmission_cost, transmission_costs or {})
    solver = Solver(_as_network(network, gateways), data_value, costs)
    return solver.solve(algorithm, warm_start, budget)


def evaluate(
    network: Network,
    parents: Mapping[str, str],
    *,
    data_value: float | None = None,
    transmission_cost: float = 0.0,
    transmission_costs: Mapping[str, float] | None = None,
) -> Plan:
    """The figures of a given forest, for the cost of one search.

    A mote is unreachable if `parents` does not lead it to a gateway over usable links within
    `max_hops`. The bound is valid, but looser than the one from `solve`.
    """
    costs = Costs(transmission_cost, transmission_costs or {})
    return Solver(_as_network(network, None), data_value, costs).evaluate(parents)


class Solver:
    """Several plans of one network, for the price of reading it once."""

    def __init__(self, network: Network, data_value: float | None, costs: Costs) -> None:
        self._problem = Problem(network, data_value, costs)
        self._pricing: Pricing | None = None
        self._worths: list[float] = []

    def solve(self, algorithm: str, warm_start: Plan | None, budget: int | None = None) -> Plan:
        problem, work = self._problem, Work(budget)
        if algorithm == "priced" and warm_start is not None:
            parent, worths = _numbered(problem, warm_start.parents), _worths(problem, warm_start)
            pricing, forest, bound = from_warm(problem, parent, worths, work)
            self._pricing = pricing
        else:
            pricing = self._priced()
            bound = pricing.bound_at(pricing.best_worths(work))
            forest = afresh(pricing, bound, work) if algorithm == "priced" else self._by(algorithm)
        self._worths = bound.worths
        return make_plan(algorithm, forest, _ceilings(pricing, bound), why_unreachable)

    def peer(self, algorithm: str) -> Plan:
        """The forest of an algorithm other than `priced`, with the bound of `evaluate`."""
        return make_plan(algorithm, self._by(algorithm), self._loose_ceilings(), why_unreachable)

    def evaluate(self, parents: Mapping[str, str]) -> Plan:
        forest = Forest(self._problem, _numbered(self._problem, parents))
        return make_plan("given", forest, self._loose_ceilings(), partial(why_invalid, parents))

    def shortlist(
        self, plan: Plan, share: float, kept: Mapping[str, str]
    ) -> dict[str, dict[str, float]]:
        """The links of a plan and of `kept`, and those nearly as good at the plan's prices.

        Where prices alone do not give the forest, that is every link.
        """
        problem, names, raw = self._problem, self._problem.names, self._problem.raw
        near = raw
        if plan.algorithm == "priced" and is_large(problem) and not problem.limits_shape:
            near = self._priced().near(self._worths or _worths(problem, plan), share)
        rows: list[dict[str, float]] = [{} for _ in problem.motes]
        for name, senders, plain in zip(names, near, raw, strict=True):
            for mote in senders:
                rows[mote][name] = plain[mote]
        for parents in (plan.parents, kept):
            for name, parent in parents.items():
                mote = problem.number[name]
                rows[mote][parent] = raw[problem.number[parent]][mote]
        return dict(zip(names, rows, strict=False))

    def _priced(self) -> Pricing:
        self._pricing = self._pricing or pricing_of(self._problem)
        return self._pricing

    def _by(self, algorithm: str) -> Forest:
        pricing = self._priced()
        return completed(self._problem, _PUBLISHED[algorithm](pricing), pricing.full_worths)

    def _loose_ceilings(self) -> Ceilings:
        return _ceilings(self._priced(), self._priced().flat_bound())


def _as_network(
    network: Network | nx.Graph[Any], gateways: Mapping[Any, Gateway] | None
) -> Network:
    if isinstance(network, Network):
        if gateways is not None:
            raise PlannerError("gateways= was given beside a Network, which has its own: omit it")
        return network
    if not hasattr(network, "adjacency") or not isinstance(gateways, Mapping):
        raise PlannerError(
            f"the network is a {type(network).__name__}: give a Network, or give solve() a "
            "networkx graph with gateways={id: Gateway(data_plan)}"
        )
    return Network.from_graph(network, gateways)


def _numbered(problem: Problem, parents: Mapping[str, str]) -> list[int]:
    number, motes = problem.number, problem.names[: len(problem.motes)]
    numbered = [number.get(parents[mote], NONE) if mote in parents else NONE for mote in motes]
    return numbered + [NONE] * len(problem.gateways)


def _worths(problem: Problem, plan: Plan) -> list[float]:
    """An earlier plan's prices, moved into the range where they give a valid bound today."""
    worths = [1.0] * len(problem.accounts)
    for gateway in problem.live_gateways:
        account, price = problem.account_of[gateway], plan.prices.get(problem.names[gateway], 0.0)
        worths[account] = min(
            1.0, max(problem.overage_worth[account], 1 - price / problem.data_value)
        )
    return worths


def _ceilings(pricing: Pricing, bound: Bound) -> Ceilings:
    return Ceilings(pricing.max_delivered_bytes, bound.objective, bound.worths)
