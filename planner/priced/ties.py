"""Ties: choosing among forests with the same objective, and finding the tie that matters most."""

from planner.forests.forest import Forest
from planner.forests.problem import NONE, Links

_ROUNDING = 1e-14
# The auction's worths pass through logarithms, so its ties are not exact.
_PRICE_TIE = 1 - 1e-9


def heaviest_tie(forest: Forest, incoming: Links, value: list[float]) -> list[tuple[int, int]]:
    """The heaviest subtree that two accounts value alike, as its top with a parent in each."""
    account = forest.account
    ties = [
        (forest.collected_bytes[mote] * value[mote], mote, node)
        for node, links in enumerate(incoming)
        for mote, link in links.items()
        if account[mote] != account[node] and value[node] * link >= value[mote] * _PRICE_TIE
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
            ):
                forest.move(mote, node, link)
        order += forest.children[node]


def restore_parents(forest: Forest, earlier: list[int]) -> None:
    """Give motes their earlier parents back wherever the objective does not fall by it."""
    changed = [
        mote
        for mote, (parent, old) in enumerate(zip(forest.parent, earlier, strict=True))
        if parent != old and parent != NONE and old != NONE
    ]
    while changed:
        changed.sort(key=lambda mote: forest.hops[earlier[mote]])
        left = [mote for mote in changed if not _restore(forest, mote, earlier[mote])]
        if len(left) == len(changed):
            return
        changed = left


def _restore(forest: Forest, mote: int, parent: int) -> bool:
    problem, link = forest.problem, forest.problem.quality(mote, parent)
    if not link or not forest.allows(mote, parent):
        return False
    collected_bytes = forest.collected_bytes[mote]
    shifts = dict.fromkeys((forest.account[mote], forest.account[parent]), 0.0)
    shifts[forest.account[mote]] -= collected_bytes * forest.quality[mote]
    shifts[forest.account[parent]] += collected_bytes * (forest.quality[parent] * link)
    gain = margin = 0.0
    for index, shift_bytes in shifts.items():
        objective, load_bytes = problem.accounts[index].objective, forest.loads_bytes[index]
        gain += objective(load_bytes + shift_bytes, problem.data_value)
        gain -= objective(load_bytes, problem.data_value)
        margin += problem.money(_ROUNDING * load_bytes)
    if gain < -margin:
        return False
    forest.move(mote, parent, link)
    return True
