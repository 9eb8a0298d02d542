"""Where a data plan's cycles and days begin, in its own time zone."""

from calendar import monthrange
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from agent.config.plans import DataPlanSettings
from agent.units import DAY_S, moment_at


class Calendar:
    def __init__(self, plan: DataPlanSettings) -> None:
        self._plan = plan
        anchor = plan.anchor
        stated_zone = "timezone" in plan.model_fields_set or anchor.tzinfo is None
        self._zone = ZoneInfo(plan.timezone) if stated_zone else anchor.tzinfo or UTC
        naive = anchor.tzinfo is None
        self._anchor = anchor.replace(tzinfo=self._zone) if naive else anchor.astimezone(self._zone)

    def cycle_at(self, at_s: float) -> tuple[float, float]:
        """The start and the end of the cycle that holds this moment."""
        monthly = self._plan.cycle == "monthly"
        length_s = 365.2425 / 12 * DAY_S if monthly else self._plan.cycle_s
        number = int((at_s - self._anchor.timestamp()) // length_s)
        if self._plan.cycle == "lifetime":
            # One bucket that never refills. Past its expected life it is planned a month at a time.
            start_s = self._anchor.timestamp()
            overdue_s = max(0.0, at_s - start_s - length_s)
            months = overdue_s // (30 * DAY_S) + (number > 0)
            return min(start_s, at_s - at_s % DAY_S), start_s + length_s + months * 30 * DAY_S
        while self._start_of(number) > at_s:
            number -= 1
        while self._start_of(number + 1) <= at_s:
            number += 1
        return self._start_of(number), self._start_of(number + 1)

    def moment(self, at_s: float) -> datetime:
        return moment_at(at_s, self._zone)

    def end_of(self, day: date) -> float:
        """Its last second, so that a billing day belongs to the cycle that it begins."""
        return datetime.combine(day, time(23, 59, 59), self._zone).timestamp()

    def day_at(self, at_s: float) -> tuple[str, float]:
        """The date of this moment, and when that date began."""
        day = self.moment(at_s).date()
        return day.isoformat(), datetime.combine(day, time(), self._zone).timestamp()

    def _start_of(self, number: int) -> float:
        anchor, length_s = self._anchor, self._plan.cycle_s
        if self._plan.cycle == "monthly":
            year, month = divmod(anchor.year * 12 + anchor.month - 1 + number, 12)
            day = min(anchor.day, monthrange(year, month + 1)[1])
            return anchor.replace(year=year, month=month + 1, day=day).timestamp()
        if length_s % DAY_S == 0:  # Whole days keep their hour through daylight saving.
            return (anchor + timedelta(seconds=number * length_s)).timestamp()
        return anchor.timestamp() + number * length_s
