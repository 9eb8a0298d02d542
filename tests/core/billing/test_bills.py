"""Bills, worked out by hand."""

from decimal import Decimal

import pytest

from agent.config.plans import Tariff
from agent.core.billing.bills import bills
from tests.core.rig import GB, Rig

LINEAR = {"fee": 29, "quota": "4 GB", "overage_per_mb": 0.02}
BLOCKS = {"fee": 10, "quota": "1 GB", "overage_block": "500 MB", "overage_per_block": 7.5}


@pytest.mark.parametrize(
    ("terms", "used_bytes", "bill"),
    [
        (LINEAR, 0, "29.00"),
        (LINEAR, 4 * GB, "29.00"),
        (LINEAR, 4 * GB + 249_999, "29.00"),
        (LINEAR, 4 * GB + 250_000, "29.01"),  # Half a cent rounds up.
        (LINEAR, 5 * GB, "49.00"),
        ({"quota": 0, "overage_per_mb": 1.005}, 10**6, "1.01"),  # As a float it is below 1.005.
        ({"quota": "1 GiB", "overage_per_mib": 0.1}, 2**30 + 10 * 2**20, "1.00"),
        (BLOCKS, GB + 1, "17.50"),
        (BLOCKS, 3 * GB // 2, "17.50"),
        (BLOCKS, 3 * GB // 2 + 1, "25.00"),
        ({"fee": 5, "quota": "1 GB", "hard_cap": True}, 2 * GB, "5.00"),
    ],
)
def test_one_gateway(terms, used_bytes, bill):
    assert bills(Tariff.model_validate(terms), {"g": used_bytes}) == {"g": Decimal(bill)}


def test_a_pool_owes_nothing_while_its_sum_fits():
    assert bills(Tariff.model_validate(LINEAR), {"a": 7 * GB, "b": GB}) == {"a": 29, "b": 29}


def test_a_pools_shares_add_up_to_the_carriers_total():
    owed = bills(Tariff.model_validate(LINEAR), dict.fromkeys("abc", 4 * GB + 16_666_667))
    assert sorted(owed.values()) == [Decimal("29.33"), Decimal("29.33"), Decimal("29.34")]


def test_a_past_cycle_keeps_the_terms_that_it_had():
    rig = Rig()
    rig.agent.set_usage("g1", 5 * GB, rig.now)
    rig.wait(31 * 86400)
    rig.configure({"fee": 40, "quota": "10 GB"})
    assert [bill for name, _, bill in rig.agent.ledger.history() if name == "g1"] == [49, 40]
