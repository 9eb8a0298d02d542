"""A gateway's use, by cycle and by day.

Invariants: cycles are in order and do not overlap; the last one holds the present; and whatever the
clock or the billing day does, bytes move between cycles but their sum stays the same.
"""

from dataclasses import dataclass, field

from agent.config.plans import DataPlanSettings, Tariff
from agent.core.billing.calendar import Calendar

_CYCLES_KEPT = 120
_MOST_STEPS = 2000
_MOST_A_DAY_BYTES = 2**50  # Far beyond any uplink; it keeps a wild meter within 64 bits.


@dataclass
class Cycle:
    start_s: float
    end_s: float
    tariff: Tariff
    pool: str | None = None
    estimated: bool = False
    unseen_share: float = 0.0
    """The share of the cycle that had passed when metering began."""
    figure_bytes: int | None = None
    """The carrier's own figure, which stands in for the first `replaced_bytes` that we metered."""
    replaced_bytes: int = 0
    days: dict[str, int] = field(default_factory=dict)

    @property
    def metered_bytes(self) -> int:
        return sum(self.days.values())

    @property
    def used_bytes(self) -> int:
        return max(0, (self.figure_bytes or 0) + self.metered_bytes - self.replaced_bytes)

    @property
    def is_partial(self) -> bool:
        return self.unseen_share > 0.01

    def correct(self, figure_bytes: int) -> None:
        self.figure_bytes, self.replaced_bytes = min(figure_bytes, 2**62), self.metered_bytes
        self.unseen_share = 0.0

    def add(self, day: str, new_bytes: int) -> None:
        if new_bytes:
            self.days[day] = min(self.days.get(day, 0) + new_bytes, _MOST_A_DAY_BYTES)


class Cycles:
    def __init__(
        self, cycles: list[Cycle], plan: DataPlanSettings, pool: str | None, estimated: bool
    ) -> None:
        self.all = cycles
        self.calendar = Calendar(plan)
        self._lifetime = plan.cycle == "lifetime"
        self._tariff = Tariff.model_validate(plan.model_dump(include=set(Tariff.model_fields)))
        self._pool = pool
        self._estimated = estimated
        self._checked: tuple[float, float] = (0.0, 0.0)

    @property
    def current(self) -> Cycle:
        return self.all[-1]

    def turn(self, at_s: float, proven_s: float) -> bool:
        """Make the last cycle the one that holds `at_s`. Says whether a boundary moved."""
        if self._checked[0] <= at_s < self._checked[1]:
            self._checked = (at_s, self._checked[1])
            return False
        before = [(cycle.start_s, cycle.end_s) for cycle in self.all]
        start_s, end_s = self.calendar.cycle_at(at_s)
        future = [cycle for cycle in self.all if cycle.start_s > at_s]
        del self.all[len(self.all) - len(future) :]
        if not self.all:
            self.all.append(self.new(start_s, end_s))
            self.current.unseen_share = max(0.0, at_s - start_s) / (end_s - start_s)
        elif self.current.end_s <= at_s and not (self._lifetime and start_s < self.current.end_s):
            self.all.append(self.new(max(start_s, self.current.end_s), end_s))
        else:
            self._move_boundaries(start_s, end_s)
        self.fold(future, at_s)
        self.current.tariff, self.current.pool = self._tariff, self._pool
        self.current.estimated = self._estimated
        while len(self.all) > _CYCLES_KEPT and self.all[0].end_s < proven_s:
            del self.all[0]
        self._checked = (at_s, end_s)
        return before != [(cycle.start_s, cycle.end_s) for cycle in self.all]

    def add(self, new_bytes: int, at_s: float) -> None:
        self.current.add(self.calendar.day_at(at_s)[0], new_bytes)

    def spread(self, new_bytes: int, since_s: float, until_s: float) -> None:
        """Share out evenly what was used at unknown moments of a long gap."""
        for step in range(_MOST_STEPS):
            inside_s = until_s - 0.001
            cycle = self._cycle_at(inside_s)
            day, day_start_s = self.calendar.day_at(inside_s)
            from_s = max(cycle.start_s, day_start_s)
            if from_s <= since_s or step == _MOST_STEPS - 1:
                cycle.add(day, new_bytes)
                return
            share_bytes = round(new_bytes * (until_s - from_s) / (until_s - since_s))
            cycle.add(day, share_bytes)
            new_bytes, until_s = new_bytes - share_bytes, from_s

    def spread_within_figure(self, new_bytes: int, since_s: float, figure_at_s: float) -> None:
        """Bytes that the carrier's figure already holds count for their days, and not again."""
        cycle = self._cycle_at(figure_at_s)
        before_bytes = cycle.metered_bytes
        self.spread(new_bytes, since_s, figure_at_s)
        if cycle.figure_bytes is not None:
            cycle.replaced_bytes += cycle.metered_bytes - before_bytes

    def take_back(self, size_bytes: int) -> None:
        """Remove the bytes counted last, so that they can be counted at their true time."""
        for cycle in reversed(self.all):
            for day in sorted(cycle.days, reverse=True):
                taken_bytes = min(size_bytes, cycle.days[day])
                size_bytes -= taken_bytes
                cycle.add(day, -taken_bytes)
                if not cycle.days[day]:
                    del cycle.days[day]

    def replace_from(self, cycles: list[Cycle], at_s: float) -> None:
        """Put these in place of every cycle that does not end before them."""
        self.all[:] = [old for old in self.all if old.end_s <= cycles[0].start_s] + cycles
        self._checked = (0.0, 0.0)
        self.turn(at_s, at_s)

    def new(self, start_s: float, end_s: float) -> Cycle:
        return Cycle(start_s, end_s, self._tariff, self._pool, self._estimated)

    def _cycle_at(self, at_s: float) -> Cycle:
        """The cycle that holds a past moment, made now if the host was off all through it."""
        index = sum(cycle.start_s <= at_s for cycle in self.all)
        if index and at_s < self.all[index - 1].end_s:
            return self.all[index - 1]
        start_s, end_s = self.calendar.cycle_at(at_s)
        start_s = max(start_s, self.all[index - 1].end_s) if index else start_s
        self.all.insert(index, self.new(start_s, min(end_s, self.all[index].start_s)))
        return self.all[index]

    def _move_boundaries(self, start_s: float, end_s: float) -> None:
        """Follow a change of billing day. A closed cycle stays closed."""
        old = self.current
        if start_s <= old.start_s:
            old.start_s = max(start_s, self.all[-2].end_s) if len(self.all) > 1 else start_s
            old.end_s = end_s
            return
        new, first_day = self.new(start_s, end_s), self.calendar.day_at(start_s)[0]
        new.days = {day: old.days.pop(day) for day in sorted(old.days) if day >= first_day}
        unseen_until_s = old.start_s + old.unseen_share * (old.end_s - old.start_s)
        new.unseen_share = max(0.0, unseen_until_s - start_s) / (end_s - start_s)
        old.end_s = start_s
        self.all.append(new)

    def fold(self, future: list[Cycle], at_s: float) -> None:
        """What was counted under a wrong clock was really used today."""
        present, today = self.current, self.calendar.day_at(at_s)[0]
        for day in [day for day in present.days if day > today]:
            present.add(today, present.days.pop(day))
        for cycle in future:
            if cycle.figure_bytes is not None:
                present.correct(cycle.figure_bytes)
                present.replaced_bytes += cycle.replaced_bytes
            present.add(today, cycle.metered_bytes)
