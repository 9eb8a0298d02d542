"""Ties: choosing among forests with the same objective, and finding the tie that matters most."""

from planner.forests.forest import Forest
from planner.forests.problem import NONE, Links
from planner.forests.work import Work

# The auction's worths pass through logarithms, so its ties are not exact.
_PRICE_TIE = 1 - 1e-9
_TOLLED_TIE = 1 - 2e-4


def heaviest_tie(forest: Forest, incoming: Links, value: list[float]) -> list[tuple[int, int]]:
    """The heaviest subtree that two accounts value alike, as its top with a parent in each."""
    account, problem = forest.account, forest.problem
    tie = _TOLLED_TIE if problem.tolled else _PRICE_TIE
    ties = [
        (forest.collected_bytes[mote] * value[mote], mote, node)
        for node, links in enumerate(incoming)
        for mote, link in links.items()
        if account[mote] != account[node]
        if link * (value[node] - problem.costs[mote] / problem.raw[node][mote]) >= value[mote] * tie
    ]
    if not ties:
        return []
    _, mote, node = max(ties)
    return [(mote, forest.parent[mote]), (mote, node)]


def shorten_paths(forest: Forest, incoming: Links) -> None:
    """Give each mote the path of fewest hops among those as good into the same account."""
    account, quality, hops = forest.account, forest.quality, forest.hops
    order = forest.problem.live_gateways.copy()
    for node in order:
        here, depth = quality[node], hops[node] + 1
        for mote, link in incoming[node].items():
            if (
                hops[mote] > depth
                and here * link == quality[mote]
                and account[mote] == account[node]
                and forest.has_room(node)
                and forest.toll_via(mote, node, link) <= forest.toll[mote]
            ):
                forest.move(mote, node, link)
        order += forest.children[node]


def restore_parents(forest: Forest, earlier: list[int], worths: list[float]) -> None:
    """Give motes their earlier parents back wherever the objective does not fall by it."""
    changed = [
        mote
        for mote, (parent, old) in enumerate(zip(forest.parent, earlier, strict=True))
        if parent != old and parent != NONE and old != NONE
    ]
    while changed:
        changed.sort(key=lambda mote: forest.hops[earlier[mote]])
        left = [mote for mote in changed if not _restore(forest, mote, earlier[mote], worths)]
        if len(left) == len(changed):
            return
        changed = left


def polish(forest: Forest, worths: list[float], work: Work) -> None:
    """Make single moves while one pays. Prices miss those that fit an account to its quota."""
    problem, moved = forest.problem, True
    while moved and not work.exhausted:
        moved = False
        work.spend(problem.link_count)
        for node, links in enumerate(problem.incoming):
            for mote, link in links.items():
                if _is_open(forest, mote, node, link, worths) and forest.gain(mote, node, link) > 0:
                    forest.move(mote, node, link)
                    moved = True


def _restore(forest: Forest, mote: int, parent: int, worths: list[float]) -> bool:
    link = forest.problem.quality(mote, parent)
    if not _is_open(forest, mote, parent, link, worths) or forest.gain(mote, parent, link) < 0:
        return False
    forest.move(mote, parent, link)
    return True


def _is_open(forest: Forest, mote: int, parent: int, link: float, worths: list[float]) -> bool:
    """A path worth less than its tolls is never moved to, since losing packets on it would pay."""
    return (
        link > 0
        and parent != forest.parent[mote] != NONE
        and forest.allows(mote, parent)
        and forest.rank(mote, parent, link, worths) >= 0
    )
