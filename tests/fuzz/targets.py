"""Each parser with what must hold for any bytes at all, and good input to start mutating from.

A check returns whether the parser accepted the bytes, and raises if it crashed or let nonsense in.
"""

import gzip
import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from xml.etree import ElementTree

import cbor2

from agent import files, units
from agent.config.load import parse_toml
from agent.config.models import Config
from agent.errors import InputError
from agent.files.read.catalogue import Catalogue
from agent.files.write.forest import write_forest_csv
from agent.files.write.svg import draw_forest
from agent.ids import is_id
from agent.protocol import codec, hub
from agent.protocol.messages import Ack, Assignment, Report, Usage
from planner import DataPlan, Gateway, Network, solve
from tests.files import samples
from tests.mote import fuzzing


@dataclass(frozen=True)
class Target:
    check: Callable[[bytes], bool]
    seeds: tuple[bytes, ...]


def _explained(error):
    assert all(line.startswith("input: ") and line.isprintable() for line in str(error).split("\n"))
    return False


def link_file(raw):
    """What is accepted must also plan, draw, and survive an export."""
    try:
        read = files.parse_links(raw, "input", files.ReadOptions(timed=True, max_bytes=10**6))
    except InputError as error:
        return _explained(error)
    assert all(map(is_id, read.nodes))
    for sender, table in read.links.items():
        assert {sender, *table} <= set(read.nodes)
        assert sender not in table
        assert all(0 < quality <= 1 for quality in table.values())
    assert all(0 <= row.quality <= 1 and 0 <= row.time_s < math.inf for row in read.samples)
    if read.links:
        for write in (files.write_link_csv, files.write_netjson):
            assert files.parse_links(write(read.links).encode(), "export").links == read.links
    gateways = dict.fromkeys(read.gateways or read.nodes[:1], Gateway(DataPlan(1, 1e7, 0.02)))
    plan = solve(Network(read.links, gateways, rates=read.rates))
    ElementTree.fromstring(draw_forest(plan, read.positions).encode())
    write_forest_csv(plan, read.links, read.positions).encode()
    return True


def positions(raw):
    try:
        places = files.parse_positions(raw, "input")
    except InputError as error:
        return _explained(error)
    assert all(is_id(node) and math.isfinite(x + y) for node, (x, y) in places.items())
    return True


def configuration(raw):
    try:
        config = parse_toml(raw, Config, "input")
    except InputError as error:
        return _explained(error)
    Network({}, config.planner_gateways(), config.motes.rate, limits=config.routing.limits())
    return True


def catalogue(raw):
    try:
        offers = parse_toml(raw, Catalogue, "input").offers(units.DAY_S)
    except InputError as error:
        return _explained(error)
    assert offers
    return True


def quantity(raw):
    text, accepted = raw.decode("utf-8", "surrogateescape"), False
    for kind in ("size", "duration", "rate", "amount", "share", "moment"):
        try:
            value = getattr(units, f"parse_{kind}")(text)
        except ValueError:
            continue
        assert kind == "moment" or 0 <= float(value) < math.inf
        accepted = True
    return accepted


def message(raw):
    accepted = False
    for model in (Report, Ack, Assignment, Usage, hub.Presence):
        try:
            decoded = codec.decode(model, raw)
        except codec.RefusedError as error:
            assert len(str(error)) < 1000  # noqa: PT017
            continue
        for encoding in codec.Encoding:
            assert codec.decode(model, codec.encode(decoded, encoding)) == decoded
        assert all(map(is_id, getattr(decoded, "links", ())))
        accepted = True
    return accepted


def hub_message(raw):
    """Mutating deflated bytes rarely gets past zlib, so the bytes are also tried as the body."""
    accepted = False
    for payload in (raw, bytes([hub.FORMAT]) + zlib.compress(raw, wbits=-15)):
        for model in (hub.Sync, hub.Order):
            try:
                unpacked = hub.unpack(model, payload)
            except codec.RefusedError:
                continue
            assert hub.unpack(model, hub.pack(unpacked)) == unpacked
            accepted = True
    return accepted


def _encoded(*texts):
    return tuple(text.encode() for text in texts)


_REPORT = {"links": {"17": 0.93, "g1": {"tx": 40, "ack": 31}, 5: {"rssi": -80}}, "v": 41}
_SYNC = {
    "session": 7,
    "n": 2,
    "gone": ["4"],
    "motes": {"17": [30.0, None, {"g1": 180}]},
    "changed": [[0], [1], [150]],
    "said": {"17": [3, "g1", 3]},
    "usage": {"cycles": [[0.0, 9.0, 500, 0.0, {"d": 5}]], "pace": [1.0, 1.0, 1.5], "age": 2.0},
}
_ORDER = {"generation": 3, "have": [7, 2], "assign": {"17": [1, "g1", None, 1]}, "left": ["4"]}

TARGETS = {
    "probe": Target(fuzzing.probe, fuzzing.SEEDS),
    "table": Target(
        link_file,
        (
            *_encoded(samples.TABLE, samples.COUNTS, samples.SPREADSHEET, samples.SPACED),
            samples.TABLE.encode("utf-16"),
            gzip.compress(samples.TABLE.encode(), mtime=0),
        ),
    ),
    "k7": Target(link_file, _encoded(samples.K7)),
    "netjson": Target(link_file, _encoded(samples.NETJSON)),
    "graphml": Target(link_file, _encoded(samples.GRAPHML)),
    "positions": Target(
        positions, _encoded("a 1.5 2\nb 3 -4\n", "id;lat;lon\na;45,1;5,7\nb;45,2;5,8\n")
    ),
    "configuration": Target(configuration, _encoded(samples.SITE, samples.FLEET)),
    "catalogue": Target(catalogue, _encoded(samples.CATALOGUE)),
    "quantity": Target(
        quantity,
        _encoded("4 GB", "1h30m", "01:30:00", "2 kB/15m", "$1,200.50", "5%", "1e3", "17/01/2026"),
    ),
    "message": Target(
        message,
        (
            b'{"links": {"17": 0.93, "g1": {"etx": 1.2}}, "parent": 17, "v": 41, "rate": 10}',
            b'{"bytes": 123456, "epoch": "a1"}',
            b'{"online": true, "rank": 1, "config": "c0ffee"}',
            cbor2.dumps(_REPORT),
            cbor2.dumps([42, "17", None, 3, 86400]),
        ),
    ),
    "hub": Target(
        hub_message, (cbor2.dumps(_SYNC), cbor2.dumps(_ORDER), hub.pack(hub.Order(**_ORDER)))
    ),
}

WORDS = (
    *_encoded(*"\n\r\t,;|\"'#%=-.[]{}<>&\\\0\ufeff\xa0\u2028\u0663\xb2\uffff\xe9", " ", "\x1b[2J"),
    *_encoded("nan", "inf", "-inf", "1e999", "1e-320", "-1", "0", "1.000", "9" * 30, "9" * 5000),
    *_encoded("null", "true", "[]", "{}", '""', "\\ud800", "\\u0000", "&#10;", "[" * 2000),
    *_encoded("src", "dst", "pdr", "etx", "rssi", "lqi", "sent", "received", "Total", "```"),
    b"\xff",
    b"\x9f",
    b"\xc2",
    b"\xf9\x7e\x00",
    b"\x1b" + b"\xff" * 8,
)
"""Pieces that mean something to one parser or another."""
