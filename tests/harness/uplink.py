"""A TCP relay on loopback that can be cut, as a cellular link is: without a word to either end."""

import selectors
import socket
import threading
from contextlib import suppress

from tests.harness.tools import free_port


class Uplink:
    def __init__(self, port):
        self._port, self._up, self._open = port, True, True
        self._server = socket.create_server(("127.0.0.1", free_port()))
        self.url = f"mqtt://127.0.0.1:{self._server.getsockname()[1]}"
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._server, selectors.EVENT_READ)
        self._thread = threading.Thread(target=self._relay)
        self._thread.start()

    def cut(self):
        self._up = False

    def heal(self):
        self._up = True

    def close(self):
        self._open = False
        self._thread.join()
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()

    def _relay(self):
        dark = set()
        while self._open:
            for key, _ in self._selector.select(0.05):
                if key.fileobj is self._server:
                    self._accept()
                    continue
                if not self._up:
                    dark |= {key.fileobj, key.data}
                data = b""
                with suppress(OSError):
                    data = key.fileobj.recv(65536)
                    if key.fileobj not in dark and data:
                        key.data.sendall(data)
                    elif key.fileobj not in dark:
                        key.data.shutdown(socket.SHUT_RDWR)
                if not data:
                    self._selector.unregister(key.fileobj).fileobj.close()

    def _accept(self):
        near, _ = self._server.accept()
        far = socket.socket()
        if not self._up or far.connect_ex(("127.0.0.1", self._port)):
            near.close()
            far.close()
            return
        self._selector.register(near, selectors.EVENT_READ, far)
        self._selector.register(far, selectors.EVENT_READ, near)
