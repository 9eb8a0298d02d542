"""The Unix socket through which the command line reaches a running daemon.

It lives in the state folder, so whoever may write the state may use it, and nobody else.
"""

import json
import os
import socket
import socketserver
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from agent.errors import InputError, RunError

_NAME = "control.sock"
_LONGEST_REQUEST_BYTES = 10_000
_LONGEST_PATH_BYTES = 100
_TIMEOUT_S = 30.0

Request = Mapping[str, Any]


class NotRunningError(RunError):
    pass


class ControlServer(socketserver.ThreadingUnixStreamServer):
    daemon_threads = True

    def __init__(self, folder: Path, answer: Callable[[Request], Any]) -> None:
        """Call it holding the folder's lock: a socket found there is a dead daemon's."""
        self.answer, self._path = answer, folder / _NAME
        self._path.unlink(missing_ok=True)
        with _address(folder) as address:
            super().__init__(address, _Handler)
        self._path.chmod(0o600)
        threading.Thread(target=self.serve_forever, name="control", daemon=True).start()

    def stop(self) -> None:
        self._path.unlink(missing_ok=True)
        self.shutdown()
        self.server_close()


class _Handler(socketserver.StreamRequestHandler):
    server: ControlServer
    timeout = _TIMEOUT_S

    def handle(self) -> None:
        try:
            request = json.loads(self.rfile.readline(_LONGEST_REQUEST_BYTES))
            reply = {"answer": self.server.answer(request)}
        except (InputError, RunError, ValueError, TimeoutError) as error:
            reply = {"error": str(error), "input": isinstance(error, InputError)}
        self.wfile.write(json.dumps(reply).encode())


def ask(folder: Path, request: Request) -> Any:
    try:
        with socket.socket(socket.AF_UNIX) as link, _address(folder) as address:
            link.settimeout(_TIMEOUT_S)
            link.connect(address)
            link.sendall(json.dumps(request).encode() + b"\n")
            reply = json.loads(link.makefile("rb").read())
    except (FileNotFoundError, ConnectionRefusedError):
        raise NotRunningError(
            f"no daemon is running on {folder}; start one with `rootward run`, or with "
            "`systemctl start rootward`"
        ) from None
    except PermissionError:
        raise RunError(f"{folder} is closed to this user; run the command with sudo") from None
    except (OSError, ValueError) as error:
        raise RunError(f"the daemon on {folder} did not answer ({error}); see its log") from None
    if "error" in reply:
        raise (InputError if reply["input"] else RunError)(reply["error"])
    return reply["answer"]


@contextmanager
def _address(folder: Path) -> Iterator[str]:
    """A socket's path is limited to about 100 bytes; a longer one goes by way of /proc."""
    if len(os.fsencode(folder / _NAME)) <= _LONGEST_PATH_BYTES:
        yield str(folder / _NAME)
        return
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    try:
        yield f"/proc/self/fd/{descriptor}/{_NAME}"
    finally:
        os.close(descriptor)
