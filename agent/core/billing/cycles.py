"""A gateway's use, by cycle and by day.

Invariants: cycles are in order and do not overlap; the last one holds the present; and whatever the
clock or the billing day does, bytes move between cycles but their sum stays the same.
"""

from agent.config.plans import DataPlanSettings, Tariff
from agent.core.billing.calendar import Calendar
from agent.core.billing.cycle import Cycle
from agent.units import format_size

_CYCLES_KEPT = 120
_MOST_STEPS = 2000


class Cycles:
    def __init__(
        self, cycles: list[Cycle], plan: DataPlanSettings, pool: str | None, estimated: bool
    ) -> None:
        self.all = cycles
        self.calendar = Calendar(plan)
        self.moved: str | None = None
        """What a change of billing day did, if there was one."""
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
            if not size_bytes:
                return
            for day in sorted(cycle.days, reverse=True):
                taken_bytes = min(size_bytes, cycle.days[day])
                size_bytes -= taken_bytes
                cycle.add(day, -taken_bytes)
                if not cycle.days[day]:
                    del cycle.days[day]
            cycle.replaced_bytes = min(cycle.replaced_bytes, cycle.metered_bytes)

    def take_over(self, others: list[Cycle], at_s: float) -> None:
        """Add the cycles that the same SIM had under an earlier name."""
        for other in others:
            inside_s = min(other.end_s - 0.001, at_s)
            if own := next((it for it in self.all if it.start_s <= inside_s < it.end_s), None):
                own.follow(other)
            else:
                before = [it for it in self.all if it.end_s <= inside_s]
                other.start_s = max(other.start_s, before[-1].end_s) if before else other.start_s
                self.all.insert(len(before), other)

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
        """Follow a change of billing day."""
        old, before_bytes = self.current, self.current.used_bytes
        if start_s <= old.start_s:
            moved = end_s != old.end_s
            remark = self._lengthen(start_s, end_s)
        else:
            moved, remark = True, self._split(start_s, end_s)
        cycle = self.current
        if moved and not self._lifetime and (remark or before_bytes or cycle.used_bytes):
            first, last = (self.calendar.moment(it) for it in (cycle.start_s, cycle.end_s))
            self.moved = (
                f"the billing day changed: this cycle runs from {first:%Y-%m-%d} to "
                f"{last:%Y-%m-%d} and holds {format_size(cycle.used_bytes)}, where it held "
                f"{format_size(before_bytes)}{remark}; check it against the carrier's figure"
            )

    def _lengthen(self, start_s: float, end_s: float) -> str:
        """A closed cycle stays closed, unless the new one begins just where it did."""
        cycle, last = self.current, self.all[-2] if len(self.all) > 1 else None
        unseen_until_s, old_start_s = cycle.unseen_until_s, cycle.start_s
        unseen = cycle.figure_bytes is None and (cycle.unseen_share > 0 or last is None)
        cycle.start_s, cycle.end_s = start_s, end_s
        if last and last.start_s == start_s:
            del self.all[-2]
            cycle.unseen_share = 1.0 if cycle.figure_bytes is None else 0.0
            cycle.follow(last)
            return ""
        cycle.start_s = max(start_s, last.end_s) if last else start_s
        if unseen and (cycle.unseen_share > 0 or start_s < old_start_s):
            cycle.unseen_share = (unseen_until_s - cycle.start_s) / (end_s - cycle.start_s)
        return ", and earlier use stays in the last cycle" * (start_s < cycle.start_s)

    def _split(self, start_s: float, end_s: float) -> str:
        """The carrier's figure is for the carrier's cycle, so it goes with the day that it came."""
        old, new = self.current, self.new(start_s, end_s)
        first_day = self.calendar.day_at(start_s)[0]
        new.days = {day: old.days.pop(day) for day in sorted(old.days) if day >= first_day}
        new.entries = [it for it in old.entries if it.time_s >= start_s]
        old.entries = [it for it in old.entries if it.time_s < start_s]
        new.unseen_share = max(0.0, old.unseen_until_s - start_s) / (end_s - start_s)
        old.unseen_share = min(1.0, (old.unseen_until_s - old.start_s) / (start_s - old.start_s))
        old.end_s, remark = start_s, ""
        if old.figure_bytes is not None and max(old.corrections, default=first_day) >= first_day:
            new.figure_bytes, remark = old.figure_bytes, ", with the carrier's figure kept"
            new.replaced_bytes = max(0, old.replaced_bytes - old.metered_bytes)
            new.corrections = {day: it for day, it in old.corrections.items() if day >= first_day}
            old.figure_bytes, old.replaced_bytes, old.corrections = None, 0, {}
        if not old.used_bytes:
            new.take_notes_of(self.all.pop())
        self.all.append(new)
        return remark

    def fold(self, future: list[Cycle], at_s: float) -> None:
        """What was counted under a wrong clock was really used today."""
        present, today = self.current, self.calendar.day_at(at_s)[0]
        for day in [day for day in present.days if day > today]:
            present.add(today, present.days.pop(day))
        for day in [day for day in present.corrections if day > today]:
            earlier_bytes = present.corrections.get(today, 0)
            present.corrections[today] = earlier_bytes + present.corrections.pop(day)
        for cycle in future:
            if cycle.figure_bytes is not None:
                present.correct(cycle.figure_bytes, today)
                present.replaced_bytes += cycle.replaced_bytes
            present.take_notes_of(cycle)
            present.add(today, cycle.metered_bytes)
