"""The random fields."""

import math
from statistics import mean, stdev

import pytest

from agent.sim.field import radio_field


def test_a_radio_field_has_the_path_loss_and_the_shadowing_of_its_model():
    field = radio_field(300, 4, seed=1)
    levels, at = field.levels_dbm, field.positions
    # Pairs this close are never too faint to be kept, so they are a fair sample.
    near = [(a, b) for a in levels for b in levels[a] if a < b and 1 < math.dist(at[a], at[b]) < 30]
    excess = [levels[a][b] + 40 + 30 * math.log10(math.dist(at[a], at[b])) for a, b in near]
    assert mean(excess) == pytest.approx(0, abs=0.5)
    assert stdev(excess) == pytest.approx(math.hypot(4, 1.5), rel=0.1)
    lopsided = [levels[a][b] - levels[b][a] for a, b in near]
    assert stdev(lopsided) == pytest.approx(1.5 * math.sqrt(2), rel=0.1)
    assert min(it for table in field.links.values() for it in table.values()) >= 0.05
    assert field.gateways == ("g1", "g2", "g3", "g4")
    assert len(field.links) == 300
