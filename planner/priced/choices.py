"""What the motes could send to each account, for any worths within a box.

An account that is a mote's best is also the best of every relay on that path. So the search from
each account stops at nodes that it cannot win even at its highest worth, with all others at their
lowest. In a small box, few motes are left with a choice.
"""

from typing import NamedTuple

from planner.forests.problem import Problem
from planner.forests.search import best_paths, values_above, values_within
from planner.forests.work import Work
from planner.priced.auction import Lot
from planner.priced.preferences import TIE, Preferences

_RATIO_STEPS = 1e12
# Dividing by less than this could overflow.
_NEGLIGIBLE_BYTES = 1e-100

Contenders = dict[int, dict[int, float]]
"""For each account at its highest worth, the value of the nodes that it can win."""


class Box(NamedTuple):
    centre: list[float]
    lowest: list[float]
    highest: list[float]


def contenders(problem: Problem, preferences: Preferences, box: Box, work: Work) -> Contenders:
    falls = [box.lowest[a] / box.centre[a] for a in problem.live_accounts]
    down = min(falls)
    up = max(box.highest[a] / box.centre[a] for a in problem.live_accounts)
    links = preferences.near(box.centre, down / up)
    work.spend(problem.link_count)
    if down >= max(falls) * TIE:
        # Worths that all fall alike leave every best path as it is.
        bar = [value * down * TIE for value in preferences.paths(box.centre).value]
    else:
        bar = [value * TIE for value in best_paths(links, problem.sources(box.lowest)).value]
    return {a: values_above(links, own, bar) for a, own in _sources(problem, box).items()}


def contenders_within_hops(problem: Problem, box: Box, work: Work) -> Contenders:
    """A path that loses at a relay may win beyond it by being shorter, so none is pruned."""
    assured = values_within(problem.incoming, problem.sources(box.lowest), problem.max_hops)
    found = {}
    for account, own in _sources(problem, box).items():
        work.spend(problem.link_count)
        values = enumerate(values_within(problem.incoming, own, problem.max_hops))
        found[account] = {node: value for node, value in values if value >= assured[node] * TIE}
    return found


def _sources(problem: Problem, box: Box) -> dict[int, dict[int, float]]:
    sources: dict[int, dict[int, float]] = {account: {} for account in problem.live_accounts}
    for gateway, worth in problem.sources(box.highest).items():
        sources[problem.account_of[gateway]][gateway] = worth
    return sources


def gather_lots(problem: Problem, found: Contenders, box: Box) -> list[Lot]:
    """Merge motes whose qualities to the accounts are in the same proportions, as in a subtree."""
    volume_bytes = problem.volume_bytes
    choices: list[Lot] = [{} for _ in volume_bytes]
    for account, values in found.items():
        highest = box.highest[account]
        for node, value in values.items():
            if (arriving := value / highest * volume_bytes[node]) > _NEGLIGIBLE_BYTES:
                choices[node][account] = arriving
    lots: dict[tuple[float, ...], Lot] = {}
    for choice in filter(None, choices):
        ranking: tuple[float, ...] = tuple(choice)
        if len(choice) > 1:
            scale = _RATIO_STEPS / max(choice.values())
            ranking += tuple([(arriving * scale + 0.5) // 1 for arriving in choice.values()])
        lot = lots.setdefault(ranking, choice)
        if lot is not choice:
            for account, arriving in choice.items():
                lot[account] += arriving
    return list(lots.values())
