"""A pause with an end, on a host whose wall clock says anything."""

import copy

import pytest

from agent.core.views.status import status
from agent.units import DAY_S, HOUR_S
from tests.core.rig import Rig

LINKS = {"a": {"g1": 0.9, "g2": 0.5}}


def paused_rig(for_s):
    rig = Rig()
    rig.live(LINKS)
    rig.agent.set_paused(True, rig.now, for_s)
    return rig


def times(rig):
    shown = status(rig.agent, rig.mono_s)
    return shown.pause_age_s, shown.pause_left_s


def test_repairs_wait_until_the_pause_ends_by_itself():
    rig = paused_rig(HOUR_S)
    broken = {"a": {"g1": 0.0, "g2": 0.5}}
    rig.live(broken, reports=3)
    assert (rig.parents, times(rig)) == ({"a": "g1"}, (2700, 900))
    rig.live(broken, reports=2)
    assert (rig.parents, rig.agent.paused, times(rig)) == ({"a": "g2"}, False, (None, None))


@pytest.mark.parametrize("wall", ["1970-01-01", "2026-03-01", "2026-04-01T01:00", "2031-01-01"])
def test_no_wall_clock_ends_or_lengthens_it_across_a_reboot(wall):
    rig = paused_rig(2 * HOUR_S)
    rig.wait(1800)
    rig.reboot(wall=wall)
    assert times(rig) == (1800, 5400)
    rig.wait(5399)
    assert rig.agent.paused
    rig.wait(1)
    assert not rig.agent.paused


def test_it_runs_on_while_only_the_daemon_is_stopped():
    rig = paused_rig(HOUR_S)
    rig.agent.site_to_save(rig.now, whole=True)
    state = copy.deepcopy(rig.agent.state)
    state.same_boot, rig.mono_s = True, rig.mono_s + HOUR_S
    rig.start(state)
    rig.wait(0)
    assert not rig.agent.paused


def test_a_new_length_is_saved_at_once_and_the_time_served_with_each_save():
    rig = paused_rig(None)
    rig.wait(DAY_S)
    rig.agent.motes_to_save()
    rig.agent.site_to_save(rig.now, whole=True)
    assert (rig.agent.routes_urgent, rig.agent.routes_changed) == (False, True)
    rig.agent.set_paused(True, rig.now, 60.0)
    assert (rig.agent.routes_urgent, times(rig)) == (True, (DAY_S, 60))
    rig.agent.set_paused(True, rig.now)
    rig.wait(HOUR_S)
    assert rig.agent.paused
