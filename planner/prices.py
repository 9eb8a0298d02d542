"""The upper bound, and the search for the prices that make it smallest.

For any worths between each account's overage worth and 1, no forest has an objective above

    data_value × (Σ_motes volume × best value + Σ_accounts (1 − worth) × quota) − Σ fees

because an account's objective is at most that of selling its whole quota and buying its whole load
at one price. So the bound is valid wherever the search stops. It ignores the limit on children and
the rounding up of blocks, which can only lower a forest's objective.

The bound is convex in the worths. It is minimised over a small box, in which few motes have a
choice of account; the box moves and grows until the minimum lies inside it.
"""

import math
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from planner.auction import Lot, clear_market
from planner.problem import Problem
from planner.search import BestPaths, best_paths, near_links, values_above, values_within
from planner.work import Work

# The first box reaches from this share of each worth to its inverse.
COLD_BOX = 0.88
WARM_BOX = 0.96
_BOX_GROWTH = 1.5

# Products of the same qualities in another order differ by rounding; they still count as a tie.
_TIE = 1 - 1e-12
_RATIO_STEPS = 1e12


class Bound(NamedTuple):
    worths: list[float]
    score_bytes: float
    """The bound on `Forest.score_bytes`."""
    objective: float


class Pricing:
    """Bounds for one problem. Building it costs the one search that every plan needs."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.full_worths = [1.0] * len(problem.accounts)
        self.best = best_paths(problem.incoming, problem.sources(self.full_worths))
        """The most reliable paths, whatever their hops."""
        # Where best paths are short enough, a limit on hops would tighten the bound by little.
        self._counts_hops = max(self.best.hops, default=0) > problem.max_hops
        self._most_bytes = self._total_bytes(self.full_worths, self.best)
        self._live = sorted({problem.account_of[gateway] for gateway in problem.live_gateways})

    @property
    def max_delivered_bytes(self) -> float:
        problem = self.problem
        if all(problem.accounts[account].data_plan.hard_cap for account in self._live):
            return min(self._most_bytes, math.fsum(problem.quota_bytes[a] for a in self._live))
        return self._most_bytes

    def flat_bound(self) -> Bound:
        """The best bound with one price for all, which needs no further search."""
        problem, worth = self.problem, 1.0
        if self._most_bytes > sum(problem.quota_bytes[account] for account in self._live):
            worth = max(problem.overage_worth[account] for account in self._live)
        worths = [worth if a in self._live else 1.0 for a in range(len(problem.accounts))]
        return self._bound(worths, worth * self._most_bytes)

    def bound_at(self, worths: list[float]) -> tuple[Bound, BestPaths]:
        """The bound at given worths, and the paths that motes prefer there."""
        if len({worths[account] for account in self._live}) > 1:
            paths = best_paths(self.problem.incoming, self.problem.sources(worths))
        else:
            worth = worths[self._live[0]] if self._live else 1.0
            paths = self.best._replace(value=[worth * value for value in self.best.value])
        return self._bound(worths, self._total_bytes(worths, paths)), paths

    def best_worths(self, worths: list[float], box: float, work: Work) -> list[float]:
        """The worths that minimise the bound, searched from `worths`."""
        problem, floors = self.problem, self.problem.overage_worth
        if len(self._live) < 2:
            return self.flat_bound().worths
        while not work.exhausted:
            lowest = [max(floor, worth * box) for worth, floor in zip(worths, floors, strict=True)]
            highest = [min(1.0, worth / box) for worth in worths]
            lots = self._lots(lowest, highest, work)
            found, excess_bytes = clear_market(lots, problem.quota_bytes, lowest, highest, work)
            if work.exhausted:
                break
            worths = found
            if not any(
                (excess > 0 and worth > floor) or (excess < 0 and worth == high < 1.0)
                for excess, worth, floor, high in zip(
                    excess_bytes, worths, floors, highest, strict=True
                )
            ):
                break
            box **= _BOX_GROWTH
        return worths

    def _total_bytes(self, worths: Sequence[float], paths: BestPaths) -> float:
        problem, values = self.problem, paths.value
        if self._counts_hops:
            values = values_within(problem.incoming, problem.sources(worths), problem.max_hops)
        return math.fsum([term for term in map(mul, problem.volume_bytes, values) if term > 0.0])

    def _bound(self, worths: list[float], total_bytes: float) -> Bound:
        problem = self.problem
        sold = [(1 - w) * quota for w, quota in zip(worths, problem.quota_bytes, strict=True)]
        fees = math.fsum(account.data_plan.fee for account in problem.accounts)
        score_bytes = math.fsum([total_bytes, *sold])
        return Bound(worths, score_bytes, problem.money(score_bytes) - fees)

    def _lots(self, lowest: list[float], highest: list[float], work: Work) -> list[Lot]:
        """What motes could send to each account that is their best somewhere in the box."""
        volume_bytes = self.problem.volume_bytes
        choices: list[list[tuple[int, float]]] = [[] for _ in volume_bytes]
        for account, values in self._contenders(lowest, highest, work):
            for node, value in values.items():
                if value * volume_bytes[node] > 0.0:
                    choices[node].append((account, value / highest[account]))
        lots: dict[tuple[tuple[int, float], ...], Lot] = {}
        for volume, choice in zip(volume_bytes, choices, strict=True):
            if choice:
                scale = _RATIO_STEPS / max([quality for _, quality in choice])
                ranking = tuple([(a, (quality * scale + 0.5) // 1) for a, quality in choice])
                lot = lots.setdefault(ranking, {})
                for account, quality in choice:
                    lot[account] = lot.get(account, 0.0) + volume * quality
        return list(lots.values())

    def _contenders(
        self, lowest: list[float], highest: list[float], work: Work
    ) -> list[tuple[int, dict[int, float]]]:
        """For each account, the motes it can win at its highest against all at their lowest."""
        problem, links = self.problem, self.problem.incoming
        sources: dict[int, dict[int, float]] = {account: {} for account in self._live}
        for gateway, worth in problem.sources(highest).items():
            sources[problem.account_of[gateway]][gateway] = worth
        work.spend(sum(map(len, links)))

        if self._counts_hops:
            # A path that loses at a relay may win beyond it by being shorter, so none is pruned.
            assured = values_within(links, problem.sources(lowest), problem.max_hops)
            found = []
            for account, own in sources.items():
                values = enumerate(values_within(links, own, problem.max_hops))
                found.append((account, {n: v for n, v in values if v >= assured[n] * _TIE}))
            return found

        assured = best_paths(links, problem.sources(lowest)).value
        links = near_links(links, assured, _TIE * min(lowest[a] / highest[a] for a in self._live))
        bar = [value * _TIE for value in assured]
        return [(account, values_above(links, own, bar)) for account, own in sources.items()]
