"""paho's client, made to read and write its socket in large pieces.

paho makes four system calls for each message. Each gives up the interpreter, and while a round is
being planned each then waits to get it back. The two methods replaced here are not public;
should paho stop calling them, it is slower but still correct.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from paho.mqtt.client import Client

_PIECE_BYTES = 256_000
_MOST_AHEAD_BYTES = 8_000_000


class BatchingClient(Client):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._unread, self._unsent = bytearray(), bytearray()
        self._corked = False

    @property
    def has_unread(self) -> bool:
        return bool(self._unread)

    def want_write(self) -> bool:
        return bool(self._unsent) or super().want_write()

    def read_ahead(self) -> None:
        """Take a burst off the broker's hands, since it drops what it cannot write."""
        with suppress(OSError):
            while len(self._unread) < _MOST_AHEAD_BYTES:
                if not (piece := super()._sock_recv(_PIECE_BYTES)):
                    return
                self._unread += piece

    @contextmanager
    def corked(self) -> Iterator[None]:
        """Gather what is written, and send it at the end. The next read finds a dead socket."""
        self._corked = True
        try:
            yield
        finally:
            self._corked = False
            with suppress(OSError):
                self._flush()

    def _sock_recv(self, bufsize: int) -> bytes:
        if not self._unread:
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
