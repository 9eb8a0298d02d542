"""The priced algorithm from an earlier plan. It stops once the bound proves it close enough.

A forest near its bound is mended where it stands, which changes fewest parents. In a large one that
has drifted further, that takes hundreds of moves: growing it again at new prices is both quicker
and better. The full search of a cold start is the last resort.
"""

from planner.forests.forest import Forest
from planner.forests.growth import completed, regrafted
from planner.forests.problem import NONE, Problem
from planner.forests.work import Work
from planner.priced.cold import afresh
from planner.priced.gap import best_of, bill_bytes, descend, is_large, mender, open_moves, within
from planner.priced.preferences import Guess
from planner.priced.prices import WARM_WIDTH, Bound, Pricing
from planner.priced.ties import restore_parents
from planner.priced.tolled_prices import pricing_of

# Each step is taken only while the gap to the bound is above its share of the bill.
_MEND_ABOVE = 0.002
_REPRICE_ABOVE = 0.0075
_REGROW_ABOVE = 0.02

# Prices to grow from may leave the bound this share of the bill above its least.
_PRICE_SLACK = 0.005

# The work that each pass of mending may take, for each link.
_MEND_EFFORT = 0.4
_REGROWN_EFFORT = 0.15

# A mote cannot be split, so in a network of a few no forest is near the bound. A gap below this
# share of a mote's data is not worth a new forest.
_LUMP = 0.2


def from_warm(
    problem: Problem, parent: list[int], worths: list[float], work: Work
) -> tuple[Pricing, Forest, Bound]:
    """A forest at least as good as `parent`, with as many of those parents as cost nothing."""
    held = completed(problem, parent, worths)
    if problem.tolled:
        held = regrafted(held, worths)
    pricing = pricing_of(problem, _guess(held, worths) if is_large(problem) else None)
    bound = pricing.bound_at(worths)
    # Mending counts overage at its linear rate, so it can buy a block that the old forest did not.
    forests = [Forest(problem, held.parent), held] if problem.has_blocks else [held]

    regrowing = not work.exhausted and _worth_regrowing(held, bound)
    if regrowing:
        slack_bytes = bill_bytes(held, _PRICE_SLACK)
        bound = pricing.bound_at(pricing.best_worths_near(worths, work, slack_bytes))
        forests.append(_regrown(pricing, bound, work))
    if not regrowing or _worth_regrowing(best_of(forests), bound):
        bound = _mend(pricing, held, bound, work)
    if not work.exhausted and _needs_full_search(pricing, best_of(forests), bound):
        forests.append(afresh(pricing, bound, work))

    forest = best_of(forests)
    restore_parents(forest, parent, bound.worths)
    return pricing, forest, min(bound, pricing.flat_bound(), key=lambda each: each.score_bytes)


def _guess(forest: Forest, worths: list[float]) -> Guess:
    paths = zip(forest.account, forest.quality, forest.toll, strict=True)
    value = [0.0 if own == NONE else worths[own] * quality - toll for own, quality, toll in paths]
    return Guess(worths, value, forest.quality)


def _worth_regrowing(forest: Forest, bound: Bound) -> bool:
    """Never under limits on shape, where the prices alone do not give a forest."""
    problem = forest.problem
    return (
        is_large(problem) and not problem.limits_shape and not within(forest, bound, _REGROW_ABOVE)
    )


def _mend(pricing: Pricing, forest: Forest, bound: Bound, work: Work) -> Bound:
    """Mend at the old prices, and if need be at new ones. Returns the bound at the last."""
    if offers := open_moves(pricing, forest, bound, WARM_WIDTH, work):
        mender(offers, bound, _MEND_ABOVE, _MEND_EFFORT).descend()
        if not work.exhausted and not within(forest, bound, _REPRICE_ABOVE):
            bound = pricing.bound_at(pricing.best_worths_near(bound.worths, work))
            offers.reprice(bound.worths)
            mender(offers, bound, _MEND_ABOVE, _MEND_EFFORT).descend()
    return bound


def _regrown(pricing: Pricing, bound: Bound, work: Work) -> Forest:
    forest = completed(pricing.problem, pricing.paths(bound.worths).parent, bound.worths)
    if not within(forest, bound, _MEND_ABOVE) and (
        offers := open_moves(pricing, forest, bound, WARM_WIDTH, work)
    ):
        descend(offers, bound, _MEND_ABOVE, _REGROWN_EFFORT)
    return forest


def _needs_full_search(pricing: Pricing, forest: Forest, bound: Bound) -> bool:
    """Whether a cold start may well do better than this forest, now that it is mended."""
    problem = pricing.problem
    if problem.max_children < problem.size and any(pricing.best.hops[m] for m in forest.stranded()):
        return True
    lump_bytes = _LUMP * sum(forest.loads_bytes) / max(1, len(problem.motes))
    gap_bytes = bound.score_bytes - forest.score_bytes()
    return gap_bytes > lump_bytes and not within(forest, bound, _REGROW_ABOVE)
