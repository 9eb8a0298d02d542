"""The paths that motes prefer at given worths, found on as few links as is safe.

A link's *share* is the value that it offers its sender, over the sender's best. If worths change by
factors between `low` and `high`, no share rises by more than `high / low`. So the links that were
near at one set of worths hold every best path at others close by, and searches can skip the rest.
"""

from typing import NamedTuple

from planner.forests.problem import Links, Problem
from planner.forests.search import UNREACHED, BestPaths, best_paths, best_paths_from, near_links

# Products of the same qualities in another order differ by rounding; they still count as a tie.
TIE = 1 - 1e-12

# A search from a guess keeps the links down to a share between these: enough for the most reliable
# paths and for a modest change of prices, unless that would be most of them.
_GUESS_SHARES = (0.55, 0.8)


class Guess(NamedTuple):
    """Worths that are likely to be asked about, and a good path of each node, or zeros."""

    worths: list[float]
    value: list[float]
    """Each path's value at those worths."""
    quality: list[float]


class _Pruned(NamedTuple):
    worths: list[float]
    share: float
    links: Links


class Preferences:
    """Remembers searches and prunings. Neither they nor a guess change any answer."""

    def __init__(self, problem: Problem, guess: Guess | None) -> None:
        self._problem = problem
        full_worths = [1.0] * len(problem.accounts)
        self._widest = self._latest = _Pruned(full_worths, 0.0, problem.incoming)
        sources = problem.sources(full_worths)
        if guess is None:
            self.most_reliable = best_paths(problem.incoming, sources)
            self._searched = full_worths, self.most_reliable
        else:
            paths = self._search_from(guess)
            self._searched = guess.worths, paths
            if guess.worths != full_worths:
                links = self._holding(full_worths, 1.0)
                paths, _ = best_paths_from(links, sources, guess.quality, 1.0)
            self.most_reliable = paths

    def paths(self, worths: list[float]) -> BestPaths:
        problem = self._problem
        if worths != self._searched[0]:
            distinct = {worths[account] for account in problem.live_accounts}
            if len(distinct) > 1:
                paths = best_paths(self._holding(worths, 1.0), problem.sources(worths))
            else:
                worth, paths = max(distinct, default=1.0), self.most_reliable
                value = [own if own == UNREACHED else worth * own for own in paths.value]
                paths = paths._replace(value=value)
            self._searched = worths, paths
        return self._searched[1]

    def near(self, worths: list[float], share: float) -> Links:
        """The links that offer their sender at least `share` of its best value."""
        if (worths, share) != self._latest[:2]:
            value = self.paths(worths).value
            links = near_links(self._holding(worths, share), value, share * TIE**2)
            self._latest = _Pruned(worths, share, links)
        return self._latest.links

    def _search_from(self, guess: Guess) -> BestPaths:
        problem, (least, most) = self._problem, _GUESS_SHARES
        spread = self._spread(guess.worths, self._widest.worths)
        share = spread if least < spread < most else most
        sources = problem.sources(guess.worths)
        paths, links = best_paths_from(problem.incoming, sources, guess.value, share * TIE**2)
        self._widest = _Pruned(guess.worths, share, links)
        return paths

    def _holding(self, worths: list[float], share: float) -> Links:
        """Links that include all those with at least `share` at these worths."""
        for pruned in (self._latest, self._widest):
            if pruned.share and share * self._spread(worths, pruned.worths) >= pruned.share * TIE:
                return pruned.links
        return self._problem.incoming

    def _spread(self, worths: list[float], earlier: list[float]) -> float:
        """`low / high` for a change of worths."""
        factors = [worths[a] / earlier[a] for a in self._problem.live_accounts] or [1.0]
        return min(factors) / max(factors)
