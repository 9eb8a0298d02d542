"""The probe parser, and the mote behind it, as a target for tests/fuzz."""

import random
from dataclasses import replace
from ipaddress import IPv4Address

from agent.ids import is_id
from agent.mote.core.probe import MAX_BYTES, DroppedError, Echo, Hop, Probe, ProbeCodec, Purpose
from agent.mote.core.prober import Prober

SOURCE = "fe80::2"
_OPEN, _SEALED = ProbeCodec("creek"), ProbeCodec("creek", b"0123456789abcdef")
_OUR_SESSION = Prober("us", 1, random.Random(0)).session
_SAMPLES = [
    Probe(
        purpose,
        name,
        7,
        12,
        4.0,
        IPv4Address("192.0.2.7"),
        (Hop(7, True), Hop(_OUR_SESSION, False), Hop(9, False)),
        (Echo(_OUR_SESSION, 1, 1), Echo(9, 70_000, 65_535)),
    )
    for purpose, name in zip(Purpose, ("17", "g1", "étable"), strict=True)
]
SEEDS = tuple(codec.encode(it, SOURCE) for it in _SAMPLES for codec in (_OPEN, _SEALED))


def probe(raw):
    """Under a key only our own bytes may pass. Whatever passes must leave a mote able to probe."""
    for codec in (_OPEN, _SEALED):
        try:
            heard = codec.decode(raw, SOURCE)
        except DroppedError:
            continue
        assert codec is _OPEN or raw in SEEDS
        assert is_id(heard.name)
        assert codec.decode(codec.encode(heard, SOURCE), SOURCE) == heard
        prober = Prober("us", 1, random.Random(0))
        try:
            replies = prober.hear(heard, SOURCE)
            again = replace(heard, serial=heard.serial + 1)
            replies += prober.hear(again, SOURCE) if again.serial < 2**32 else []
        except DroppedError:
            return True
        prober.follow([SOURCE], [heard.name])
        for _, reply in replies + prober.step(9, list(prober.neighbours.named.values())):
            assert len(data := _SEALED.encode(reply, SOURCE)) <= MAX_BYTES
            assert _SEALED.decode(data, SOURCE) == reply
        return True
    return False
