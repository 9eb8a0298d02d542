"""Serves the app with waitress, on threads of its own."""

import threading
from typing import Any

from waitress.server import create_server

from agent.config.values import Address
from agent.errors import RunError
from agent.web.app import make_app
from agent.web.source import Source


class WebServer:
    def __init__(self, listen: Address, source: Source) -> None:
        try:
            server: Any = create_server(
                make_app(source),
                listen=str(listen),
                threads=4,
                ident="rootward",
                max_request_body_size=1024,
                asyncore_use_poll=True,
            )
        except (OSError, ValueError) as error:
            raise RunError(
                f'http.listen = "{listen}": {getattr(error, "strerror", error)}; stop what uses '
                "that port, or name another address of this host"
            ) from None
        self._server = server
        several = getattr(server, "effective_listen", None)
        port = several[0][1] if several else server.effective_port
        self.url = f"http://{Address(listen.host, int(port))}/"
        threading.Thread(target=self._server.run, name="http", daemon=True).start()

    def stop(self) -> None:
        self._server.task_dispatcher.shutdown(timeout=0.5)
