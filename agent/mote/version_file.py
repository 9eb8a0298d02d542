"""The highest version that the mote has taken, kept through power cuts."""

import logging
import os
from pathlib import Path

from agent.errors import RunError
from agent.protocol.messages import MAX_VERSION

log = logging.getLogger(__name__)


class VersionFile:
    """One line: the version, then whose it is, since a board is often made from another's image."""

    def __init__(self, folder: Path, site: str, name: str) -> None:
        self.path, self._owner = folder / "version", f"{site}/{name}\n".encode()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self.at_start = self._read()
            self.save(self.at_start)
        except OSError as error:
            raise RunError(
                f"{self.path} cannot be written: {error.strerror}; give --state-dir a folder that "
                "this user can write, and that outlasts a reboot"
            ) from None

    def save(self, v: int) -> None:
        """Raises OSError. A power cut leaves the old version or the new."""
        draft = self.path.with_suffix(".new")
        with draft.open("wb") as file:
            file.write(b"%d %s" % (v, self._owner))
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.path)
        _sync(self.path.parent)

    def _read(self) -> int:
        if not self.path.exists():
            return 0
        digits, _, owner = self.path.read_bytes().partition(b" ")
        if owner == self._owner and digits.isdigit() and len(digits) <= 10:
            return min(int(digits), MAX_VERSION)
        log.warning("%s is damaged or another mote's; starting from version 0", self.path)
        return 0


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
