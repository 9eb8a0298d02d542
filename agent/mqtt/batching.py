"""paho's client, made to read and write its socket in large pieces.

paho makes four system calls for each message. Each gives up the interpreter, and while a round is
being planned each then waits to get it back. The two methods that cure this are not public, so
`client_class` uses them only where they still look as they did, and is otherwise merely slower.
"""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from paho.mqtt.client import Client

_PIECE_BYTES = 256_000
_MOST_AHEAD_BYTES = 8_000_000
_PRIVATE_METHODS = {"_sock_recv": ["self", "bufsize"], "_sock_send": ["self", "buf"]}


class PlainClient(Client):
    """Uses only what paho documents."""

    @property
    def has_unread(self) -> bool:
        return False

    def read_ahead(self) -> None:
        """Take a burst off the broker's hands, since it drops what it cannot write."""

    @contextmanager
    def corked(self) -> Iterator[None]:
        """Gather what is written, and send it at the end. The next read finds a dead socket."""
        yield


class BatchingClient(PlainClient):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._unread, self._unsent = bytearray(), bytearray()
        self._corked = self._reading = False

    @property
    def has_unread(self) -> bool:
        return bool(self._unread)

    def want_write(self) -> bool:
        return bool(self._unsent) or super().want_write()

    def read_ahead(self) -> None:
        # Should paho no longer read through us, what we took here would never reach it.
        with suppress(OSError):
            while self._reading and len(self._unread) < _MOST_AHEAD_BYTES:
                if not (piece := super()._sock_recv(_PIECE_BYTES)):
                    return
                self._unread += piece

    @contextmanager
    def corked(self) -> Iterator[None]:
        self._corked = True
        try:
            yield
        finally:
            self._corked = False
            with suppress(OSError):
                self._flush()

    def _sock_recv(self, bufsize: int) -> bytes:
        if not self._unread:
            self._reading = True
            self._unread += super()._sock_recv(_PIECE_BYTES)
        piece = bytes(self._unread[:bufsize])
        del self._unread[:bufsize]
        return piece

    def _sock_send(self, buf: bytes | bytearray) -> int:
        self._unsent += buf
        if not self._corked:
            self._flush()
        return len(buf)

    def _flush(self) -> None:
        with suppress(BlockingIOError):
            while self._unsent:
                del self._unsent[: super()._sock_send(bytes(self._unsent))]


def client_class() -> type[PlainClient]:
    for name, parameters in _PRIVATE_METHODS.items():
        method = getattr(Client, name, None)
        if method is None or list(inspect.signature(method).parameters) != parameters:
            return PlainClient
    return BatchingClient
