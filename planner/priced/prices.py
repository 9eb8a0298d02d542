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

from planner.forests.problem import Links, Problem
from planner.forests.search import BestPaths, values_within
from planner.forests.work import Work
from planner.priced.auction import Clearing, clear_market
from planner.priced.choices import Box, contenders, contenders_within_hops, gather_lots
from planner.priced.preferences import Guess, Preferences

# The width of the first box, as the share of a worth's highest that its lowest is.
_COLD_WIDTH = 0.85
WARM_WIDTH = 0.9
_WIDTH_GROWTH = 1.2
# A side that no worth has pressed against opens only enough to settle ties.
_CLOSED_SIDE = 0.9999
# Balancing gives up a few percent of the data, so a surplus below this may need no overage.
_LARGE_SURPLUS = 1.03


class Bound(NamedTuple):
    worths: list[float]
    score_bytes: float
    """The bound on `Forest.score_bytes`."""
    objective: float


class Pricing:
    """Bounds for one problem. Building it costs the one search that every plan needs."""

    def __init__(self, problem: Problem, guess: Guess | None = None) -> None:
        self.problem = problem
        self.full_worths = [1.0] * len(problem.accounts)
        self._preferences = Preferences(problem, guess)
        self.best = self._preferences.most_reliable
        """The most reliable paths, whatever their hops."""
        # Where best paths are short enough, a limit on hops would tighten the bound by little.
        self._counts_hops = max(self.best.hops, default=0) > problem.max_hops
        self._most_bytes = self._untolled_bytes(self.full_worths, self.best)
        self._live = problem.live_accounts
        self._all_quota_bytes = math.fsum(problem.quota_bytes[account] for account in self._live)
        self._has_surplus = self._most_bytes > _LARGE_SURPLUS * self._all_quota_bytes

    @property
    def max_delivered_bytes(self) -> float:
        problem = self.problem
        if all(problem.accounts[account].data_plan.hard_cap for account in self._live):
            return min(self._most_bytes, self._all_quota_bytes)
        return self._most_bytes

    def flat_bound(self) -> Bound:
        """The best bound with one price for all, which needs no further search."""
        problem, worth = self.problem, 1.0
        if self._most_bytes > self._all_quota_bytes:
            worth = max(problem.overage_worth[account] for account in self._live)
        worths = [worth if a in self._live else 1.0 for a in range(len(problem.accounts))]
        return self._bound(worths, worth * self._most_bytes)

    def bound_at(self, worths: list[float]) -> Bound:
        return self._bound(worths, self._total_bytes(worths))

    def paths(self, worths: list[float]) -> BestPaths:
        """The paths that motes prefer at these worths."""
        return self._preferences.paths(worths)

    def near(self, worths: list[float], share: float) -> Links:
        """The links that offer their sender at least `share` of its best value."""
        return self._preferences.near(worths, share)

    def first_worths(self) -> list[float]:
        """Where a search from cold begins."""
        return self.flat_bound().worths if self._has_surplus else self.full_worths

    def best_worths(self, work: Work) -> list[float]:
        """The worths that minimise the bound, or the best so far when the work runs out."""
        flat = self.flat_bound().worths
        if len(self._live) < 2 or work.exhausted:
            return flat
        if self._has_surplus:
            mixed = len({self.problem.overage_worth[account] for account in self._live}) > 1
            return self._search(flat, _COLD_WIDTH, work, down=mixed, up=True)
        return self._search(self.full_worths, _COLD_WIDTH, work, down=True, up=False)

    def best_worths_near(
        self, worths: list[float], work: Work, slack_bytes: float = 0.0
    ) -> list[float]:
        """The same, but quicker if the answer is close to `worths`.

        It stops early once no other worths could lower the bound by more than `slack_bytes`.
        """
        if len(self._live) < 2:
            return self.flat_bound().worths
        return self._search(worths, WARM_WIDTH, work, down=True, up=True, slack_bytes=slack_bytes)

    def _search(
        self,
        worths: list[float],
        width: float,
        work: Work,
        *,
        down: bool,
        up: bool,
        slack_bytes: float = 0.0,
    ) -> list[float]:
        """A side that has been opened stays open and the box grows, so the search ends."""
        problem, floors = self.problem, self.problem.overage_worth
        while not work.exhausted:
            reach = math.sqrt(width) if down and up else width
            below, above = (reach if down else _CLOSED_SIDE), (reach if up else _CLOSED_SIDE)
            lowest = [max(low, worth * below) for worth, low in zip(worths, floors, strict=True)]
            box = Box(worths, lowest, [min(1.0, worth / above) for worth in worths])
            if self._counts_hops:
                found = contenders_within_hops(problem, box, work)
            else:
                found = contenders(problem, self._preferences, box, work)
            lots = gather_lots(problem, found, box)
            outcome = clear_market(lots, problem.quota_bytes, box.lowest, box.highest, work)
            if work.exhausted:
                break
            worths, excess_bytes = outcome
            falling = any(excess_bytes[a] > 0 and worths[a] > floors[a] for a in self._live)
            rising = any(
                excess_bytes[a] < 0 and worths[a] == box.highest[a] < 1 for a in self._live
            )
            if not (falling or rising) or self._misfit_bytes(outcome) < slack_bytes:
                break
            down, up, width = down or falling, up or rising, width**_WIDTH_GROWTH
        return worths

    def _misfit_bytes(self, outcome: Clearing) -> float:
        """How far the auction's split of the data falls short of the bound at its worths."""
        terms = zip(*outcome, self.problem.overage_worth, strict=True)
        return sum(excess * (w - (floor if excess > 0 else 1)) for w, excess, floor in terms)

    def _total_bytes(self, worths: list[float]) -> float:
        return self._untolled_bytes(worths, self.paths(worths))

    def _untolled_bytes(self, worths: Sequence[float], paths: BestPaths) -> float:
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
