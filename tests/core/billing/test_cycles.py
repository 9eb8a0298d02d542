"""Bytes land in the right cycle, whatever the calendar and the clock do."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.config.plans import DataPlanSettings
from agent.core.billing.calendar import Calendar
from agent.units import DAY_S, HOUR_S
from tests.core.rig import GB, Rig, at

BERLIN = {"cycle_start": "2026-01-07", "timezone": "Europe/Berlin"}


@pytest.mark.parametrize(
    ("plan", "moment", "start", "end"),
    [
        ({"cycle_start": "2026-01-31"}, "2026-02-27", "2026-01-31", "2026-02-28"),
        ({"cycle_start": "2026-01-31"}, "2026-02-28", "2026-02-28", "2026-03-31"),
        ({"cycle_start": "2026-01-31"}, "2028-03-01", "2028-02-29", "2028-03-31"),
        ({"cycle_start": "2027-05-07"}, "2026-01-06", "2025-12-07", "2026-01-07"),
        (BERLIN, "2026-03-20", "2026-03-07T00:00+01:00", "2026-04-07T00:00+02:00"),
        (BERLIN, "2026-02-06T23:30", "2026-02-07T00:00+01:00", "2026-03-07T00:00+01:00"),
        ({"cycle": "30d", "cycle_start": "2026-01-01"}, "2026-03-01", "2026-01-31", "2026-03-02"),
        (
            BERLIN | {"cycle": "30d"},
            *("2026-03-20", "2026-03-08T00:00+01:00", "2026-04-07T00:00+02:00"),
        ),
        (
            {"cycle": "lifetime", "cycle_start": "2026-01-01", "lifetime": "730d"},
            *("2027-06-01", "2026-01-01", "2028-01-01"),
        ),
    ],
)
def test_where_cycles_begin_and_end(plan, moment, start, end):
    calendar = Calendar(DataPlanSettings.model_validate({"quota": "1 GB"} | plan))
    assert calendar.cycle_at(at(moment)) == (at(start), at(end))


def metered(start="2026-04-10", **options):
    rig = Rig(start, **options)
    rig.read(0)
    rig.read(GB)
    return rig


def test_a_cycle_turns_and_the_old_one_is_kept_with_its_days():
    rig = metered("2026-04-30T23:50")
    rig.wait(1200)
    rig.read(GB + 7)
    assert rig.cycles() == {"2026-04-01": GB, "2026-05-01": 7}
    days = [cycle.days for name, cycle, _ in rig.agent.ledger.history() if name == "g1"]
    assert days == [{"2026-04-30": GB}, {"2026-05-01": 7}]


def test_a_clock_that_leaps_months_ahead_and_back_loses_nothing():
    rig = metered()
    rig.set_clock("2026-09-15")
    rig.read(GB + 50)
    rig.wait(HOUR_S)
    rig.set_clock("2026-04-10T01:00")
    rig.read(GB + 70)
    assert rig.cycles() == {"2026-04-01": GB + 70}


def test_a_boot_in_1970_carries_on_in_the_same_cycle():
    rig = metered()
    rig.reboot(wall="1970-01-01")
    rig.read(40, epoch="b")
    assert rig.cycles() == {"2026-04-01": GB + 40}
    assert not rig.agent.ledger.tick.trusted
    rig.set_clock("2026-04-10T02:00")
    assert rig.cycles() == {"2026-04-01": GB + 40}
    assert rig.agent.ledger.tick.trusted


def test_use_under_an_unset_clock_moves_to_the_cycle_that_the_clock_then_shows():
    rig = metered()
    rig.reboot(wall="1970-01-01")
    rig.read(40, epoch="b")
    rig.set_clock("2026-05-03")
    assert rig.cycles() == {"2026-04-01": GB, "2026-05-01": 40}


def test_a_first_run_in_1970_keeps_its_bytes_and_makes_up_no_cycle():
    rig = metered("1970-01-01")
    rig.set_clock("2026-04-10")
    assert rig.cycles() == {"2026-04-01": GB}


def test_with_no_clock_at_all_cycles_turn_by_elapsed_time():
    rig = metered("2026-04-29")
    rig.reboot(wall="1970-01-01")
    rig.wait(3 * DAY_S)
    assert rig.cycles() == {"2026-04-01": GB, "2026-05-01": 0}


def test_a_clock_set_back_does_not_reopen_a_cycle_until_it_is_trusted():
    rig = metered()
    rig.set_clock("2026-03-20")
    rig.read(GB + 5)
    assert rig.cycles() == {"2026-04-01": GB + 5}
    rig.agent.trust_clock(rig.now)
    assert rig.cycles() == {"2026-03-01": GB + 5}


def test_power_off_across_two_cycles_starts_the_third_from_zero():
    rig = metered()
    rig.reboot(wall="2026-06-20")
    rig.read(9, epoch="b")
    assert rig.cycles() == {"2026-04-01": GB, "2026-06-01": 9}


def test_what_an_outside_meter_counted_meanwhile_is_shared_among_the_cycles():
    rig = metered("2026-04-21")
    rig.reboot(wall="2026-06-11")
    rig.read(GB + 5100)
    assert rig.cycles() == {"2026-04-01": GB + 1000, "2026-05-01": 3100, "2026-06-01": 1000}


def test_a_new_billing_day_splits_the_cycle_by_its_days():
    rig = metered("2026-04-03")
    rig.wait(10 * DAY_S)
    for counter_bytes in (GB, GB, GB + 60):  # It takes two readings to show that it stood still.
        rig.read(counter_bytes)
    rig.configure({"cycle_start": "2026-01-07"})
    assert rig.cycles() == {"2026-04-01": GB, "2026-04-07": 60}
    assert rig.outlook().cycle_end_s == at("2026-05-07")


def test_a_billing_day_still_to_come_keeps_the_use_so_far():
    rig = metered()
    rig.configure({"cycle_start": "2026-01-20"})
    assert (rig.outlook().used_bytes, rig.outlook().cycle_end_s) == (GB, at("2026-04-20"))


def test_a_lifetime_bucket_never_refills():
    rig = metered(plan={"cycle": "lifetime", "cycle_start": "2026-04-01", "lifetime": "60d"})
    rig.wait(200 * DAY_S, step_s=10 * DAY_S)
    assert rig.cycles() == {"2026-04-01": GB}


EVENTS = st.one_of(
    st.tuples(st.just("use"), st.integers(1, GB)),
    st.tuples(st.just("wait"), st.sampled_from([60, HOUR_S, 3 * DAY_S, 40 * DAY_S])),
    st.tuples(
        st.sampled_from(["clock", "reboot"]),
        st.sampled_from(["1970-01-01", "2025-02-03", "2026-04-11", "2026-08-31", "2031-01-01"]),
    ),
    st.tuples(st.just("day"), st.sampled_from(["2026-01-01", "2026-01-15", "2026-01-31"])),
    st.tuples(st.just("trust"), st.none()),
)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.sampled_from(["1970-01-01", "2026-04-10"]), st.lists(EVENTS, max_size=15))
def test_whatever_the_clock_does_the_cycles_add_up_to_the_counter(start, events):
    rig, total = Rig(start), 0
    rig.read(0)
    for kind, value in events:
        match kind:
            case "use":
                rig.read(total := total + value)
            case "wait":
                rig.wait(value)
            case "clock":
                rig.set_clock(value)
            case "reboot":
                rig.reboot(wall=value)
            case "day":
                rig.configure({"cycle_start": value})
            case "trust":
                rig.agent.trust_clock(rig.now)
        cycles = rig.agent.state.ledger.accounts["g1"].cycles
        assert sum(cycle.used_bytes for cycle in cycles) == total
        edges = [edge for cycle in cycles for edge in (cycle.start_s, cycle.end_s)]
        assert edges == sorted(edges)
        assert cycles[-1].start_s <= rig.agent.ledger.tick.time_s < cycles[-1].end_s
