from datetime import date, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent import units

SEVENTH = datetime.fromisoformat("2026-01-07")


@pytest.mark.parametrize(
    ("parse", "expected", "spellings"),
    [
        (units.parse_size, 4 * 10**9, ["4GB", " 4 gb", "4\xa0G", "4000 MB", 4e9, "4,000,000 kB"]),
        (units.parse_size, 1_500_000, ["1,5 MB", "1.5 megabytes", "1_500_000", "1.5e6"]),
        (units.parse_size, 2**29, ["512 MiB", ".5Gi"]),
        (units.parse_duration, 5400, ["90m", "1h30m", "1 hour 30 min", "1,5h", "01:30:00", 5400]),
        (units.parse_duration, 0.5, ["0.5s", "500ms", "0.5"]),
        (units.parse_rate, 10, [10, "10", "10 B/s", "10Bps", "600 B per minute", "9 kB/15m"]),
        (units.parse_amount, Decimal("0.1"), [0.1, "0,10", "$0.10", "0.1 €"]),
        (units.parse_amount, Decimal("1200.5"), ["1,200.50"]),
        (units.parse_share, 0.05, [0.05, "5%", "5 %", "0,05"]),
        (units.parse_moment, SEVENTH, [date(2026, 1, 7), "2026-1-7", "2026/01/07", "07.01.2026"]),
        (units.parse_moment, SEVENTH, ["7 Jan 2026", "January 7, 2026", "2026-01-07 00:00"]),
        (units.parse_moment, SEVENTH.replace(day=17), ["17/01/2026", "1/17/2026"]),
    ],
)
def test_usual_spellings(parse, expected, spellings):
    assert list(map(parse, spellings)) == [expected] * len(spellings)


@pytest.mark.parametrize(
    ("parse", "values", "remedy"),
    [
        (units.parse_size, ["", "4 Gbit", "-1 GB", "GB", True, ["4 GB"]], "like"),
        (units.parse_size, ["1,500 MB"], "could be 1500 or 1.500"),
        (units.parse_size, ["1.500.000"], "thousands marks"),
        (units.parse_size, [-1, float("nan"), float("inf")], "finite"),
        (units.parse_size, ["1e30 GB"], "too large"),
        (units.parse_duration, ["", "1 month", "1h30", "5m later", "-5m", "1:30"], "like"),
        (units.parse_duration, ["9" * 400], "digits"),
        (units.parse_rate, ["10 kbps", "10 B/", "10 B/0s", "fast"], "like"),
        (units.parse_amount, ["free", "2 cents", "-1", False], "like"),
        (units.parse_share, [5, "101%", "nan", "-1%"], "from 0 to 1"),
        (units.parse_moment, ["07/01/2026"], "either way round"),
        (units.parse_moment, ["2026-02-30", "Monday", 7], "like"),
    ],
)
def test_a_refusal_gives_the_remedy(parse, values, remedy):
    for value in values:
        with pytest.raises(ValueError, match=remedy):
            parse(value)


@settings(derandomize=True, database=None, deadline=None)
@given(st.integers(0, 10**15))
def test_what_is_printed_can_be_typed_back(number):
    assert units.parse_size(units.format_size(number)) == pytest.approx(number, rel=0.006)
    assert units.parse_duration(units.format_duration(number)) == pytest.approx(number, rel=0.06)
    assert units.parse_amount(units.format_money(Decimal(number) / 100)) == Decimal(number) / 100


def test_formats():
    assert list(map(units.format_size, (999, 999_999, 3.2e9))) == ["999 B", "1.00 MB", "3.20 GB"]
    assert list(map(units.format_duration, (0.5, 90, 2_592_000))) == ["0.5s", "1.5m", "30d"]
    assert list(map(units.format_money, (-0.001, -1234.5))) == ["$0.00", "-$1,234.50"]
    assert units.format_money(5, "CHF") == "CHF 5.00"
