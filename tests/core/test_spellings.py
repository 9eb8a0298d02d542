"""What has one plain meaning is read, a faulty link costs only itself, and nothing is hidden."""

import json

import cbor2
import pytest

from agent.protocol.codec import decode
from agent.protocol.messages import Ack, Report, Usage
from agent.units import DAY_S
from tests.core.rig import Rig

ENCODINGS = pytest.mark.parametrize("dump", [lambda it: json.dumps(it).encode(), cbor2.dumps])


def links_of(rig, mote="a"):
    return list(rig.agent.local.table.motes[mote].links)


def remark_on(rig, sender="a"):
    return rig.agent.intake.remarks.of(sender)


@ENCODINGS
@pytest.mark.parametrize(
    ("sent", "meant"),
    [
        ({"bytes": "123456"}, Usage(bytes=123456)),
        ({"bytes": "9007199254740993\n"}, Usage(bytes=2**53 + 1)),
        ({"Bytes": 1.5e9, "Epoch": "a"}, Usage(bytes=1_500_000_000, epoch="a")),
        ({"cycle_bytes": 129448345.6}, Usage(cycle_bytes=129448346)),
        ({"bytes": 1, "epoch": 1700000000.0}, Usage(bytes=1, epoch="1700000000")),
        ({"bytes": 1, "epoch": 1700000000.5}, Usage(bytes=1, epoch="1700000000.5")),
        ({"links": {"g1": "0.9"}, "rate": "2.5"}, Report(links={"g1": 0.9}, rate=2.5)),
        ({"links": {"g": {"tx": 40.0, "ack": "31"}}}, Report(links={"g": {"tx": 40, "ack": 31}})),
        ({"links": {"g1": {"RSSI": -60, "snr": 9}}}, Report(links={"g1": {"rssi": -60}})),
        ({"links": {"g1": {"tx": None, "ack": 2, "lqi": 9}}}, Report(links={"g1": {"lqi": 9}})),
        ({"links": {"g1": {"tx": 0}}}, Report(links={"g1": {"tx": 0}})),
        ({"links": [], "parent": "", "V": 3.3}, Report(links={})),
        ({"Links": None, "Parent": "007", "V": 4}, Report(links={}, parent="007", v=4)),
        ({"links": {}, "battery": "0.5", "seq": 7.0}, Report(links={}, battery=0.5, seq=7)),
        ({"v": "42", "parent": 17.0}, Ack(v=42, parent="17")),
    ],
    ids=str,
)
def test_what_has_one_meaning_is_read(dump, sent, meant):
    oddities = {}
    assert (decode(type(meant), dump(sent), oddities), oddities) == (meant, {})


@pytest.mark.parametrize("payload", [b"123456", b"123456\n", b'"123456"', b"1.23456e5"])
def test_a_bare_number_is_a_counter(payload):
    assert decode(Usage, payload) == Usage(bytes=123456)


@ENCODINGS
@pytest.mark.parametrize(
    ("link", "kind", "named"),
    [
        (None, "no_reading", "links.g2"),
        ({"rssi": None}, "no_reading", "links.g2.rssi"),
        ({"rssi": -9999}, "no_reading", "links.g2.rssi = -9999"),
        ({"snr": 9}, "unknown_measure", "'snr'"),
        ({"linkquality": 200}, "unknown_measure", "'linkquality'"),
        ({"rssi": "strong"}, "bad_link", "links.g2.rssi = 'strong'"),
        ({"tx": 3, "ack": 4}, "bad_link", "tx = 3, ack = 4"),
        ({"tx": 3}, "bad_link", "tx = 3, ack = None"),
        (float("nan"), "bad_link", "links.g2 = nan"),
        (-1, "bad_link", "links.g2 = -1"),
    ],
    ids=str,
)
def test_a_link_without_a_reading_costs_only_itself_and_is_named(dump, link, kind, named):
    rig = Rig()
    for _ in range(3):
        rig.send("report/a", dump({"links": {"g2": link, "g1": 0.9}}))
        rig.wait(0)
    remark = remark_on(rig)
    assert (links_of(rig), remark.kind, remark.refused, remark.count) == (["g1"], kind, False, 3)
    assert named in remark.text
    assert [named in line for line in rig.logs if line.startswith("mote a")] == [True]


@pytest.mark.parametrize("mark", [127, -127, -128, 255, -9999, None])
def test_a_mark_for_no_reading_leaves_the_link_as_it_was(mark):
    rig = Rig()
    rig.live({"a": {"g1": {"rssi": -60}, "g2": {"rssi": -94}}}, reports=4)
    rig.live({"a": {"g1": {"rssi": mark}, "g2": {"rssi": -94}}}, reports=2)
    assert rig.parents == {"a": "g1"}


def test_a_radio_that_hears_so_faint_a_signal_is_believed():
    rig = Rig(links={"rssi_curve": [[-140, 0], [-110, 1]]})
    rig.report({"a": {"g1": {"rssi": -128}, "g2": {"rssi": 127}}})
    assert links_of(rig) == ["g1"]


@pytest.mark.parametrize("battery", [87, 3.3, "low", {"volts": 3}])
def test_a_battery_in_another_unit_does_not_cost_the_report(battery):
    rig = Rig()
    rig.send("report/a", {"links": {"g1": 0.9}, "battery": battery})
    assert (links_of(rig), remark_on(rig).kind) == (["g1"], "bad_battery")
    assert rig.agent.local.table.motes["a"].battery is None


@pytest.mark.parametrize(
    ("topic", "message", "named"),
    [
        ("report/18", {"links": {"g1": 93, "g2": 1}}, "links.g1 = 93"),
        ("report/18", {"links": {"g1": {"rssi": "strong"}}}, "links.g1.rssi = 'strong'"),
        ("report/barn/door", {"links": {}}, "without /"),
        ("usage/g1", {"bytes": "many"}, "bytes = 'many'"),
    ],
)
def test_a_sender_that_was_never_accepted_keeps_its_refusal(topic, message, named):
    rig, sender = Rig(), topic.partition("/")[2]
    rig.send(topic, message)
    assert remark_on(rig, sender).refused
    assert named in remark_on(rig, sender).text
    rig.wait(DAY_S + 1)
    assert rig.agent.intake.remarks.recent() == []


@pytest.mark.parametrize("spelt", ["0a:0b:0c", "0A-0B-0C", "0x0a0b0c", "0A:0B:0C "])
def test_a_near_miss_of_a_gateway_is_named(spelt):
    rig = Rig(gateways={"0A:0B:0C": {"data_plan": "basic"}})
    rig.report({"a": {spelt: 0.9}})
    rig.wait(1)
    assert f"{spelt!r}, which is not the gateway '0A:0B:0C'" in remark_on(rig).text


def test_a_near_miss_of_a_mote_that_reports_later_is_named_and_a_stranger_is_not():
    rig, links = Rig(), {"a": {"Barn": 0.9}, "b": {"shed": 0.9, "g1": 0.9}}
    rig.live(links)
    rig.live(links | {"barn": {"g1": 0.9}})
    assert [(it.sender, it.kind) for it in rig.agent.intake.remarks.recent()] == [
        ("a", "near_miss")
    ]


def test_a_link_that_finds_no_room_is_named():
    rig = Rig(limits={"links": 1})
    rig.report({"a": {"g1": 0.9}})
    rig.report({"a": {"g2": 0.9}})
    assert "limits.links" in remark_on(rig).text


def test_a_flood_of_invented_ids_pushes_out_no_remark_on_a_real_mote():
    rig = Rig(limits={"motes": 1})
    rig.report({"a": {"g1": 0.9, "g2": None}})
    for number in range(1000):
        rig.send(f"report/{number}", {"links": {"g1": {"snr": 1}}})
        rig.send(f"report/{number}" + "\x1b" * 500, b"")
    rig.wait(0)
    remarks = rig.agent.intake.remarks.recent()
    assert (len(remarks), remark_on(rig).kind) == (257, "no_reading")
    assert all(it.sender.isprintable() and len(it.sender) <= 512 for it in remarks)
    assert len(rig.logs) < 20
