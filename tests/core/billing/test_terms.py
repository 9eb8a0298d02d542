"""A plan is said back as it was understood, with a warning for each likely slip."""

from decimal import Decimal

import pytest

from agent.config.models import Config
from agent.core.billing.terms import plan_terms
from agent.units import parse_price
from tests.core.rig import at, site

UNPRICED = {"overage_per_mb": None}


def terms(plan, **settings):
    (found,) = plan_terms(Config.model_validate(site(plan, **settings)), at("2026-04-16"))
    return found


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        ({}, "$29.00 a month for 4.00 GB on each of g1, g2; then $0.02 per MB, so 1 GB over costs"),
        ({"cycle_start": "2026-01-10"}, "costs $20.00; next billing day 2026-05-10 (UTC)"),
        (UNPRICED | {"overage_per_gb": 10}, "$10.00 per GB, so 1 GB over costs $10.00"),
        (UNPRICED | {"overage_per_gib": 10}, "$10.00 per GiB, so 1 GB over costs $9.31"),
        ({"overage_per_mb": 0.0035}, "USD 0.0035 per MB, so 1 GB over costs $3.50"),
        (UNPRICED | {"overage_per_block": 5, "overage_block": "300 MB"}, "over costs $20.00"),
        (UNPRICED | {"hard_cap": True, "pooled": True}, "pooled as 8.00 GB; then the link stops"),
        ({"overage_per_mb": 0}, "then no charge"),
    ],
)
def test_a_sound_plan_is_said_back_without_a_warning(plan, said):
    (line,) = terms(plan).lines
    assert said in line


@pytest.mark.parametrize(
    ("plan", "remedy"),
    [
        ({"quota": 4}, 'like "4 GB"'),
        ({"quota": "500"}, 'like "500 MB"'),
        (UNPRICED, "add overage_per_gb or hard_cap"),
        ({"overage_per_mb": 10}, "$10,000.00 for each GB over"),
        (UNPRICED | {"overage_per_gb": 0.02}, "write overage_per_mb"),
        ({"overage_block": 1}, "overage_block is only 1 B"),
    ],
)
def test_a_likely_slip_gets_a_warning(plan, remedy):
    _, warning = terms(plan).lines
    assert warning.startswith("warning: data_plans.basic")
    assert remedy in warning


def test_a_price_in_a_small_currency_is_judged_against_the_fee():
    assert not terms({"fee": 3000, "overage_per_mb": 10}, currency="JPY").warnings


@pytest.mark.parametrize(
    ("text", "per_mb"),
    [("10/GB", "0.01"), ("$15 per gb", "0.015"), ("5/500MB", "0.01"), ("0.02", "0.02"), (2, "2")],
)
def test_a_price_is_read_as_carriers_quote_it(text, per_mb):
    assert parse_price(text) == Decimal(per_mb)


@pytest.mark.parametrize("text", ["10/", "10/5", "10/0GB", "ten/GB", "10/month", "-1/GB", True])
def test_what_is_no_price_is_refused(text):
    with pytest.raises(ValueError, match="like 10/GB"):
        parse_price(text)
