"""What each stack offers: a way to set the gateway's cost."""

import os
import shutil
import subprocess
from typing import ClassVar, Protocol

_PATIENCE_S = 20.0


class LeverError(Exception):
    """The message gives the fault and the remedy, and is shown in the daemon's status."""


class Lever(Protocol):
    checks_first: ClassVar[bool]
    """It changes only what differs, so it is pulled regularly, to undo a reset of the stack."""

    def apply(self, cost: int) -> None:
        """Announce this much more than the gateway's own cost. Raises LeverError."""


def run(*command: str) -> str:
    """Run a program without a shell, and return what it printed."""
    name = command[0]
    if (path := shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin")) is None:
        raise LeverError(f"{name} is no program on this host; install it, or give its whole path")
    try:
        done = subprocess.run(
            [path, *command[1:]],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_S,
            env={key: value for key, value in os.environ.items() if key != "NOTIFY_SOCKET"},
        )
    except subprocess.TimeoutExpired:
        raise LeverError(f"{name} did not end in {_PATIENCE_S:g} s; try it by hand") from None
    except OSError as error:
        raise LeverError(f"{name} cannot be run: {error.strerror}; try it by hand") from None
    if done.returncode:
        said = last_line(done.stderr) or last_line(done.stdout) or "it gave no reason"
        raise LeverError(f"{name} failed with status {done.returncode}: {said}")
    return done.stdout


def last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2].strip()
