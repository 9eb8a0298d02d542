"""No history of a few steps has a loop, and each broken rollout is caught within as many."""

import pytest

from tests.core.rollout.exhaustive import BROKEN, Search, every_order

DEPTH, MOST_PLANS = 3, 2


def test_no_history_has_a_loop():
    search = Search(list(every_order()), DEPTH, MOST_PLANS)
    assert search.first_loop() is None
    assert search.steps > 10_000


@pytest.mark.parametrize("kind", BROKEN)
def test_a_broken_rollout_is_caught(kind):
    assert Search(list(every_order()), DEPTH, MOST_PLANS).first_loop(kind)
