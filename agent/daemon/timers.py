"""Periodic jobs on APScheduler, made safe against a wall clock that jumps.

APScheduler runs on the wall clock. After a jump forward its interval trigger lists every slot that
was missed, which from 1970 exhausts memory; after a jump back it waits for the clock to catch up.
"""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from apscheduler.executors.debug import DebugExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from agent.daemon.clocks import monotonic_s

_JUMP_S = 1.0


class _FromNow(BaseTrigger):  # type: ignore[misc]
    def __init__(self, interval_s: float) -> None:
        self._interval = timedelta(seconds=interval_s)

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + self._interval


class Timers:
    def __init__(self) -> None:
        # A job only queues an event, so it runs on the scheduler's own thread.
        self._scheduler = BackgroundScheduler(
            timezone=UTC,
            executors={"default": DebugExecutor()},
            job_defaults={"misfire_grace_time": None, "coalesce": True},
        )
        self._due_s: dict[str, float] = {}
        self._offset_s = time.time() - monotonic_s()
        self._scheduler.start()

    def every(self, name: str, interval_s: float, job: Callable[[], None]) -> None:
        def run() -> None:
            self._due_s[name] = monotonic_s() + interval_s
            job()

        self._due_s[name] = monotonic_s() + interval_s
        self._scheduler.add_job(run, _FromNow(interval_s), id=name, replace_existing=True)

    def follow_clock(self) -> None:
        """If the wall clock has jumped, set every job again by the monotonic clock."""
        offset_s = time.time() - monotonic_s()
        if abs(offset_s - self._offset_s) > _JUMP_S:
            self._offset_s = offset_s
            for name, due_s in list(self._due_s.items()):
                left = timedelta(seconds=max(0.0, due_s - monotonic_s()))
                self._scheduler.modify_job(name, next_run_time=datetime.now(UTC) + left)

    def stop(self) -> None:
        self._scheduler.shutdown(wait=False)
