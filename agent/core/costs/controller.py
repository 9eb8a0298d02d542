"""One decision: from a window's rates and what is left of each quota, the next costs.

A gateway's *allowance* is the rate that would just spend what it has left. One that sends more
raises its cost, if the load has somewhere better to go, and one that sends less lowers it. Nothing
changes until the difference has added up to a share of the quota, and a change of direction needs a
larger share. So where a subtree is too big for either gateway, each carries it for days in turn.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from agent.config.cost import CostSettings
from agent.core.costs.budgets import Budget, Group
from agent.core.costs.restraint import Observation, Restraint
from agent.core.costs.standing import Standing, Why
from agent.core.costs.totals import Totals

# Shares of the quota for the time left, which must add up before a step onward or a step back.
_ONWARD_SHARE = 0.001
_REVERSAL_SHARE = 0.01
# A hop of cost takes about two thirds of a gateway's load away.
_HOPS_FOR_ALL_LOAD = 1.5
_PROGRESS = 0.7
_MARGIN_SHARE = 0.005
_MARGIN_WINDOWS = 0.3
_HORIZON_WINDOWS = 3
_SPARE_SHARE = 0.03
_BAN_DAYS = 4
_BAN_WINDOWS = 10
# Together these keep any one day to 12 changes.
_CHANGES_IN_HAND = 7.0
_CHANGES_A_DAY = 5.0


@dataclass(frozen=True, slots=True)
class Measured:
    """A window over which no cost changed. It leaves out the groups that must be held."""

    rates: Mapping[Group, float]
    length_s: float
    end_s: float


@dataclass(frozen=True, slots=True)
class _Load:
    rate: float
    most: float
    """Above this rate the group is heading over its quota."""
    ample: float
    """Below this one it has room, in this cycle and into the next."""

    @property
    def excess(self) -> float:
        """From -1 to 1."""
        limit = self.most if self.rate > self.most else max(self.rate, self.ample)
        return (self.rate - limit) / (max(self.rate, limit) or 1)


@dataclass(slots=True)
class _Course:
    over_bytes: float = 0.0
    under_bytes: float = 0.0
    direction: int = 0
    step: float = 0.0
    excess: float = 0.0
    changes_left: float = _CHANGES_IN_HAND
    left_bytes: float = math.inf
    restraint: Restraint = field(default_factory=Restraint)


class Controller:
    def __init__(self, settings: CostSettings) -> None:
        self.settings = settings
        self._courses: dict[Group, _Course] = {}
        self._totals = Totals()
        self._costs: dict[Group, int] = {}
        self._decided_s: float | None = None

    def decide(
        self, budgets: Mapping[Group, Budget], costs: Mapping[Group, int], window: Measured
    ) -> dict[Group, Standing]:
        """The standing of each group in the window."""
        costs = {group: costs[group] for group in window.rates}
        self._observe(budgets, costs, window)
        loads = self._loads(budgets, window)
        wishes = {group: self._wish(group, budgets, loads, costs[group], window) for group in costs}
        # Only differences move motes, so a raise of one cost is a cut of all the others.
        if raised := {group for group in costs if wishes[group].cost > costs[group]}:
            for group in costs.keys() - raised:
                self._courses[group].direction, self._courses[group].step = -1, 0.0
        lowest = min(wish.cost for wish in wishes.values()) if len(wishes) == len(budgets) else 0
        return {
            group: self._move(group, costs[group], wish.cost - lowest, wish.why, budgets[group])
            for group, wish in wishes.items()
        }

    def _observe(
        self, budgets: Mapping[Group, Budget], costs: dict[Group, int], window: Measured
    ) -> None:
        since_s = 0.0 if self._decided_s is None else window.end_s - self._decided_s
        self._courses = {group: self._courses.get(group) or _Course() for group in budgets}
        if costs.keys() != self._costs.keys():
            self._totals = Totals()
            for course in self._courses.values():
                course.restraint.forget_windows()
        total, day_s = sum(window.rates.values()), min(it.day_s for it in budgets.values())
        self._totals.add(total, window.length_s, day_s, undisturbed=costs == self._costs)
        self._costs, self._decided_s = costs, window.end_s
        for group, rate in window.rates.items():
            course, budget = self._courses[group], budgets[group]
            earned = _CHANGES_A_DAY * since_s / budget.day_s
            course.changes_left = min(_CHANGES_IN_HAND, course.changes_left + earned)
            if budget.left_bytes > course.left_bytes:  # A new cycle, or a top-up.
                course.direction = 0
            course.left_bytes = budget.left_bytes
            course.restraint.observe(
                Observation(costs[group], rate, total),
                self._totals.noise,
                self.settings,
                window.end_s,
                max(_BAN_DAYS * budget.day_s, _BAN_WINDOWS * window.length_s),
            )

    def _loads(self, budgets: Mapping[Group, Budget], window: Measured) -> dict[Group, _Load]:
        """The window gives each group's share of the load, and the past day gives its size."""
        total = sum(window.rates.values())
        usual = self._totals.usual_rate()
        slack = sum(budgets[group].allowance_rate() for group in window.rates) - usual
        cheapest = min(budgets[group].price for group in window.rates)
        loads = {}
        for group, rate in window.rates.items():
            budget = budgets[group]
            share = max(_MARGIN_SHARE, _MARGIN_WINDOWS * window.length_s / budget.cycle_s)
            margin_bytes = share * budget.quota_bytes
            if budget.price == cheapest:  # Its margin must not crowd out an equal.
                margin_bytes = min(margin_bytes, max(0, slack) * budget.left_s / len(budgets) / 2)
            rates = [
                budget.allowance_rate(windows * window.length_s, margin_bytes)
                if budget.price
                else math.inf
                for windows in (1, _HORIZON_WINDOWS)
            ]
            load = rate * usual / total if total else 0.0
            loads[group] = _Load(load, min(rates), min(*rates, max(usual, 1.0) * len(budgets)))
        return loads

    def _wish(
        self,
        group: Group,
        budgets: Mapping[Group, Budget],
        loads: Mapping[Group, _Load],
        cost: int,
        window: Measured,
    ) -> Standing:
        course, budget, load = self._courses[group], budgets[group], loads[group]
        others = [(budgets[it], loads[it]) for it in loads if it != group]
        over = load.rate > load.most or budget.is_cut_off
        if not over:
            course.restraint.relax()
        course.over_bytes = max(0.0, course.over_bytes + (load.rate - load.most) * window.length_s)
        spare = load.ample * (1 - _SPARE_SHARE * all(it.rate <= it.most for _, it in others))
        course.under_bytes = max(0.0, course.under_bytes + (spare - load.rate) * window.length_s)

        ban, ceiling = course.restraint.ban, self.settings.ceiling
        limit = min(ceiling, ban.limit) if ban else ceiling
        if len(budgets) == 1:
            return Standing(0, Why.ALONE)
        if cost > limit or (cost == limit and over and ban):
            return Standing(limit, ban.why if ban else Why.CEILING)
        if not over:
            if cost and load.rate < spare and self._is_due(course, -1, budget):
                return Standing(max(0, cost - self._step(course, -1, load.excess)), Why.EASING)
            return Standing(cost, Why.BALANCED if cost else Why.FITS)
        if not any(_room(*other, budget) for other in others):
            # The cost then only lengthens paths, unless it keeps a peer's quota in full use.
            idle = all(it.excess > _SPARE_SHARE for _, it in others) and bool(others)
            shrunk = max(0, cost - idle * self.settings.stride // 4)
            return Standing(shrunk - shrunk % self.settings.rung, Why.NO_ROOM)
        if cost == ceiling:
            return Standing(cost, Why.CEILING)
        if budget.is_cut_off:
            return Standing(limit, Why.SHEDDING)
        if self._is_due(course, 1, budget):
            excess = min(load.excess, sum(_room(*other, budget) for other in others) / load.rate)
            return Standing(min(limit, cost + self._step(course, 1, excess)), Why.SHEDDING)
        return Standing(cost, Why.WAITING)

    def _is_due(self, course: _Course, direction: int, budget: Budget) -> bool:
        """The last change in hand is kept for undoing a raise that loses data."""
        share = _REVERSAL_SHARE if direction == -course.direction else _ONWARD_SHARE
        due_bytes = share * budget.quota_bytes * min(1.0, budget.left_s / budget.cycle_s)
        added_bytes = course.over_bytes if direction > 0 else course.under_bytes
        return added_bytes >= due_bytes and course.changes_left >= 2

    def _step(self, course: _Course, direction: int, excess: float) -> int:
        """In proportion to the excess, and doubled while the mesh's hysteresis swallows it."""
        settings = self.settings
        step = _HOPS_FOR_ALL_LOAD * abs(excess) * settings.hop
        if direction == course.direction and abs(excess) > _PROGRESS * abs(course.excess):
            step = max(step, 2 * course.step)
        step = min(settings.stride, max(1, round(step / settings.rung)) * settings.rung)
        course.direction, course.step, course.excess = direction, step, excess
        course.over_bytes = course.under_bytes = 0.0
        return step

    def _move(self, group: Group, cost: int, wanted: int, why: Why, budget: Budget) -> Standing:
        course, stride = self._courses[group], self.settings.stride
        if wanted == cost or course.changes_left < 1:
            unmoved = {Why.SHEDDING: Why.WAITING, Why.EASING: Why.BALANCED}
            return Standing(cost, unmoved.get(why, why))
        course.changes_left -= 1
        if wanted < cost and why in (Why.BALANCED, Why.WAITING, Why.SHEDDING):
            why = Why.EASING
        moved = min(max(wanted, cost - stride), cost + stride)
        return Standing(min(moved, self.settings.ceiling), why)


def _room(other: Budget, its: _Load, own: Budget) -> float:
    """How much load is better off on the other. Anything is better than a cap that is spent."""
    if own.is_cut_off:
        return 0.0 if other.is_cut_off else math.inf
    return math.inf if other.price < own.price else max(0.0, its.most - its.rate)
