"""Probes to and from bytes. All numbers are big-endian.

    format 1, flags 1, site 4, session 4, serial 4, interval 2, IPv4 address 4,
    lengths of the next three 1 + 1 + 1; the id; the path, 5 a hop; echoes, 10 each; a seal of 16

A session is a random number that stands for one run of one node.
"""

import hashlib
import hmac
import struct
import zlib
from dataclasses import dataclass
from enum import IntEnum, StrEnum
from ipaddress import IPv4Address
from typing import NamedTuple

from agent.ids import is_id

MAX_BYTES = 1232
"""What any IPv6 link carries in one piece. The two limits below keep within it."""
MAX_HOPS = 24
MAX_ECHOES = 80
COUNT_MODULUS = 2**16

_FORMAT = 1
_SEALED = 0x80
_SEAL_BYTES = 16
_HEAD = struct.Struct("!BBIIIH4sBBB")
_HOP = struct.Struct("!I?")
_ECHO = struct.Struct("!IIH")


class Purpose(IntEnum):
    BEACON = 0
    """Multicast, so the link layer tries it once. Only beacons measure a link."""
    QUESTION = 1
    ANSWER = 2


class Hop(NamedTuple):
    session: int
    assigned: bool
    """Whether it sends to its assigned parent or backup."""


class Echo(NamedTuple):
    """What the sender has heard of one neighbour."""

    session: int
    serial: int
    beacons: int


@dataclass(frozen=True, slots=True)
class Probe:
    purpose: Purpose
    name: str
    session: int
    serial: int
    interval_s: float
    ipv4: IPv4Address
    """By which the mesh's own routes may name the sender. 0.0.0.0 if it has none."""
    path: tuple[Hop, ...]
    """The nodes that the sender's data crosses, starting with itself."""
    echoes: tuple[Echo, ...]


class Drop(StrEnum):
    """Why a probe was dropped."""

    MALFORMED = "malformed"
    OVERSIZED = "oversized"
    OFF_LINK = "off_link"
    OTHER_SITE = "other_site"
    WRONG_KEY = "wrong_key"
    REPLAYED = "replayed"
    SAME_ID = "same_id"
    TABLE_FULL = "table_full"


class DroppedError(Exception):
    def __init__(self, why: Drop) -> None:
        super().__init__(why)
        self.why = why


class ProbeCodec:
    """A seal covers the sender's address, so that a copy is of no use from another."""

    def __init__(self, site: str, key: bytes | None = None) -> None:
        self._site = zlib.crc32(site.encode())
        self._key = None if key is None else hashlib.blake2s(key).digest()

    def encode(self, probe: Probe, source: str) -> bytes:
        name = probe.name.encode()
        head = _HEAD.pack(
            _FORMAT,
            probe.purpose | (_SEALED if self._key else 0),
            self._site,
            probe.session,
            probe.serial,
            round(probe.interval_s * 10),
            probe.ipv4.packed,
            len(name) - 1,
            len(probe.path),
            len(probe.echoes),
        )
        hops, echoes = (
            (_HOP.pack(*it) for it in probe.path),
            (_ECHO.pack(*it) for it in probe.echoes),
        )
        body = b"".join((head, name, *hops, *echoes))
        return body + self._seal(body, source)

    def decode(self, data: bytes, source: str) -> Probe:
        if len(data) > MAX_BYTES:
            raise DroppedError(Drop.OVERSIZED)
        if len(data) < _HEAD.size or data[0] != _FORMAT:
            raise DroppedError(Drop.MALFORMED)
        _, flags, site, session, serial, tenths, ipv4, last, hops, echoes = _HEAD.unpack_from(data)
        path_at = _HEAD.size + last + 1
        echoes_at = path_at + hops * _HOP.size
        end = echoes_at + echoes * _ECHO.size
        whole = len(data) == end + (_SEAL_BYTES if flags & _SEALED else 0)
        if not (whole and tenths and 1 <= hops <= MAX_HOPS and echoes <= MAX_ECHOES):
            raise DroppedError(Drop.MALFORMED)
        if site != self._site:
            raise DroppedError(Drop.OTHER_SITE)
        if not hmac.compare_digest(data[end:], self._seal(data[:end], source)):
            raise DroppedError(Drop.WRONG_KEY)
        try:
            purpose, name = Purpose(flags & ~_SEALED), data[_HEAD.size : path_at].decode()
        except ValueError:
            raise DroppedError(Drop.MALFORMED) from None
        path = tuple(map(Hop._make, _HOP.iter_unpack(data[path_at:echoes_at])))
        if not is_id(name) or path[0].session != session:
            raise DroppedError(Drop.MALFORMED)
        heard = tuple(map(Echo._make, _ECHO.iter_unpack(data[echoes_at:end])))
        return Probe(purpose, name, session, serial, tenths / 10, IPv4Address(ipv4), path, heard)

    def _seal(self, body: bytes, source: str) -> bytes:
        if self._key is None:
            return b""
        sealed = source.encode() + b"\0" + body
        return hashlib.blake2s(sealed, key=self._key, digest_size=_SEAL_BYTES).digest()
