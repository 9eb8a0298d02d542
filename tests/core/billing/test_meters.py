"""No byte is counted twice, and none that a counter shows is lost."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agent.core.billing.counter import Counter
from agent.core.billing.steps import Reading
from agent.meters.interface import read_interface
from agent.units import DAY_S, HOUR_S
from tests.core.rig import GB, Rig

WRAP = 2**32


def counted(*readings, gap_s=5):
    counter = Counter()
    advances = (counter.take(reading, gap_s) for reading in readings)
    return sum(advance.new_bytes for advance in advances if advance)


def modem(received, sent, epoch="boot-1/4"):
    return Reading("interface wwan0", (received, sent), epoch, from_kernel=True)


def outside(counter_bytes, epoch=None, **options):
    return Reading("mqtt", (counter_bytes,), epoch, **options)


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        pytest.param([modem(3 * GB, GB)], 0, id="the first reading is a baseline"),
        pytest.param([modem(10, 20), modem(15, 120)], 105, id="both directions count"),
        pytest.param([modem(WRAP - 9, 7), modem(5, 6, "boot-2/4")], 11, id="a reboot"),
        pytest.param([modem(WRAP - 9, 7), modem(5, 8, "boot-1/5")], 13, id="the modem returns"),
        pytest.param([modem(9, 7), modem(50, 80, "boot-2/4")], 130, id="a reboot, then more"),
        pytest.param([modem(WRAP - 9, 7), modem(5, 8)], 15, id="a 32-bit wrap"),
        pytest.param([modem(WRAP - 9, 700), modem(5, 8)], 13, id="a reset just before a wrap"),
        pytest.param([modem(GB, 7), modem(5, 8)], 13, id="a fall too far for a wrap"),
        pytest.param([modem(WRAP + 9, 7), modem(20, 8)], 28, id="a 64-bit counter never wraps"),
        pytest.param([outside(5, "a"), outside(9, "a"), outside(9, "a")], 4, id="a repeat"),
        pytest.param([outside(n, "a") for n in (5, 9, 7, 10)], 5, id="out of order"),
        pytest.param(
            [outside(5, "a"), outside(2, "b"), outside(900, "a"), outside(3, "b")],
            3,
            id="an earlier epoch",
        ),
        pytest.param([outside(50), outside(60), outside(4)], 14, id="a fall with no epoch"),
        pytest.param(
            [outside(50), outside(60), outside(50, maybe_old=True), outside(61)],
            11,
            id="an old retained reading is no restart",
        ),
        pytest.param([outside(5), modem(GB, GB), modem(GB, GB + 1)], 1, id="another meter"),
    ],
)
def test_a_counter_shows_each_byte_once(readings, expected):
    assert counted(*readings) == expected


@settings(derandomize=True, deadline=None)
@given(st.lists(st.lists(st.integers(0, GB), min_size=1), min_size=1, max_size=5), st.randoms())
def test_replaying_any_earlier_readings_changes_nothing(epochs, rng):
    readings = [outside(0, "0")]
    for epoch, steps in enumerate(epochs):
        readings += [outside(sum(steps[: n + 1]), str(epoch)) for n in range(len(steps))]
    noisy = []
    for count, reading in enumerate(readings, 1):
        noisy += [reading, *rng.choices(readings[:count], k=rng.randrange(3))]
    assert counted(*noisy) == sum(map(sum, epochs))


def test_the_carriers_figure_replaces_ours_and_metering_carries_on():
    rig = Rig()
    rig.read(0)
    rig.read(GB)
    rig.send("usage/g1", {"cycle_bytes": 3 * GB})
    rig.read(GB + 5)
    rig.send("usage/g1", {"cycle_bytes": 3 * GB})  # The same message again.
    assert rig.outlook().used_bytes == 3 * GB + 5


@pytest.mark.parametrize("restart", [False, True])
def test_what_the_carriers_figure_already_holds_is_not_counted_again(restart):
    rig = Rig()
    rig.read(0)
    rig.wait(3 * DAY_S)
    rig.agent.set_usage("g1", 3 * GB, rig.now)
    if restart:
        rig.reboot(off_s=DAY_S)
    else:
        rig.wait(DAY_S)
    rig.read(2 * GB)
    assert rig.outlook().used_bytes == 3.5 * GB
    assert [*rig.agent.ledger.accounts["g1"].cycles.current.days.values()] == [GB / 2] * 4
    rig.read(2 * GB + 5)
    assert rig.outlook().used_bytes == 3.5 * GB + 5


def test_a_repeat_of_the_last_reading_does_not_end_the_gap_that_a_figure_covers():
    rig = Rig()
    rig.read(0)
    rig.wait(3 * DAY_S)
    rig.agent.set_usage("g1", 3 * GB, rig.now)
    rig.wait(DAY_S)
    rig.read(0)
    rig.read(2 * GB)
    assert rig.outlook().used_bytes == 3.5 * GB


@pytest.mark.parametrize(("rate", "added_bytes"), [(1, GB / 4), (5000, 5000 * DAY_S)])
def test_a_counter_that_restarted_in_the_gap_is_not_added_whole_to_a_figure(rate, added_bytes):
    rig = Rig(motes={"rate": rate}, routing={"report_interval": "10d", "lease": "100d"})
    rig.read(0)
    rig.report({"a": {"g1": 1.0}})
    rig.round()
    rig.wait(3 * DAY_S)
    rig.agent.set_usage("g1", 3 * GB, rig.now)
    rig.wait(DAY_S)
    rig.read(GB, epoch="b")
    assert rig.outlook().used_bytes == 3 * GB + added_bytes


def test_a_gap_that_holds_a_figure_and_two_cycles_ends_is_shared_among_them():
    rig = Rig("2026-03-31")
    rig.read(0)
    rig.wait(2 * DAY_S)
    rig.agent.set_usage("g1", 7000, rig.now)
    rig.wait(30 * DAY_S)
    rig.read(32 * 100)
    assert rig.cycles() == {"2026-03-01": 100, "2026-04-01": 7000 + 2900, "2026-05-01": 100}


def test_a_retained_carriers_figure_is_not_taken_into_a_new_cycle():
    rig = Rig()
    rig.send("usage/g1", {"cycle_bytes": 3 * GB})
    rig.wait(31 * DAY_S)
    rig.send("usage/g1", {"cycle_bytes": 3 * GB}, retained=True)
    assert rig.cycles() == {"2026-04-01": 3 * GB, "2026-05-01": 0}


def test_payloads_count_with_their_overhead_and_retained_ones_do_not():
    rig = Rig(gateways={"g1": {"meter": "payloads", "overhead": 1.5}})
    for _ in range(10):
        rig.send("data/g1/mote-7", b"x" * 101)
    rig.send("data/g1/mote-7", b"x" * 101, retained=True)
    rig.send("data/g2/mote-8", b"x" * 101)
    assert (rig.outlook("g1").used_bytes, rig.outlook("g2").used_bytes) == (1515, 0)


def test_an_estimate_follows_the_model_and_says_what_it_is():
    rig = Rig(gateways={"g1": {"meter": "estimate"}})
    rig.live({"a": {"g1": 0.5}}, reports=4)
    assert rig.outlook().used_bytes == pytest.approx(0.5 * 10 * HOUR_S, abs=1)
    assert [cycle.estimated for _, cycle, _ in rig.agent.ledger.history()] == [True, False]


def test_a_reading_for_a_gateway_with_another_meter_is_refused_with_the_remedy():
    rig = Rig(gateways={"g1": {"meter": "interface"}})
    rig.read(0)
    rig.read(GB)
    rig.wait(0)
    assert rig.outlook().used_bytes == 0
    assert any('set "mqtt" to count this' in line for line in rig.logs)


def test_a_silent_meter_is_stale_and_the_model_carries_the_forecast():
    rig = Rig(motes={"rate": 1000})
    rig.read(0)
    rig.live({"a": {"g1": 1.0}})
    assert not rig.outlook().stale
    rig.live({"a": {"g1": 1.0}}, reports=8)
    outlook = rig.outlook()
    assert (outlook.stale, outlook.used_bytes) == (True, 0)
    assert outlook.forecast_bytes == pytest.approx(1000 * 30 * DAY_S)


def test_a_live_epoch_is_taken_back_after_a_stray_reading_displaced_it():
    rig = Rig()
    for counter_bytes, epoch in ((1000, "b"), (2000, "b"), (50, "a"), (3000, "b"), (4000, "b")):
        rig.read(counter_bytes, epoch)
    assert rig.outlook().used_bytes == 3000
    rig.wait(2 * HOUR_S)
    rig.read(9000, "b")
    rig.read(70, "a")
    assert (rig.outlook().used_bytes, rig.outlook().stale) == (8000, False)


def test_a_reading_without_its_epoch_does_not_let_a_repeat_count():
    rig = Rig()
    rig.read(0)
    rig.read(600)
    rig.send("usage/g1", {"bytes": 700})
    rig.read(600)
    assert rig.outlook().used_bytes == 700


def test_bytes_that_another_meter_counted_meanwhile_are_not_counted_again():
    rig = Rig()
    rig.read(0)
    rig.read(1000)
    rig.configure(gateways={"g1": {"meter": "payloads"}})
    rig.send("data/g1/a", bytes(5000))
    rig.configure(gateways={"g1": {"meter": "mqtt"}})
    rig.read(6000)
    assert rig.outlook().used_bytes == 6000


def test_a_whole_number_may_be_written_as_a_float():
    rig = Rig()
    rig.send("usage/g1", b'{"cycle_bytes": 3.2e9}')
    rig.send("usage/g1", b'{"cycle_bytes": 0.5}')
    assert rig.outlook().used_bytes == 3_200_000_000


@pytest.mark.parametrize(("overhead", "expected"), [(50, 1500), (-14, 860)])
def test_bytes_are_added_or_taken_off_for_each_packet(tmp_path, overhead, expected):
    def reading(size_bytes, packets):
        files = {"rx_bytes": size_bytes, "tx_bytes": 7, "rx_packets": packets, "tx_packets": 1}
        for name, number in (files | {"../ifindex": 4}).items():
            (folder / name).write_text(f"{number}\n")
        return read_interface("wwan0", tmp_path, Path("/proc"), overhead)

    (folder := tmp_path / "class/net/wwan0/statistics").mkdir(parents=True)
    assert counted(reading(5000, 40), reading(6000, 50)) == expected
