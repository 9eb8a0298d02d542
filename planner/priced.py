"""The priced algorithm."""

from planner.forest import Forest
from planner.growth import completed
from planner.prices import COLD_BOX, Bound, Pricing
from planner.work import Work


def priced(
    pricing: Pricing, warm: tuple[list[int], list[float]] | None, work: Work
) -> tuple[Forest, Bound]:
    problem = pricing.problem
    worths = pricing.best_worths(pricing.flat_bound().worths, COLD_BOX, work)
    bound, paths = pricing.bound_at(worths)
    starts = [*([warm[0]] if warm else []), paths.parent, pricing.best.parent]
    forests = [completed(problem, parent, worths) for parent in starts]
    return max(forests, key=lambda f: (-len(f.stranded()), f.objective())), bound
