"""How much mending a forest is worth, judged by its gap to the bound, and which forest to keep."""

from planner.forests.forest import Forest
from planner.forests.problem import Problem
from planner.forests.work import Work
from planner.priced.mending import Mender
from planner.priced.moves import OpenMoves
from planner.priced.prices import Bound, Pricing

# Counting misfits at a discount first lets cheap moves do what a dear one would otherwise grab.
_URGENCIES = (0.1, 0.3, 1.0)

# An effort is work for each link. A small network counts as this many links.
_LEAST_LINKS = 20_000
_SMALL_NETWORK_MOTES = 200

_ROUNDING = 1e-13


def is_large(problem: Problem) -> bool:
    return len(problem.motes) > _SMALL_NETWORK_MOTES


def open_moves(
    pricing: Pricing, forest: Forest, bound: Bound, near: float, work: Work
) -> OpenMoves | None:
    """The forest made ready for moves, unless it is optimal already or the work has run out.

    Moves use only links that offer a mote the share `near` of its best value at the bound. Small
    networks have too few links to spare any, and under limits on shape the best ones may be closed.
    """
    if work.exhausted or forest.score_bytes() >= bound.score_bytes * (1 - _ROUNDING):
        return None
    problem, links = pricing.problem, pricing.problem.incoming
    if is_large(problem) and not problem.limits_shape:
        links = pricing.near(bound.worths, near)
    return OpenMoves(forest, links, bound.worths, work)


def mender(
    offers: OpenMoves, bound: Bound, gap: float, effort: float, urgency: float = 1.0
) -> Mender:
    forest = offers.forest
    links = max(forest.problem.link_count, _LEAST_LINKS)
    return Mender(offers, bound.score_bytes - bill_bytes(forest, gap), effort * links, urgency)


def descend(offers: OpenMoves, bound: Bound, gap: float, effort: float) -> None:
    """Mend until the gap is down to the share `gap` of the bill, the cheapest moves first."""
    for urgency in _URGENCIES if is_large(offers.forest.problem) else _URGENCIES[-1:]:
        mender(offers, bound, gap, effort, urgency).descend()


def bill_bytes(forest: Forest, share: float) -> float:
    """A share of the bill as bytes' worth, or of the data's value where that is smaller."""
    problem = forest.problem
    worth_bytes = forest.score_bytes() + forest.tolls_bytes
    return share * min(problem.bill(forest.loads_bytes) / problem.money(1), worth_bytes)


def within(forest: Forest, bound: Bound, share: float) -> bool:
    goal_bytes = bound.score_bytes * (1 - _ROUNDING) - bill_bytes(forest, share)
    return forest.score_bytes() >= goal_bytes


def best_of(forests: list[Forest]) -> Forest:
    """The one that reaches most motes, and then has the highest objective; the first on a tie."""
    best = forests[0]
    for forest in forests[1:]:
        margin = forest.problem.money(_ROUNDING * abs(forest.score_bytes()))
        gain = (
            len(best.stranded()) - len(forest.stranded()),
            forest.objective() - best.objective(),
        )
        if gain > (0, margin):
            best = forest
    return best
