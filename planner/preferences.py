"""The paths that motes prefer at given worths, found on as few links as is safe.

A link's *share* is the value that it offers its sender, over the sender's best. If worths change by
factors between `low` and `high`, no share rises by more than `high / low`. So the links that were
near at one set of worths hold every best path at others close by, and searches can skip the rest.
"""

from typing import NamedTuple

from planner.problem import Links, Problem
from planner.search import BestPaths, best_paths, near_links

# Products of the same qualities in another order differ by rounding; they still count as a tie.
TIE = 1 - 1e-12


class _Pruned(NamedTuple):
    worths: list[float]
    share: float
    links: Links


class Preferences:
    """Remembers the last search and the last pruning. Neither changes any answer."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        full_worths = [1.0] * len(problem.accounts)
        self.most_reliable = best_paths(problem.incoming, problem.sources(full_worths))
        self._searched = full_worths, self.most_reliable
        self._pruned = _Pruned(full_worths, 0.0, problem.incoming)

    def paths(self, worths: list[float]) -> BestPaths:
        problem = self._problem
        if worths != self._searched[0]:
            distinct = {worths[account] for account in problem.live_accounts}
            if len(distinct) > 1:
                paths = best_paths(self._holding(worths, 1.0), problem.sources(worths))
            else:
                worth, paths = max(distinct, default=1.0), self.most_reliable
                paths = paths._replace(value=[worth * value for value in paths.value])
            self._searched = worths, paths
        return self._searched[1]

    def near(self, worths: list[float], share: float) -> Links:
        """The links that offer their sender at least `share` of its best value."""
        if (worths, share) != self._pruned[:2]:
            value = self.paths(worths).value
            links = near_links(self._holding(worths, share), value, share * TIE**2)
            self._pruned = _Pruned(worths, share, links)
        return self._pruned.links

    def _holding(self, worths: list[float], share: float) -> Links:
        """Links that include all those with at least `share` at these worths."""
        pruned = self._pruned
        factors = [worths[a] / pruned.worths[a] for a in self._problem.live_accounts] or [1.0]
        holds = share * min(factors) / max(factors) >= pruned.share * TIE
        return pruned.links if holds else self._problem.incoming
