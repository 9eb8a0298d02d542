"""Requests to the kernel, and its news, with pyroute2's message classes over plain sockets."""

import errno
import importlib
import importlib.util
import os
import socket
import struct
import sys
from collections.abc import Iterator
from typing import Any, NamedTuple

NEW_ADDRESS, GET_ADDRESS = 20, 22
NEW_ROUTE, DELETE_ROUTE, GET_ROUTE = 24, 25, 26
REPLACE, EXCLUSIVE, CREATE, DUMP = 0x100, 0x200, 0x400, 0x300

_ERROR, _DONE = 2, 3
_REQUEST, _ACKNOWLEDGE = 1, 4
_LINKS_ADDRESSES_AND_ROUTES = 0x001 | 0x010 | 0x100 | 0x040 | 0x400
_HEADER = struct.Struct("=IHHII")
_BUFFER_BYTES = 65536


def _message_class(name: str) -> Any:
    """pyroute2's `__init__` loads all of it, which takes 13 MB. Its message classes take 0.3."""
    spec = importlib.util.find_spec("pyroute2")
    if spec is None or "pyroute2" in sys.modules:
        return getattr(importlib.import_module(f"pyroute2.netlink.rtnl.{name}"), name)
    sys.modules["pyroute2"] = importlib.util.module_from_spec(spec)
    try:
        return _message_class(name)
    finally:
        del sys.modules["pyroute2"]


RouteMessage, AddressMessage = _message_class("rtmsg"), _message_class("ifaddrmsg")


class Raw(NamedTuple):
    """A message as it came. Decoding is slow, and most are about other routes."""

    kind: int
    serial: int
    data: bytes

    @property
    def prefix_length(self) -> int:
        return self.data[_HEADER.size + 1]

    def without_serial(self) -> "Raw":
        length, kind, flags, *_ = _HEADER.unpack_from(self.data)
        return Raw(kind, 0, _HEADER.pack(length, kind, flags, 0, 0) + self.data[_HEADER.size :])

    def decoded(self, message_class: Any) -> Any:
        message = message_class(self.data)
        message.decode()
        return message


class Netlink:
    def __init__(self) -> None:
        self._requests = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        self._requests.settimeout(10)
        self._serial = 0
        self.events = socket.socket(socket.AF_NETLINK, socket.SOCK_RAW, socket.NETLINK_ROUTE)
        self.events.bind((0, _LINKS_ADDRESSES_AND_ROUTES))
        self.events.setblocking(False)

    def ask(self, kind: int, flags: int, message: Any) -> list[Raw]:
        """Raises OSError with the kernel's refusal."""
        self._serial = (self._serial + 1) % 2**32
        flags |= _REQUEST | _ACKNOWLEDGE
        message["header"].update(type=kind, flags=flags, sequence_number=self._serial)
        message.encode()
        self._requests.send(message.data)
        replies: list[Raw] = []
        while True:
            for reply in _split(self._requests.recv(_BUFFER_BYTES)):
                if reply.serial != self._serial:
                    continue
                if reply.kind not in (_ERROR, _DONE):
                    replies.append(reply)
                elif code := -struct.unpack_from("=i", reply.data, _HEADER.size)[0]:
                    raise OSError(code, os.strerror(code))
                else:
                    return replies

    def news(self) -> list[Raw] | None:
        """What the kernel has announced, or None if some of it was lost."""
        news: list[Raw] = []
        try:
            while True:
                news += _split(self.events.recv(_BUFFER_BYTES))
        except OSError as error:
            return news if error.errno == errno.EAGAIN else None


def _split(data: bytes) -> Iterator[Raw]:
    at = 0
    while at < len(data):
        length, kind, _, serial, _ = _HEADER.unpack_from(data, at)
        yield Raw(kind, serial, data[at : at + length])
        at += (length + 3) & ~3
