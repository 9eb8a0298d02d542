"""A few seeds of the fault simulation. `make faults` runs thousands."""

import pytest

from tests.sim.trial import run_trial, unordered


@pytest.mark.parametrize("fleet", [False, True], ids=["one agent", "fleet"])
@pytest.mark.parametrize("seed", range(3))
def test_no_fault_makes_a_loop_and_the_site_recovers(seed, fleet):
    trial = run_trial(seed, fleet=fleet)
    assert trial.is_sound, trial


def test_with_the_ordering_off_the_same_runs_find_loops():
    with unordered():
        assert any(run_trial(seed).loops for seed in range(20))
