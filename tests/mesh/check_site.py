"""The short form of `make mesh`: the manual's whole deployment, beside Babel alone."""

import pytest

from tests.mesh.field import lopsided
from tests.mesh.run import QUICK
from tests.mesh.trial import compare


def test_a_fleet_of_linux_motes_balances_its_uplinks_and_outlives_each_fault(tmp_path):
    alone, steered = compare(lopsided(1, 9), tmp_path, QUICK)
    assert steered.overage_bytes < 0.5 * alone.overage_bytes
    assert steered.delivered > 0.97 * steered.sent
    assert steered.assigned_loops == []
    assert list(steered.outages) == ["relay", "gateway", "leader", "agents"]
    assert len(steered.meters) == 3
    for ours, vnstats in steered.meters.values():
        assert ours == pytest.approx(vnstats, rel=0.05)  # The hub's traffic goes on between looks.
