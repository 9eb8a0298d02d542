"""Serves the app with waitress, on threads of its own."""

import threading
from typing import Any

from waitress import wasyncore
from waitress.server import BaseWSGIServer, create_server

from agent.config.addresses import Address
from agent.errors import RunError
from agent.web.app import make_app
from agent.web.source import StatusSource


class WebServer:
    def __init__(self, listen: Address, source: StatusSource) -> None:
        self._sockets: dict[int, Any] = {}
        try:
            create_server(
                make_app(source),
                map=self._sockets,
                listen=str(listen),
                threads=4,
                ident="rootward",
                max_request_body_size=1024,
            )
        except (OSError, ValueError) as error:
            raise RunError(
                f'http.listen = "{listen}": {getattr(error, "strerror", error)}; stop what uses '
                "that port, or name another address of this host"
            ) from None
        # A host name may stand for several addresses. Their servers share the loop and the workers.
        servers: list[Any] = [it for it in self._sockets.values() if isinstance(it, BaseWSGIServer)]
        self._first = servers[0]
        self.url = f"http://{Address(listen.host, int(self._first.effective_port))}/"
        self._stopping = threading.Event()
        self._loop = threading.Thread(target=self._serve, name="http", daemon=True)
        self._loop.start()

    def stop(self) -> None:
        """Frees the port and hangs up on every client."""
        workers = self._first.task_dispatcher
        workers.shutdown(timeout=0.5)
        self._stopping.set()
        self._first.pull_trigger()
        self._loop.join()
        for each in list(self._sockets.values()):
            # A worker that is still busy may yet write to the loop's pipe, by its number. Closed,
            # that number could by then be another file's.
            if not (workers.threads and isinstance(each, wasyncore.file_dispatcher)):
                each.close()

    def _serve(self) -> None:
        while not self._stopping.is_set():
            wasyncore.loop(timeout=1, use_poll=True, map=self._sockets, count=1)
