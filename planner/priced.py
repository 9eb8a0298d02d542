"""The priced algorithm: find the prices, grow the forest that they favour, mend its lumps.

A warm start takes those steps in reverse, and stops as soon as the bound proves the result close
enough: mend the old forest at the old prices; then at new prices; and only then grow a new one.
"""

from typing import NamedTuple

from planner.border import Border
from planner.forest import Forest
from planner.growth import completed, shallow
from planner.mending import Mender
from planner.prices import COLD_BOX, WARM_BOX, Bound, Pricing
from planner.search import BestPaths, near_links
from planner.ties import restore_parents, shorten_paths
from planner.work import Work

# Gaps to the bound, as shares of the bill. A warm round mends until it is within the first, and
# looks for new prices only if it cannot get within the second.
_WARM_GOAL = 0.002
_WARM_ENOUGH = 0.005
# Kicks cost more than all the rest, so they are spent only on a gap above this.
_KICK_ABOVE = 0.001

# Moves use only links that offer a mote this share of its best value. Small networks have too few
# links to spare any, and under limits on shape the best ones may be closed.
_COLD_NEAR = 0.75
_WARM_NEAR = 0.9
_SMALL_NETWORK_MOTES = 200

_ROUNDING = 1e-13


class WarmStart(NamedTuple):
    parent: list[int]
    worths: list[float]


def priced(pricing: Pricing, warm: WarmStart | None, work: Work) -> tuple[Forest, Bound]:
    if warm is None:
        worths = pricing.best_worths(pricing.flat_bound().worths, COLD_BOX, work)
        bound, paths = pricing.bound_at(worths)
        return _afresh(pricing, bound, paths, work), bound
    forest, bound = _from_warm(pricing, warm, work)
    restore_parents(forest, warm.parent)
    return forest, bound


def _afresh(pricing: Pricing, bound: Bound, paths: BestPaths, work: Work) -> Forest:
    problem = pricing.problem
    forests = [completed(problem, paths.parent, bound.worths)]
    if problem.limits_shape and forests[0].parent != paths.parent:
        forests.append(shallow(problem, bound.worths))
    for forest in forests:
        if border := _border(forest, bound, paths, _COLD_NEAR, work):
            Mender(border, bound.score_bytes).descend()
            Mender(border, bound.score_bytes - _bill_bytes(forest, _KICK_ABOVE)).kick()
            shorten_paths(forest, border.near)
    if paths.parent != pricing.best.parent:
        forests.append(completed(problem, pricing.best.parent, pricing.full_worths))
    return _best(forests)


def _from_warm(pricing: Pricing, warm: WarmStart, work: Work) -> tuple[Forest, Bound]:
    problem = pricing.problem
    bound, paths = pricing.bound_at(warm.worths)
    forest = completed(problem, warm.parent, bound.worths)
    # Mending counts overage at its linear rate, so it can buy a block that the old forest did not.
    has_blocks = any(account.data_plan.block_bytes for account in problem.accounts)
    forests = [Forest(problem, forest.parent), forest] if has_blocks else [forest]

    def mend_suffices(near: float) -> bool:
        if border := _border(forest, bound, paths, near, work):
            Mender(border, bound.score_bytes - _bill_bytes(forest, _WARM_GOAL)).descend()
        return _within(forest, bound, paths, _WARM_ENOUGH)

    if not mend_suffices(_WARM_NEAR) and not work.exhausted:
        bound, paths = pricing.bound_at(pricing.best_worths(bound.worths, WARM_BOX, work))
        if not _within(forest, bound, paths, _WARM_GOAL) and not mend_suffices(_COLD_NEAR):
            forests.append(_afresh(pricing, bound, paths, work))
    return _best(forests), min(bound, pricing.flat_bound(), key=lambda each: each.score_bytes)


def _border(
    forest: Forest, bound: Bound, paths: BestPaths, near: float, work: Work
) -> Border | None:
    """The forest made ready for moves, unless it is optimal already or the work has run out."""
    problem = forest.problem
    if work.exhausted or forest.score_bytes() >= bound.score_bytes * (1 - _ROUNDING):
        return None
    links = problem.incoming
    if len(problem.motes) > _SMALL_NETWORK_MOTES and not problem.limits_shape:
        links = near_links(links, paths.value, near)
    return Border(forest, links, bound.worths, work)


def _bill_bytes(forest: Forest, share: float) -> float:
    """A share of the bill as bytes' worth, or of the data's value where that is smaller."""
    problem = forest.problem
    return share * min(problem.bill(forest.loads_bytes) / problem.money(1), forest.score_bytes())


def _within(forest: Forest, bound: Bound, paths: BestPaths, share: float) -> bool:
    problem = forest.problem
    if problem.max_children < problem.size and any(paths.hops[m] for m in forest.stranded()):
        return False  # A new forest may have room for the motes that this one has not.
    goal_bytes = bound.score_bytes * (1 - _ROUNDING) - _bill_bytes(forest, share)
    return forest.score_bytes() >= goal_bytes


def _best(forests: list[Forest]) -> Forest:
    """The one that reaches most motes, and then has the highest objective; the first on a tie."""
    best = forests[0]
    for forest in forests[1:]:
        margin = forest.problem.money(_ROUNDING * forest.score_bytes())
        gain = (
            len(best.stranded()) - len(forest.stranded()),
            forest.objective() - best.objective(),
        )
        if gain > (0, margin):
            best = forest
    return best
