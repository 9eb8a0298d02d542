"""Uniform_Link, Appro and Impro_Appro: a load-balanced forest, then edge swaps between layers.

Where the paper's text needed interpreting:
- Section 4.2, Case 3, and line 8 of Algorithm 3: our scanned copy has g_i on both sides. We read
  L(g_i) > Q, L(g_j) < Q and L(g_i) − p^l·L(u) > L(g_j).
- Algorithms 3 and 5 give no order of edges or number of passes. We make one pass from the deepest
  layer up, with motes and then their other parents in order of id.
- Algorithm 4 is defined for one quality p. On mixed ones the flow takes the lowest, as Algorithm 5
  does, and the swaps use true loads.
- Section 5.2 has no case for a load of exactly Q, which we count as under the quota, nor for a move
  from under the quota to over it, which we do not make.
- Section 5.3: the logarithm is to base 2, as the thresholds double; p_min and p_max are those of
  the usable links; and a threshold passes if it leaves a path to every mote that had one.
- The paper has undirected links, one rate and one data plan. Here links are directed, and swaps use
  each mote's rate and compare each load less its own quota, with a pool as one gateway.
- It has no site rules. Forbidden links are removed first, and subtrees over the limit on children
  are cut and attached elsewhere afterwards.
"""

from collections.abc import Callable
from typing import NamedTuple

from planner.forests.forest import Forest
from planner.forests.problem import Links, Problem
from planner.forests.search import layers
from planner.published.balanced_forest import layered, load_balanced_forest


class Swap(NamedTuple):
    """Moving a subtree from the tree of gateway i to that of gateway j. All amounts are bytes."""

    same_tree: bool
    leaving: float
    """What the subtree delivers to i now."""
    arriving: float
    """What it would deliver to j."""
    excess_i: float
    """L(g_i) − Q, negative where quota is left."""
    excess_j: float


def uniform_link(problem: Problem) -> list[int]:
    """Algorithm 4."""
    return _balance_and_swap(problem, problem.incoming, refine_cost_accepts)


def appro(problem: Problem) -> list[int]:
    """Algorithm 5."""
    return _balance_and_swap(problem, problem.incoming, appro_accepts)


def impro_appro(problem: Problem) -> list[int]:
    """Section 5.3."""
    return _balance_and_swap(problem, strong_links(problem), appro_accepts)


def strong_links(problem: Problem) -> Links:
    """The links at or above the highest doubling of the lowest quality that cuts no mote off."""
    qualities = [quality for links in problem.incoming for quality in links.values()]
    highest = max(qualities, default=1.0)
    thresholds = [min(qualities, default=1.0)]
    while thresholds[-1] < highest:
        thresholds.append(min(2 * thresholds[-1], highest))

    def reached(incoming: Links) -> int:
        return sum(map(len, layers(incoming, problem.live_gateways, problem.max_hops)))

    everyone = reached(problem.incoming)
    for threshold in reversed(thresholds):
        strong = [{m: q for m, q in links.items() if q >= threshold} for links in problem.incoming]
        if reached(strong) == everyone:
            break
    return strong


def refine_cost_accepts(swap: Swap) -> bool:
    """Line 8 of Algorithm 3."""
    return swap.excess_i > 0 > swap.excess_j and swap.excess_i - swap.leaving > swap.excess_j


def appro_accepts(swap: Swap) -> bool:
    """The five cases of section 5.2."""
    if swap.arriving <= swap.leaving:
        return False
    if swap.same_tree:  # Cases 1 and 2
        return True
    excess_i_after = swap.excess_i - swap.leaving
    if swap.excess_i > 0 and swap.excess_j > 0:  # Case 5
        return excess_i_after >= 0
    if swap.excess_i > 0:  # Case 3
        return excess_i_after >= 0 or excess_i_after > swap.excess_j
    if swap.excess_j <= 0:  # Case 4
        return swap.excess_j + swap.arriving <= 0 or -swap.excess_j >= swap.leaving
    return False


def _balance_and_swap(
    problem: Problem, incoming: Links, accepts: Callable[[Swap], bool]
) -> list[int]:
    """One pass from the deepest layer up, trying each mote's other uplinks in turn."""
    network = layered(problem, incoming)
    forest = Forest(problem, load_balanced_forest(network))
    for layer in reversed(network.layers[1:]):
        for mote in layer:
            for node, link in network.uplinks[mote].items():
                if node != forest.parent[mote] and accepts(_swap(forest, mote, node, link)):
                    forest.move(mote, node, link)
    return forest.parent


def _swap(forest: Forest, mote: int, node: int, link: float) -> Swap:
    i, j, quota_bytes = forest.account[mote], forest.account[node], forest.problem.quota_bytes
    return Swap(
        same_tree=i == j,
        leaving=forest.collected_bytes[mote] * forest.quality[mote],
        arriving=forest.collected_bytes[mote] * (forest.quality[node] * link),
        excess_i=forest.loads_bytes[i] - quota_bytes[i],
        excess_j=forest.loads_bytes[j] - quota_bytes[j],
    )
