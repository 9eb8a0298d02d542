"""A bad message is refused and counted, and changes nothing."""

import copy

import cbor2
import pytest

from tests.core.rig import Rig

GOOD = {"links": {"g1": 0.9}}


@pytest.mark.parametrize(
    ("topic", "message", "reason"),
    [
        ("report/a", b"", "malformed"),
        ("report/a", b'{"links": {"g1": 0.', "malformed"),
        ("report/a", b"\xff\xfe\x00", "malformed"),
        ("report/a", cbor2.dumps(GOOD)[:-2], "malformed"),
        ("report/a", b"[" * 9000, "malformed"),
        ("report/a", b"\x81" * 9000, "malformed"),
        ("report/a", cbor2.dumps({"links": cbor2.CBORTag(35, "(a+)+")}), "malformed"),
        ("report/a", b'{"links": {"g1": NaN}}', "invalid"),
        ("report/a", cbor2.dumps({"links": {"g1": float("inf")}}), "invalid"),
        ("report/a", {"links": {"g2": 0.1, "g1": 1.5}}, "invalid"),
        ("report/a", {"links": {"g1": "0,5"}}, "invalid"),
        ("report/a", {"links": {"g1": True}}, "invalid"),
        ("report/a", {"links": {"g1": {"tx": 3, "ack": 4}}}, "invalid"),
        ("report/new", {"links": {"g1": {"tx": 3}}}, "invalid"),
        ("report/a", {"links": [["g1", 0.5]]}, "invalid"),
        ("report/a", GOOD | {"v": 2**32}, "invalid"),
        ("report/a", GOOD | {"rate": -1}, "invalid"),
        ("report/a", {}, "invalid"),
        ("report/a", {"links": {"x/y": 0.5}}, "bad_id"),
        ("report/a", {"links": {"x\n": 0.5}}, "bad_id"),
        ("report/" + "m" * 65, GOOD, "bad_id"),
        ("report/barn/door", GOOD, "bad_id"),
        ("report/", GOOD, "bad_id"),
        ("report/g1", GOOD, "not_allowed"),
        ("report/a", GOOD | {"padding": "x" * 64_000}, "oversized"),
        ("report/a", {"links": dict.fromkeys(range(1001), 0.5)}, "too_many_neighbours"),
        ("ack/a", {"parent": "g1"}, "invalid"),
        ("usage/g1", {"bytes": -1}, "invalid"),
        ("usage/g1", {"epoch": "b"}, "invalid"),
        ("usage/g1", {"cycle_bytes": 3.2}, "invalid"),
        ("usage/g1", {"bytes": "12 MB"}, "invalid"),
        ("usage/g1", {"bytes": 1, "epoch": "e" * 129}, "invalid"),
        ("usage/g1", b"true", "invalid"),
        ("usage/g9", {"bytes": 1}, "not_allowed"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_bad_message_changes_nothing(topic, message, reason):
    rig = Rig()
    rig.live({"a": GOOD["links"]})
    before = copy.deepcopy(rig.agent.state)
    rig.send(topic, message)
    assert rig.agent.state == before
    assert {key: count for key, count in rig.agent.intake.refused.items() if count} == {reason: 1}


@pytest.mark.parametrize(
    "payload",
    [
        b'{"links": {"17": {"etx": 1, "snr": 4}}, "battery": [3.1], "parent": 17}',
        b'\xef\xbb\xbf {"links": {"17": 1}, "parent": "17"}\n\0',
        cbor2.dumps({"links": {17: 1}, "parent": 17, "firmware": b"\x01"}),
    ],
)
def test_unknown_fields_and_integer_ids_are_fine(payload):
    rig = Rig()
    rig.send("report/a", payload)
    mote = rig.agent.local.table.motes["a"]
    assert (mote.links["17"][0], mote.parent) == (1.0, "17")


def test_refusals_are_logged_once_a_minute_with_a_count():
    rig = Rig()
    for _ in range(500):
        rig.send("report/a", b"{")
    rig.wait(60)
    rig.send("report/a", b"{")
    rig.wait(0)
    refusals = [line for line in rig.logs if line.startswith("refused")]
    assert len(refusals) == 2
    assert refusals[1].endswith("(499 more like it)")


def test_a_chattering_mote_is_held_to_its_rate_and_delays_no_other():
    rig = Rig(limits={"messages_per_s": 1})
    for _ in range(100):
        rig.send("report/a", GOOD)
    rig.send("report/b", GOOD)
    assert rig.agent.intake.reports == {"accepted": 13, "rejected": 88}


@pytest.mark.parametrize("limits", [{"motes": 20}, {"links": 20}])
def test_a_flood_of_invented_ids_is_bounded_and_pushes_out_no_one(limits):
    rig = Rig(limits=limits)
    rig.live({"a": {"g1": 0.9}})
    for number in range(2000):
        rig.send(f"report/fake-{number}", GOOD)
        rig.send(f"ack/other-{number}", {"v": 1})
    rig.live({"a": {"g1": 0.9}})
    routing = rig.agent.state.routing
    assert (len(routing.motes), len(routing.routes), rig.parents["a"]) == (20, 20, "g1")


def test_only_listed_motes_are_heard_where_there_is_a_list():
    rig = Rig(motes={"allow": ["a"]})
    rig.live({"a": {"g1": 0.5, "b": 1.0}, "b": {"g1": 1.0}})
    assert rig.parents == {"a": "g1"}
