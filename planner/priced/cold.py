"""The priced algorithm: grow the forest that the prices favour, and mend its lumps."""

from planner.forests.forest import Forest
from planner.forests.growth import completed, discounted, shallow
from planner.forests.work import Work
from planner.priced.gap import best_of, descend, is_large, mender, open_moves, within
from planner.priced.prices import Bound, Pricing
from planner.priced.ties import heaviest_tie, polish, shorten_paths
from planner.priced.tolled_prices import pricing_of

# Each step is taken only while the gap to the bound is above its share of the bill.
_KICK_ABOVE = 0.001
_BRANCH_ABOVE = 0.004

# Branching triples the time, and in the smallest networks the gap is mostly the bound's own.
_BRANCH_ABOVE_MOTES = 40

# The work that each step may take, for each link.
_DESCENT_EFFORT = 10.0
_KICK_EFFORT = 3.0

# Moves use only links that offer a mote this share of its best value.
_NEAR = 0.75

_HOP_DISCOUNTS = (0.98, 0.94, 0.85)


def afresh(pricing: Pricing, bound: Bound, work: Work) -> Forest:
    """The best forest found from the bound's prices alone."""
    problem = pricing.problem
    forests = _grown(pricing, bound, work)
    if (
        len(problem.motes) > _BRANCH_ABOVE_MOTES
        and not problem.limits_shape
        and not within(forests[0], bound, _BRANCH_ABOVE)
    ):
        forests += _branched(pricing, bound, forests[0].score_bytes(), work)
    if problem.has_blocks or pricing.paths(bound.worths).parent != pricing.best.parent:
        forests.append(completed(problem, pricing.best.parent, pricing.full_worths))
    return best_of(forests)


def _grown(pricing: Pricing, bound: Bound, work: Work) -> list[Forest]:
    problem, paths = pricing.problem, pricing.paths(bound.worths)
    forests = [completed(problem, paths.parent, bound.worths)]
    if problem.limits_shape and forests[0].parent != paths.parent:
        if max(paths.hops) > problem.max_hops:
            forests += [discounted(problem, bound.worths, share) for share in _HOP_DISCOUNTS]
        forests = [best_of(forests), shallow(problem, bound.worths)]
    for forest in forests:
        if offers := open_moves(pricing, forest, bound, _NEAR, work):
            descend(offers, bound, 0.0, _DESCENT_EFFORT)
            mender(offers, bound, _KICK_ABOVE, _KICK_EFFORT).kick()
            shorten_paths(forest, offers.near)
            if problem.tolled and not is_large(problem):
                polish(forest, bound.worths, work)
    return forests


def _branched(pricing: Pricing, bound: Bound, to_beat_bytes: float, work: Work) -> list[Forest]:
    """The bound lets a tied subtree split. Pin the heaviest each way, and price the rest anew."""
    if work.exhausted:
        return []
    problem, forests = pricing.problem, []
    paths = pricing.paths(bound.worths)
    near = pricing.near(bound.worths, _NEAR)
    for mote, parent in heaviest_tie(Forest(problem, paths.parent), near, paths.value):
        branch = pricing_of(problem.pinning(mote, parent))
        ceiling = branch.bound_at(branch.best_worths_near(bound.worths, work))
        if ceiling.score_bytes > to_beat_bytes and not work.exhausted:
            forest = _grown(branch, ceiling, work)[0]
            forests.append(completed(problem, forest.parent, bound.worths))
            to_beat_bytes = max(to_beat_bytes, forest.score_bytes())
    return forests
