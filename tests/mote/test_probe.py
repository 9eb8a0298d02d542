"""The wire format, and what it drops."""

from dataclasses import replace
from ipaddress import IPv4Address

import pytest

from agent.mote.core import probe as wire
from agent.mote.core.probe import Drop, DroppedError, Echo, Hop, Probe, ProbeCodec, Purpose

KEY = b"0123456789abcdef"
OPEN, SEALED = ProbeCodec("creek"), ProbeCodec("creek", KEY)
PROBE = Probe(
    Purpose.BEACON, "17", 7, 12, 4.0, IPv4Address("192.0.2.7"), (Hop(7, True),), (Echo(9, 3, 2),)
)


def why(codec, data, source="fe80::2"):
    with pytest.raises(DroppedError) as caught:
        codec.decode(data, source)
    return caught.value.why


def test_the_bytes_stay_as_they_are_since_a_mesh_is_upgraded_a_board_at_a_time():
    assert SEALED.encode(PROBE, "fe80::2").hex() == (
        "01805570bc6e000000070000000c0028c0000207010101"
        "3137000000070100000009000000030002dbc816d9c4c1ad1c428e471fff923be8"
    )


def test_the_largest_probe_fits_any_ipv6_link():
    largest = replace(
        PROBE,
        name="\N{DECIDUOUS TREE}" * 64,
        path=PROBE.path * wire.MAX_HOPS,
        echoes=PROBE.echoes * wire.MAX_ECHOES,
    )
    assert len(data := SEALED.encode(largest, "fe80::2")) <= 1280 - 48
    assert SEALED.decode(data, "fe80::2") == largest


def test_a_probe_that_is_cut_off_padded_or_oversized_is_dropped():
    data = OPEN.encode(PROBE, "fe80::2")
    assert {why(OPEN, data[:length]) for length in range(len(data))} == {Drop.MALFORMED}
    assert why(OPEN, data + b"\0") == Drop.MALFORMED
    assert why(OPEN, data.ljust(wire.MAX_BYTES + 1)) == Drop.OVERSIZED


@pytest.mark.parametrize(
    "fault",
    [
        {"name": "a/b"},
        {"name": "\x1b"},
        {"path": ()},
        {"session": 8},
        {"interval_s": 0},
        {"purpose": 3},
    ],
)
def test_nonsense_in_a_whole_probe_is_dropped(fault):
    assert why(OPEN, OPEN.encode(replace(PROBE, **fault), "fe80::2")) == Drop.MALFORMED


def test_under_a_key_no_bit_can_change_and_no_other_address_can_send_it():
    data = SEALED.encode(PROBE, "fe80::2")
    for bit in range(8 * len(data)):
        why(SEALED, (int.from_bytes(data) ^ 1 << bit).to_bytes(len(data)))
    assert why(SEALED, data, "fe80::3") == Drop.WRONG_KEY


def test_a_wrong_or_missing_key_and_another_site_are_told_apart():
    for ours, theirs in ((OPEN, SEALED), (SEALED, OPEN), (SEALED, ProbeCodec("creek", KEY * 2))):
        assert why(ours, theirs.encode(PROBE, "fe80::2")) == Drop.WRONG_KEY
    assert why(ProbeCodec("ridge", KEY), SEALED.encode(PROBE, "fe80::2")) == Drop.OTHER_SITE
