"""The priced algorithm: find the prices, grow the forest that they favour, mend its lumps.

A warm start takes those steps in reverse, and stops as soon as the bound proves the result close
enough: mend the old forest at the old prices; then at new prices; and only then grow a new one.
"""

from typing import NamedTuple

from planner.border import Border
from planner.forest import Forest
from planner.growth import completed, discounted, shallow
from planner.mending import Mender
from planner.prices import WARM_WIDTH, Bound, Pricing
from planner.problem import Problem
from planner.ties import heaviest_tie, restore_parents, shorten_paths
from planner.work import Work

# Each step is taken only while the gap to the bound is above its share of the bill.
_KICK_ABOVE = 0.001
_BRANCH_ABOVE = 0.004
_WARM_MEND_ABOVE = 0.002
_REPRICE_ABOVE = 0.0075
_REGROW_ABOVE = 0.02

# The work that each step may take, for each link. A small network counts as this many links.
_DESCENT_EFFORT = 10.0
_KICK_EFFORT = 3.0
_WARM_EFFORT = 0.4
_LEAST_LINKS = 20_000

# Counting misfits at a discount first lets cheap moves do what a dear one would otherwise grab.
_URGENCIES = (0.1, 0.3, 1.0)

# Moves use only links that offer a mote this share of its best value. Small networks have too few
# links to spare any, and under limits on shape the best ones may be closed.
_COLD_NEAR = 0.75
_WARM_NEAR = WARM_WIDTH
_SMALL_NETWORK_MOTES = 200

_HOP_DISCOUNTS = (0.98, 0.94, 0.85)

# A mote cannot be split, so in a network of a few no forest is near the bound. A gap below this
# share of a mote's data is not worth a new forest.
_LUMP = 0.2

_ROUNDING = 1e-13


class WarmStart(NamedTuple):
    parent: list[int]
    worths: list[float]


def priced(pricing: Pricing, warm: WarmStart | None, work: Work) -> tuple[Forest, Bound]:
    if warm is None:
        bound = pricing.bound_at(pricing.best_worths(work))
        return _afresh(pricing, bound, work), bound
    forest, bound = _from_warm(pricing, warm, work)
    restore_parents(forest, warm.parent)
    return forest, bound


def _afresh(pricing: Pricing, bound: Bound, work: Work) -> Forest:
    problem = pricing.problem
    forests = _grown(pricing, bound, work)
    if (
        _is_large(problem)
        and not problem.limits_shape
        and not _within(forests[0], bound, _BRANCH_ABOVE)
    ):
        forests += _branched(pricing, bound, forests[0].score_bytes(), work)
    if problem.has_blocks or pricing.preferences.paths(bound.worths).parent != pricing.best.parent:
        forests.append(completed(problem, pricing.best.parent, pricing.full_worths))
    return _best(forests)


def _grown(pricing: Pricing, bound: Bound, work: Work) -> list[Forest]:
    problem, paths = pricing.problem, pricing.preferences.paths(bound.worths)
    forests = [completed(problem, paths.parent, bound.worths)]
    if problem.limits_shape and forests[0].parent != paths.parent:
        if max(paths.hops) > problem.max_hops:
            forests += [discounted(problem, bound.worths, share) for share in _HOP_DISCOUNTS]
        forests = [_best(forests), shallow(problem, bound.worths)]
    for forest in forests:
        if border := _border(pricing, forest, bound, _COLD_NEAR, work):
            for urgency in _URGENCIES if _is_large(problem) else _URGENCIES[-1:]:
                _mender(border, bound, 0.0, _DESCENT_EFFORT, urgency).descend()
            _mender(border, bound, _KICK_ABOVE, _KICK_EFFORT).kick()
            shorten_paths(forest, border.near)
    return forests


def _branched(pricing: Pricing, bound: Bound, to_beat_bytes: float, work: Work) -> list[Forest]:
    """The bound lets a tied subtree split. Pin the heaviest each way, and price the rest anew."""
    if work.exhausted:
        return []
    problem, forests = pricing.problem, []
    paths = pricing.preferences.paths(bound.worths)
    near = pricing.preferences.near(bound.worths, _COLD_NEAR)
    for mote, parent in heaviest_tie(Forest(problem, paths.parent), near, paths.value):
        branch = Pricing(problem.pinning(mote, parent))
        ceiling = branch.bound_at(branch.best_worths_near(bound.worths, work))
        if ceiling.score_bytes > to_beat_bytes and not work.exhausted:
            forest = _grown(branch, ceiling, work)[0]
            forests.append(completed(problem, forest.parent, bound.worths))
            to_beat_bytes = max(to_beat_bytes, forest.score_bytes())
    return forests


def _from_warm(pricing: Pricing, warm: WarmStart, work: Work) -> tuple[Forest, Bound]:
    problem = pricing.problem
    bound = pricing.bound_at(warm.worths)
    forest = completed(problem, warm.parent, bound.worths)
    # Mending counts overage at its linear rate, so it can buy a block that the old forest did not.
    forests = [Forest(problem, forest.parent), forest] if problem.has_blocks else [forest]

    border = _border(pricing, forest, bound, _WARM_NEAR, work)
    if border:
        _mender(border, bound, _WARM_MEND_ABOVE, _WARM_EFFORT).descend()
    if border and not work.exhausted and not _within(forest, bound, _REPRICE_ABOVE):
        bound = pricing.bound_at(pricing.best_worths_near(bound.worths, work))
        border.reprice(bound.worths)
        _mender(border, bound, _WARM_MEND_ABOVE, _WARM_EFFORT).descend()
    if not work.exhausted and _needs_regrowing(pricing, forest, bound):
        forests.append(_afresh(pricing, bound, work))
    return _best(forests), min(bound, pricing.flat_bound(), key=lambda each: each.score_bytes)


def _needs_regrowing(pricing: Pricing, forest: Forest, bound: Bound) -> bool:
    """Whether a new forest may well be better than this one, now that it is mended."""
    problem = pricing.problem
    if problem.max_children < problem.size and any(pricing.best.hops[m] for m in forest.stranded()):
        return True
    lump_bytes = _LUMP * sum(forest.loads_bytes) / max(1, len(problem.motes))
    gap_bytes = bound.score_bytes - forest.score_bytes()
    return gap_bytes > lump_bytes and not _within(forest, bound, _REGROW_ABOVE)


def _is_large(problem: Problem) -> bool:
    return len(problem.motes) > _SMALL_NETWORK_MOTES


def _border(
    pricing: Pricing, forest: Forest, bound: Bound, near: float, work: Work
) -> Border | None:
    """The forest made ready for moves, unless it is optimal already or the work has run out."""
    if work.exhausted or forest.score_bytes() >= bound.score_bytes * (1 - _ROUNDING):
        return None
    problem, links = pricing.problem, pricing.problem.incoming
    if _is_large(problem) and not problem.limits_shape:
        links = pricing.preferences.near(bound.worths, near)
    return Border(forest, links, bound.worths, work)


def _mender(
    border: Border, bound: Bound, gap: float, effort: float, urgency: float = 1.0
) -> Mender:
    forest = border.forest
    links = max(forest.problem.link_count, _LEAST_LINKS)
    return Mender(border, bound.score_bytes - _bill_bytes(forest, gap), effort * links, urgency)


def _bill_bytes(forest: Forest, share: float) -> float:
    """A share of the bill as bytes' worth, or of the data's value where that is smaller."""
    problem = forest.problem
    return share * min(problem.bill(forest.loads_bytes) / problem.money(1), forest.score_bytes())


def _within(forest: Forest, bound: Bound, share: float) -> bool:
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
