"""Making a forest whole within the limits on hops and children.

Under a limit on hops alone, every mote that has a short enough path gets one. Under a limit on
children that is NP-hard (with a limit of 1 it asks for a Hamiltonian path), so a mote can be left
stranded although some other forest would reach it.
"""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush

from planner.forests.forest import Forest
from planner.forests.problem import NONE, Problem
from planner.forests.search import best_paths, layers
from planner.forests.tolls import tolled_paths

# How many motes in a row may be put out of their place to make room for a stranded one.
_MAX_DISPLACED = 12


def completed(problem: Problem, parent: list[int], worths: Sequence[float]) -> Forest:
    """Keep as much of `parent` as is valid, and attach every other mote that can be."""
    forest = Forest(problem, parent)
    if problem.max_children < problem.size:
        _shed_children(forest)
    _extend(forest, worths)
    if problem.limits_shape:
        _rescue(forest, worths)
    return forest


def shallow(problem: Problem, worths: Sequence[float]) -> Forest:
    """A forest grown fewest hops first, which tight limits strand fewer motes in."""
    forest = Forest(problem, [NONE] * problem.size)
    _extend(forest, worths, hop_weight=1)
    _rescue(forest, worths)
    return forest


def discounted(problem: Problem, worths: Sequence[float], per_hop: float) -> Forest:
    """A forest grown as if each hop kept only a share of the data, so that fewer paths are cut."""
    links = [{mote: q * per_hop for mote, q in senders.items()} for senders in problem.incoming]
    sources = problem.sources(worths)
    found = (
        tolled_paths(problem, links, sources)[0] if problem.tolled else best_paths(links, sources)
    )
    return completed(problem, found.parent, worths)


def regrafted(forest: Forest, worths: Sequence[float]) -> Forest:
    """The forest with the motes whose paths are worth less than their tolls attached afresh."""
    paths = zip(forest.parent, forest.account, forest.quality, forest.toll, strict=True)
    kept = [NONE if worths[own] * quality < toll else node for node, own, quality, toll in paths]
    if kept == forest.parent:
        return forest
    again = completed(forest.problem, kept, worths)
    return again if len(again.stranded()) <= len(forest.stranded()) else forest


def _shed_children(forest: Forest) -> None:
    """Strand the lightest subtrees of each mote that has too many."""
    for mote in forest.problem.motes:
        heaviest = sorted(forest.children[mote], key=lambda child: -forest.collected_bytes[child])
        for child in heaviest[forest.problem.max_children :]:
            for node in reversed(forest.subtree(child)):
                forest.move(node, NONE, 0.0)


def _extend(forest: Forest, worths: Sequence[float], hop_weight: int = 0) -> None:
    """Attach stranded motes one by one, the most valuable path first, and move nobody else."""
    problem, account = forest.problem, forest.account

    def offer(mote: int, node: int, link: float) -> tuple[int, float, int, int, int, float]:
        hops, value = forest.hops[node], forest.rank(mote, node, link, worths)
        return hops * hop_weight, -value, hops, mote, node, link

    heap = [
        offer(mote, node, link)
        for mote in forest.stranded()
        for node, link in problem.outgoing(mote)
        if account[node] != NONE
    ]
    heapify(heap)
    while heap:
        *_, mote, node, link = heappop(heap)
        if account[mote] == NONE and forest.allows(mote, node):
            forest.move(mote, node, link)
            for sender, quality in problem.incoming[mote].items():
                if account[sender] == NONE:
                    heappush(heap, offer(sender, mote, quality))


def _rescue(forest: Forest, worths: Sequence[float]) -> None:
    """Move attached motes so that stranded ones fit, until that reaches no more of them."""
    problem = forest.problem
    stranded = len(forest.stranded())
    if not stranded:
        return
    found = layers(problem.incoming, problem.live_gateways, problem.max_hops)
    fewest_hops = {node: hops for hops, layer in enumerate(found) for node in layer}
    while stranded:
        tried: set[int] = set()
        for mote in fewest_hops:
            if forest.account[mote] == NONE and not _shorten_path(forest, mote, fewest_hops):
                _displace(forest, mote, tried, _MAX_DISPLACED)
        _extend(forest, worths)
        before, stranded = stranded, len(forest.stranded())
        if stranded == before:
            return


def _shorten_path(forest: Forest, mote: int, fewest_hops: dict[int, int]) -> bool:
    """Attach a mote by pulling its neighbours onto a path of fewest hops, as far up as needed.

    Each mote that is pulled ends up shallower than it was, so its subtree still fits.
    """
    problem = forest.problem
    steps: list[tuple[int, int, float]] = []
    node = mote
    while forest.account[node] == NONE or forest.hops[node] + len(steps) > problem.max_hops:
        hops_left = problem.max_hops - len(steps) - 1
        choices = [
            (forest.hops[above] <= hops_left, link * forest.quality[above], above, link)
            for above, link in problem.outgoing(node)
            if fewest_hops.get(above, problem.size) < fewest_hops[node]
            and (forest.has_room(above) or above == forest.parent[node])
        ]
        if not choices:
            return False
        *_, above, link = max(choices)
        steps.append((node, above, link))
        node = above
    for step in reversed(steps):
        forest.move(*step)
    return True


def _displace(forest: Forest, mote: int, tried: set[int], depth: int) -> bool:
    """Attach a stranded subtree, if need be in the place of another that can then go elsewhere.

    This is the augmenting path of bipartite matching. On failure the forest is as it was.
    """
    links = forest.problem.outgoing(mote)
    links.sort(key=lambda link: -link[1] * forest.quality[link[0]])
    for node, link in links:
        if forest.allows(mote, node):
            forest.move(mote, node, link)
            return True
    for node, link in links if depth else ():
        if node in tried or forest.account[node] == NONE or forest.has_room(node):
            continue
        tried.add(node)
        for child in sorted(forest.children[node]):
            child_link = forest.link[child]
            forest.move(child, NONE, 0.0)
            if forest.allows(mote, node):
                forest.move(mote, node, link)
                if _displace(forest, child, tried, depth - 1):
                    return True
                forest.move(mote, NONE, 0.0)
            forest.move(child, node, child_link)
    return False
