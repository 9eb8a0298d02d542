"""A few seeds of the fault simulation. `make faults` runs thousands."""

import pytest

from tests.compat.release import in_history
from tests.sim.trial import run_trial, unordered


@pytest.mark.parametrize("fleet", [False, True], ids=["one agent", "fleet"])
@pytest.mark.parametrize("seed", range(3))
def test_no_fault_makes_a_loop_and_the_site_recovers(seed, fleet):
    trial = run_trial(seed, fleet=fleet)
    assert trial.is_sound, trial


def test_with_the_ordering_off_the_same_runs_find_loops():
    with unordered():
        assert any(run_trial(seed).loops for seed in range(20))


@pytest.mark.skipif(not in_history(), reason="release 0.1.0 is not in this checkout's history")
@pytest.mark.parametrize("seed", range(2))
def test_nor_in_a_fleet_of_two_releases(seed):
    trial = run_trial(seed, fleet=True, mixed=True)
    assert trial.is_sound, trial
