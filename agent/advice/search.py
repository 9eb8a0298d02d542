"""Search the choices of data plans, with the forest planned anew for each one that is tried.

Each try yields a ceiling on all other choices (Benders' decomposition). The next try is the choice
with the highest ceiling, and the search ends when none can beat the best so far.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from agent.advice.balancing import why_no_saving
from agent.advice.offers import Ceiling, Choice, Offer, ceiling_from, suiting
from planner import Gateway, Network, Plan, PlannerError, evaluate
from planner.forests.problem import Costs
from planner.solver import Solver

MAX_CHOICES = 100_000
"""Up to this many choices are all kept in view. Beyond, the search changes a gateway at a time."""

_HALF_CENT = 0.005
_BUDGET_LINKS = 4_000_000
_MIN_TRIES, _MAX_TRIES = 40, 2000
_FREE = Costs(0.0, {})


@dataclass(frozen=True)
class Advice:
    offers: dict[str, Offer]
    plan: Plan
    present: Plan
    """The network under the data plans that it came with, at the same data value."""
    least_etx: Plan
    """What the mesh does by itself, under those data plans."""
    unbalanced: Plan
    """The same forest under the offers that suit it: all that is gained without routing."""
    no_saving_reason: str | None
    """Why balancing is of no use under the advised offers, if it is not."""
    tries: int
    headroom: float
    """No other choice has an objective higher by more than this; 0 once all are ruled out."""


def advise(
    network: Network,
    offers: Sequence[Offer],
    *,
    data_value: float | None = None,
    costs: Costs = _FREE,
    max_tries: int | None = None,
    max_choices: int = MAX_CHOICES,
    progress: Callable[[int, Plan], None] = lambda tries, best: None,
) -> Advice:
    """The offer for each gateway that maximises the objective of the planner.

    By default a small network may take many tries and a large one few, whatever the clock says, so
    the same input gives the same advice. `progress` hears of each try, with the best plan so far.
    """
    if not offers:
        raise PlannerError("there are no offers: give at least one data plan to choose from")
    if max_tries is None:
        affordable = _BUDGET_LINKS // (1 + sum(map(len, network.links.values())))
        max_tries = max(_MIN_TRIES, 2 * len(network.gateways), min(affordable, _MAX_TRIES))
    search = _Search(network, offers, _common_value(network, offers, data_value), costs, progress)
    solver = Solver(network, search.data_value, costs)
    present, least_etx = solver.solve("priced", None), solver.peer("least-etx")
    held = search.held()
    if held is not None:
        search.record(held, present)
    search.follow(search.fitted(present))

    if len(offers) ** len(network.gateways) <= max_choices:
        ceiling = _try_all(search, max_tries)
    else:
        ceiling = _try_neighbours(search, max_tries)
    plan = search.best_plan
    headroom = ceiling - plan.objective
    loads_bytes = [load.load_bytes for load in least_etx.gateways.values()]
    suited = suiting(loads_bytes, offers, search.data_value, search.best)
    on_advised = search.solver(search.best).peer("least-etx")
    return Advice(
        offers={name: offers[n] for name, n in zip(network.gateways, search.best, strict=True)},
        plan=plan,
        present=present,
        least_etx=least_etx,
        unbalanced=search.solver(suited).peer("least-etx"),
        no_saving_reason=why_no_saving(search.gateways(search.best), on_advised),
        tries=len(search.tried),
        headroom=headroom if headroom > _HALF_CENT else 0.0,
    )


def _common_value(network: Network, offers: Sequence[Offer], data_value: float | None) -> float:
    """Objectives compare only at one data value, so the planner sets one for all data plans."""
    plans = [item.data_plan for item in offers] + [g.data_plan for g in network.gateways.values()]
    everything = Network({}, {str(n): Gateway(terms) for n, terms in enumerate(plans)})
    return evaluate(everything, {}, data_value=data_value).data_value


class _Search:
    best: Choice
    best_plan: Plan

    def __init__(
        self,
        network: Network,
        offers: Sequence[Offer],
        data_value: float,
        costs: Costs,
        progress: Callable[[int, Plan], None],
    ) -> None:
        self.network, self.offers, self.data_value = network, offers, data_value
        self.tried: set[Choice] = set()
        self.ceilings: list[Ceiling] = []
        self._costs, self._progress = costs, progress
        rates = (network.rates.get(mote, network.rate) for mote in network.links)
        self._volume_bytes = math.fsum(rates) * network.period_s

    def held(self) -> Choice | None:
        """The present data plans as a choice, if all are on offer and none is pooled."""
        on_offer = {o.data_plan: n for n, o in enumerate(self.offers) if not o.pooled}
        gateways = self.network.gateways.values()
        if all(gateway.data_plan in on_offer and gateway.pool is None for gateway in gateways):
            return tuple(on_offer[gateway.data_plan] for gateway in gateways)
        return None

    def fitted(self, plan: Plan) -> Choice:
        """The best offer for each gateway if its load stayed as it is in `plan`."""
        worths = [
            [offer.worth(load.load_bytes, self.data_value) for offer in self.offers]
            for load in plan.gateways.values()
        ]
        return tuple(row.index(max(row)) for row in worths)

    def gateways(self, choice: Choice) -> dict[str, Gateway]:
        return {
            name: replace(gateway, data_plan=o.data_plan, pool=o.name if o.pooled else None)
            for (name, gateway), o in zip(
                self.network.gateways.items(), map(self.offers.__getitem__, choice), strict=True
            )
        }

    def solver(self, choice: Choice) -> Solver:
        network = replace(self.network, gateways=self.gateways(choice))
        return Solver(network, self.data_value, self._costs)

    def follow(self, choice: Choice) -> None:
        """Try a choice, then the offers that fit its loads, for as long as they may be better."""
        while choice not in self.tried and self.may_improve(self.ceiling(choice)):
            plan = self.solver(choice).solve("priced", None)
            self.record(choice, plan)
            choice = self.fitted(plan)

    def record(self, choice: Choice, plan: Plan) -> None:
        if not self.tried or plan.objective > self.best_plan.objective:
            self.best, self.best_plan = choice, plan
        self.tried.add(choice)
        bought = [self.offers[number].data_plan for number in choice]
        self.ceilings.append(ceiling_from(plan, bought, self.offers, self._volume_bytes))
        self._progress(len(self.tried), self.best_plan)

    def ceiling(self, choice: Choice) -> float:
        return min((ceiling.at(choice) for ceiling in self.ceilings), default=math.inf)

    def may_improve(self, ceiling: float) -> bool:
        return not self.tried or ceiling > self.best_plan.objective + _HALF_CENT


def _try_all(search: _Search, max_tries: int) -> float:
    """Returns the highest ceiling among the choices that were not tried."""
    choices = list(itertools.product(range(len(search.offers)), repeat=len(search.best)))
    still_open = dict(zip(choices, search.ceilings[0].everywhere(), strict=True))
    applied = 1
    while True:
        for ceiling in search.ceilings[applied:]:
            still_open = {
                choice: lowered
                for choice, known in still_open.items()
                if search.may_improve(lowered := min(known, ceiling.at(choice)))
            }
        applied = len(search.ceilings)
        for choice in search.tried:
            still_open.pop(choice, None)
        highest = max(still_open.values(), default=-math.inf)
        if not search.may_improve(highest) or len(search.tried) >= max_tries:
            return highest
        choice = max(still_open, key=still_open.__getitem__)
        del still_open[choice]
        search.follow(choice)


def _try_neighbours(search: _Search, max_tries: int) -> float:
    """Returns a ceiling on every choice, which is looser than one found choice by choice."""
    numbers = range(len(search.offers))
    while len(search.tried) < max_tries:
        best = search.best
        nearby = [(*best[:g], n, *best[g + 1 :]) for g in range(len(best)) for n in numbers]
        ceilings = {other: search.ceiling(other) for other in nearby if other not in search.tried}
        if not search.may_improve(max(ceilings.values(), default=-math.inf)):
            break
        search.follow(max(ceilings, key=ceilings.__getitem__))
    return min(ceiling.base + sum(map(max, ceiling.terms)) for ceiling in search.ceilings)
