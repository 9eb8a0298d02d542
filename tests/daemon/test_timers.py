"""The real scheduler, on a host whose wall clock jumps."""

import threading
import time
from datetime import datetime

import pytest
from apscheduler.schedulers import base

from agent.daemon import timers
from agent.units import DAY_S
from tests.harness.waiting import until


@pytest.fixture
def set_clock_error(monkeypatch):
    """Moves the wall clock as the timers and APScheduler see it."""
    error_s = [0.0]

    class Wall(datetime):
        @staticmethod
        def time():
            return time.time() + error_s[0]

        @classmethod
        def now(cls, tz=None):
            return datetime.fromtimestamp(cls.time(), tz)

    monkeypatch.setattr(timers, "time", Wall)
    monkeypatch.setattr(timers, "datetime", Wall)
    monkeypatch.setattr(base, "datetime", Wall)
    return lambda seconds: error_s.__setitem__(0, seconds)


@pytest.mark.parametrize(
    ("before_s", "after_s"),
    [(0, -90 * DAY_S), (0, 90 * DAY_S), (-time.time() + DAY_S, 0)],
    ids=["back", "ahead", "out of 1970"],
)
def test_jobs_go_on_after_a_jump_and_missed_slots_are_not_made_up(
    set_clock_error, cleanup, before_s, after_s
):
    set_clock_error(before_s)
    scheduled, runs_s = timers.Timers(), []
    cleanup(scheduled.stop)
    began_s = time.monotonic()
    scheduled.every("quick", 0.02, lambda: runs_s.append(time.monotonic()))
    until(lambda: runs_s)

    set_clock_error(after_s)
    scheduled.follow_clock()
    count = len(runs_s)
    until(lambda: scheduled.follow_clock() or len(runs_s) > count + 5)
    assert len(runs_s) <= (time.monotonic() - began_s) / 0.02 + 3


def test_a_jump_does_not_bring_a_distant_job_forward(set_clock_error, cleanup):
    scheduled, hourly, quick = timers.Timers(), threading.Event(), threading.Event()
    cleanup(scheduled.stop)
    scheduled.every("hourly", 3600, hourly.set)
    set_clock_error(90 * DAY_S)
    scheduled.follow_clock()
    scheduled.every("quick", 0.02, quick.set)
    until(quick.is_set)
    assert not hourly.is_set()
