"""The bound and its prices when transmissions take a toll.

The bound is that of `prices`, with each mote's value net of tolls, and never below 0. It is exact
at any worths. The search for the least one is not: a mote's path to an account now depends on that
account's worth, and its value is no longer in proportion to it. So the auction is given the paths
and values at the box's centre, and its answer is taken only if the bound does fall. The box grows
while that works and shrinks when it does not.
"""

import math
from collections.abc import Sequence
from operator import mul

from planner.forests.problem import Links, Problem
from planner.forests.search import BestPaths
from planner.forests.tolls import tolled_near, tolled_paths, tolled_within
from planner.forests.work import Work
from planner.priced.auction import Lot, clear_market
from planner.priced.choices import Box
from planner.priced.preferences import TIE, Guess
from planner.priced.prices import Bound, Pricing

# A box reaches from each worth by a factor of e to the power of its radius, either way.
_COLD_RADIUS = 0.02
_WARM_RADIUS = 0.005
_LEAST_RADIUS = 2e-5
_MOST_BOXES = 40
# The search ends when a box gains less than this share of the bound.
_SETTLED = 2e-6
# With retries all paths deliver nearly everything, so nearness is judged by what a hop costs.
_HOPS_IN_A_VALUE = 3.0


class TolledPricing(Pricing):
    def __init__(self, problem: Problem, guess: Guess | None = None) -> None:
        super().__init__(problem)
        self._guess = guess
        self._searched: dict[tuple[float, ...], BestPaths] = {}
        self._near: tuple[list[float], float, Links] = [], 0.0, []

    def paths(self, worths: list[float]) -> BestPaths:
        key, problem, guess = tuple(worths), self.problem, self._guess
        if key not in self._searched:
            floor = None
            if guess and guess.worths == worths:
                floor = [max(0.0, value - 1e-9) for value in guess.value]
            found = tolled_paths(problem, problem.incoming, problem.sources(worths), floor)
            self._searched = dict(list(self._searched.items())[-1:]) | {key: found.paths}
        return self._searched[key]

    def near(self, worths: list[float], share: float) -> Links:
        if self._near[:2] != (worths, share):
            value, parent, _ = self.paths(worths)
            slack = (1 - share) * _HOPS_IN_A_VALUE
            floor = [
                max(0.0, TIE * share * own, TIE * own - slack * (value[node] - own))
                for own, node in zip(value, parent, strict=True)
            ]
            self._near = worths, share, tolled_near(self.problem, value, floor)
        return self._near[2]

    def best_worths(self, work: Work) -> list[float]:
        return self._descend(self.first_worths(), _COLD_RADIUS, work, 0.0)

    def best_worths_near(
        self, worths: list[float], work: Work, slack_bytes: float = 0.0
    ) -> list[float]:
        return self._descend(worths, _WARM_RADIUS, work, slack_bytes)

    def _total_bytes(self, worths: list[float]) -> float:
        problem, paths = self.problem, self.paths(worths)
        if max(paths.hops, default=0) > problem.max_hops:
            found = tolled_within(problem, problem.sources(worths)).items()
            return math.fsum([problem.volume_bytes[node] * value for node, (value, _) in found])
        return math.fsum([term for term in map(mul, problem.volume_bytes, paths.value) if term > 0])

    def _descend(
        self, worths: list[float], radius: float, work: Work, slack_bytes: float
    ) -> list[float]:
        problem, best = self.problem, self.bound_at(worths)
        for _ in range(_MOST_BOXES):
            if work.exhausted or radius < _LEAST_RADIUS:
                break
            box = self._box(best.worths, radius)
            loads, values = self._lots(box, radius, work)
            cleared = clear_market(
                loads, problem.quota_bytes, box.lowest, box.highest, work, values
            ).worths
            step = self._step(best, cleared)
            if work.exhausted or step < _LEAST_RADIUS / 10:
                break
            tried = self.bound_at(self._live_only(cleared))
            gain_bytes = best.score_bytes - tried.score_bytes
            if gain_bytes <= 0:
                self.paths(best.worths)
                radius = step / 4
                continue
            best, pressed = tried, step > 0.999 * radius
            if not pressed and gain_bytes < max(slack_bytes, _SETTLED * best.score_bytes):
                break
            radius = 2 * radius if pressed else step / 2
        return best.worths

    def _step(self, best: Bound, worths: Sequence[float]) -> float:
        live = self.problem.live_accounts
        return max((abs(math.log(worths[a] / best.worths[a])) for a in live), default=0.0)

    def _live_only(self, worths: list[float]) -> list[float]:
        live = set(self.problem.live_accounts)
        return [worth if account in live else 1.0 for account, worth in enumerate(worths)]

    def _box(self, centre: list[float], radius: float) -> Box:
        reach, floors = math.exp(-min(radius, 30.0)), self.problem.overage_worth
        lowest = [max(floor, worth * reach) for worth, floor in zip(centre, floors, strict=True)]
        return Box(centre, lowest, [min(1.0, worth / reach) for worth in centre])

    def _lots(self, box: Box, radius: float, work: Work) -> tuple[list[Lot], list[Lot]]:
        """For each mote with a choice, the bytes that would arrive, and their value a worth."""
        problem, best = self.problem, self.paths(box.centre)
        share = math.exp(-2 * radius)
        floor = [max(0.0, share * own) for own in best.value]
        too_deep = max(best.hops, default=0) > problem.max_hops
        links = [] if too_deep else tolled_near(problem, best.value, floor)
        work.spend(2 * problem.link_count)
        loads: list[Lot] = [{} for _ in floor]
        values: list[Lot] = [{} for _ in floor]
        for account in problem.live_accounts:
            worth = box.centre[account]
            sources = {g: worth for g in problem.live_gateways if problem.account_of[g] == account}
            if too_deep:
                found = tolled_within(problem, sources)
            else:
                paths, quality, reached = tolled_paths(problem, links, sources, floor)
                found = {node: (paths.value[node], quality[node]) for node in reached}
            for node, (value, arriving) in found.items():
                volume_bytes = problem.volume_bytes[node]
                if value * volume_bytes > 1e-100:
                    loads[node][account] = arriving * volume_bytes
                    values[node][account] = value / worth * volume_bytes
        return _merged(loads, values)


def _merged(loads: list[Lot], values: list[Lot]) -> tuple[list[Lot], list[Lot]]:
    """The motes with no choice become one lot for each account."""
    settled: Lot = {}
    for lot in loads:
        if len(lot) == 1:
            for account, arriving in lot.items():
                settled[account] = settled.get(account, 0.0) + arriving
    whole = [{account: arriving} for account, arriving in settled.items()]
    return (
        whole + [lot for lot in loads if len(lot) > 1],
        whole + [lot for lot in values if len(lot) > 1],
    )


def pricing_of(problem: Problem, guess: Guess | None = None) -> Pricing:
    return TolledPricing(problem, guess) if problem.tolled else Pricing(problem, guess)
