"""The C library alone, under sanitizers, against the agent's own codec and simulated mote."""

import random

import cbor2
import pytest

from agent.protocol.codec import decode
from agent.protocol.messages import MAX_VERSION, Ack, Report
from agent.sim.mote import Mote
from tests.deploy.firmware import LIBRARY, STRICT, Todo
from tests.deploy.shipped import run
from tests.docs.pages import blocks
from tests.harness.tools import ROOT, tool

NEW = Todo.SAVE | Todo.REROUTE | Todo.ACK


@pytest.fixture
def mote(make_firmware):
    return make_firmware()


def assignment(v, parent="p", backup="b", ttl=100):
    return cbor2.dumps([v, parent, backup, 2, ttl])


def report_of(mote):
    return cbor2.loads(*mote.reports({}, mote.next_hop))


def test_a_lower_version_is_ignored_but_acknowledged_with_the_one_held(mote):
    assert mote.receive(assignment(7)) == NEW
    assert mote.receive(assignment(6, "old"), now_s=99) == Todo.ACK
    assert cbor2.loads(mote.ack(mote.next_hop)) == {"v": 7, "parent": "p"}
    assert mote.tick(100), "the old message must not have renewed the lease"


def test_the_same_version_renews_the_lease_without_a_write_to_flash(mote):
    mote.receive(assignment(7))
    assert mote.receive(assignment(7), now_s=60) == Todo.ACK
    assert not mote.tick(159)
    assert report_of(mote) == {"links": {}, "parent": "p", "v": 7}
    assert [mote.tick(160), mote.tick(161)] == [True, False]
    assert report_of(mote) == {"links": {}}


def test_a_lease_outlives_the_wrap_of_the_clock(mote):
    mote.receive(assignment(1), now_s=2**32 - 40)
    assert [mote.tick(now_s) for now_s in (2**32 - 1, 59, 60)] == [False, False, True]


@pytest.mark.parametrize("loss", ["withdrawal", "reboot"])
def test_only_the_version_survives(mote, loss):
    mote.receive(assignment(7))
    if loss == "reboot":
        mote.boot(mote.v)
    else:
        assert [mote.receive(b""), mote.receive(b"")] == [Todo.REROUTE, 0]
    assert report_of(mote) == {"links": {}}
    assert (mote.receive(assignment(6)), mote.next_hop) == (Todo.ACK, None)
    assert (mote.receive(assignment(7)), mote.next_hop) == (Todo.REROUTE | Todo.ACK, "p")


def test_the_backup_is_kept_until_the_parent_changes_or_the_backup_goes(mote):
    assert not mote.use_backup()
    mote.receive(assignment(1))
    assert [mote.use_backup(), mote.use_backup()] == [True, False]
    assert report_of(mote)["parent"] == "b"
    assert (mote.receive(assignment(1)), mote.next_hop) == (Todo.ACK, "b")
    assert (mote.receive(assignment(2, backup="c")), mote.next_hop) == (NEW, "c")
    assert (mote.receive(assignment(3, "c", "p")), mote.next_hop) == (Todo.SAVE | Todo.ACK, "c")
    assert [mote.use_backup(), mote.use_backup(False), mote.use_backup()] == [True] * 3
    assert (mote.receive(assignment(4, "c", None)), mote.next_hop) == (NEW, "c")
    assert not mote.use_backup()


def test_it_behaves_as_the_simulated_mote_does(mote):
    rng, model, now_s = random.Random(1), Mote(), 0
    for step in range(1500):
        now_s += rng.randrange(30)
        mote.tick(now_s)
        if now_s >= model.lease_end_s:
            model.drop()
        if rng.random() < 0.05:
            mote.boot(mote.v)
            model.drop()
        v = max(1, model.v + rng.randint(-3, 1))
        payload = b"" if rng.random() < 0.1 else assignment(v, f"p{v}", ttl=rng.randint(1, 99))
        assert (Todo.ACK in mote.receive(payload, now_s)) == model.take(payload, now_s), step
        assert decode(Ack, mote.ack(mote.next_hop)) == decode(Ack, model.ack(model.parent)), step
        (report,) = mote.reports({}, mote.next_hop)
        assert decode(Report, report) == decode(Report, model.report({}, model.parent)), step


def test_every_measure_arrives_as_it_was_given(mote):
    edges = (0, 23, 24, 255, 256, 65535, 65536, MAX_VERSION)
    links = {f"c{n}": {"tx": n, "ack": n // 2} for n in edges}
    links |= {f"r{n}": {"rssi": n} for n in (-128, -25, -24, -1, 0, 127)}
    links |= {"dead": 0.0, "fair": 0.75, "é": 1.0, "e": {"etx": 65535}, "l": {"lqi": 255}}
    (message,) = mote.reports(links, "fair", rate=0.5, capacity=999)
    assert decode(Report, message) == Report(links=links, parent="fair", rate=0.5)


def test_a_long_table_is_split_and_each_part_stands_alone(mote):
    links = {f"neighbour-{n}": {"tx": 30, "ack": n} for n in range(30)}
    for capacity in range(130):
        mote.boot(0, seq=MAX_VERSION - 1)
        mote.receive(assignment(9))
        parts = mote.reports(links, "p", capacity=capacity)
        if not parts[-1]:
            assert capacity < 60
            continue
        assert max(map(len, parts)) <= capacity
        reports = [decode(Report, part) for part in parts]
        assert [link for it in reports for link in it.links.items()] == list(links.items())
        assert {(it.v, it.parent) for it in reports} == {(9, "p")}
        assert [it.seq for it in reports[:3]] == [MAX_VERSION - 1, MAX_VERSION, 0]


def test_the_advertised_buffers_are_just_enough(mote):
    ack_max, report_min, battery_size = mote.sizes()
    longest = "x" * 64
    mote.boot(0, seq=MAX_VERSION)
    mote.receive(assignment(MAX_VERSION, longest, longest))
    assert [len(mote.ack(longest, size)) for size in (ack_max - 1, ack_max)] == [0, ack_max]
    link = {longest: {"tx": MAX_VERSION, "ack": MAX_VERSION}}
    for size, written in ((report_min - 1, 0), (report_min, report_min)):
        assert len(*mote.reports(link, longest, rate=1e9, capacity=size)) == written
    mote.boot(0, seq=MAX_VERSION)
    mote.receive(assignment(MAX_VERSION, longest, longest))
    mote.set_battery(0.5)
    most = report_min + battery_size
    for size, written in ((most - 1, 0), (most, most)):
        assert len(*mote.reports(link, longest, rate=1e9, capacity=size)) == written


@pytest.mark.parametrize(("charge", "said"), [(0, 0), (0.25, 0.25), (1, 1), (-1, None), (87, None)])
def test_a_battery_is_reported_until_it_is_taken_back(mote, charge, said):
    mote.set_battery(0.5)
    mote.set_battery(charge)
    assert report_of(mote).get("battery") == said


def test_erased_flash_is_a_new_mote(mote):
    mote.boot(0xFFFFFFFF)
    assert (mote.v, mote.receive(assignment(7))) == (0, NEW)


def test_one_bad_link_does_not_cost_the_report(mote):
    bad = dict.fromkeys(("", "a/b", "+", "#", "\n", "\x7f", "x" * 65), 0.5)
    bad |= {"over": 1.01, "under": -0.1, "nan": float("nan"), "odd": {"tx": 1, "ack": 2}}
    assert decode(Report, *mote.reports(bad | {"good": 0.5})).links == {"good": 0.5}
    assert mote.skipped == len(bad)
    assert mote.reports({}, "a/b") == mote.reports({}, rate=-1) == [mote.ack("a/b")] == [b""]


def test_what_is_not_an_assignment_changes_nothing(mote):
    mote.receive(assignment(7))
    whole = assignment(2**20, "parent", "backup", ttl=86400)
    wrong = [[2**32, "q", None, 1, 1], [-8, "q", None, 1, 1], [8, "q", None, 1], {"v": 8}]
    wrong += [[8, "q", None, 0, 1], [8, "q", None, 1, 0], [8, "q", "", 1, 1], [8.0, "q", "b", 1, 1]]
    wrong += [[8, parent, None, 1, 1] for parent in (None, "", "q\0r", "a/b", "x" * 65, b"q")]
    payloads = [*map(cbor2.dumps, wrong), whole + b"\0", b"\xc0" + whole, b'{"v": 8}']
    for payload in payloads + [whole[:size] for size in range(1, len(whole))]:
        assert (mote.receive(payload), mote.v, mote.next_hop) == (Todo.INVALID, 7, "p"), payload


def test_wide_integers_and_later_additions_are_read(mote):
    assert mote.receive(b"\x85\x1b" + (8).to_bytes(8) + b"\x61q\xf6\x01\x01") == NEW
    assert mote.receive(cbor2.dumps([9, "r", None, 1, 1, {"more": []}])) == NEW


def test_damaged_messages_are_read_as_cbor2_reads_them_or_not_at_all(mote):
    rng, accepted = random.Random(2), 0
    for _ in range(4000):
        payload = bytearray(assignment(rng.getrandbits(32), "parent", rng.choice(["b", None])))
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(1, len(payload))
            payload[at : at + rng.randint(0, 2)] = rng.randbytes(rng.randint(0, 2))
        mote.boot(0)
        if mote.receive(bytes(payload)) != Todo.INVALID:
            # The library passes bytes beyond ASCII through unchecked.
            v, parent, _, _, _ = cbor2.loads(payload, str_errors="replace")
            assert (mote.v, mote.next_hop) == (v, parent), payload
            accepted += 1
    assert accepted > 100


def test_it_needs_no_heap_no_globals_and_little_of_the_c_library(tmp_path):
    flags = ("-Os", "-DRW_ID_MAX=16", "-fno-stack-protector", "-U_FORTIFY_SOURCE", "-nostdlib")
    run(tool("gcc"), *STRICT, *flags, "-r", *LIBRARY, "-o", tmp_path / "library.o")
    symbols = [line.split()[-2:] for line in run("nm", tmp_path / "library.o").splitlines()]
    needed = {name for kind, name in symbols if kind == "U"}
    assert needed <= {"memcpy", "memset", "strcmp", "strlen"}
    assert not [name for kind, name in symbols if kind in "bBdD"]


def test_the_example_in_the_manual_compiles():
    page = (ROOT / "docs/mote-library.md").read_text()
    source = "".join(blocks(page, "c"))
    assert "rw_receive" in source
    run(tool("gcc"), *STRICT, "-fsyntax-only", "-xc", "-", input=source)
