"""The state folder: one owner at a time, and as few writes as an SD card can be spared."""

import contextlib
import fcntl
import logging
import os
import sqlite3
import time

from agent.config.models import Config
from agent.core.actions import Now
from agent.core.agent import Agent
from agent.core.state import State
from agent.errors import RunError
from agent.store.database import require_writable
from agent.store.ledger_file import LedgerFile
from agent.store.routes_file import RoutesFile
from agent.units import HOUR_S

SAVE_INTERVAL_S = 300.0

_COPY_INTERVAL_S = HOUR_S
_WHOLE_INTERVAL_S = 6 * HOUR_S
_RETRY_S = 10.0
_LOCK_WAIT_S = 1.0
_DISK_ERRORS = (OSError, sqlite3.Error)

log = logging.getLogger(__name__)


class Store:
    def __init__(self, config: Config, boot_id: str) -> None:
        self.folder = config.state_dir
        self.faults: dict[str, str] = {}
        """Why each file could not be written when it was last tried."""
        self.writes = 0
        self._ledger = LedgerFile(self.folder)
        self._routes = RoutesFile(self.folder, config.site, boot_id)
        self._copied_s = self._whole_s = self._failed_s = float("-inf")
        self._lock = self._take_lock()

    @property
    def alarms(self) -> list[str]:
        return self._ledger.alarms + self._routes.alarms

    def load(self) -> State:
        try:
            require_writable(self.folder, (self._ledger.path, self._routes.path))
            ledger = self._ledger.load()
            routing, same_boot = self._routes.load()
        except _DISK_ERRORS as error:
            raise RunError(
                f"{self.folder} cannot be read: {error}; check its owner, and the disk"
            ) from None
        for alarm in self.alarms:
            log.error(alarm)
        return State(routing, ledger, same_boot)

    def save_urgent(self, agent: Agent, now: Now) -> None:
        """Write what could not be recovered later. Call it before the agent's actions go out."""
        retry = now.mono_s - self._failed_s >= _RETRY_S
        if agent.ledger.take_urgent() or (retry and "ledger" in self.faults):
            self._save_ledger(agent, now, with_copy=True)
        if "routes" in self.faults and not retry:
            agent.motes_to_save()  # The next try saves every mote.
        elif agent.routes_urgent or "routes" in self.faults:
            self._save_routes(agent, now)

    def save(self, agent: Agent, now: Now, *, everything: bool = False) -> None:
        if everything:
            self._copied_s = self._whole_s = float("-inf")
        urgent = agent.ledger.take_urgent()
        self._save_ledger(
            agent, now, with_copy=urgent or now.mono_s - self._copied_s >= _COPY_INTERVAL_S
        )
        if agent.routes_changed or now.mono_s - self._whole_s >= _WHOLE_INTERVAL_S:
            self._save_routes(agent, now)

    def close(self) -> None:
        self._ledger.close()
        self._routes.close()
        os.close(self._lock)

    def _save_ledger(self, agent: Agent, now: Now, *, with_copy: bool) -> None:
        try:
            self._ledger.save(agent.state.ledger, with_copy=with_copy)
        except _DISK_ERRORS as error:
            self._fail("ledger", error, now)
        else:
            self._copied_s = now.mono_s if with_copy else self._copied_s
            self._succeed("ledger")

    def _save_routes(self, agent: Agent, now: Now) -> None:
        whole = "routes" in self.faults or now.mono_s - self._whole_s >= _WHOLE_INTERVAL_S
        names = agent.motes_to_save()
        site = agent.site_to_save(now, whole=whole)
        try:
            self._routes.save(agent.state.routing, site, None if whole else names)
        except _DISK_ERRORS as error:
            self._fail("routes", error, now)
            with contextlib.suppress(*_DISK_ERRORS):
                self._routes.discard()
        else:
            self._whole_s = now.mono_s if whole else self._whole_s
            self._succeed("routes")

    def _fail(self, name: str, error: Exception, now: Now) -> None:
        self._failed_s = now.mono_s
        if name not in self.faults:
            log.error(
                "cannot save the %s in %s: %s; routing and metering go on in memory. Free some "
                "space or replace the card",
                *(name, self.folder, error),
            )
        self.faults[name] = f"cannot save the {name}: {error}"

    def _succeed(self, name: str) -> None:
        self.writes += 1
        if self.faults.pop(name, None):
            log.info("the %s can be saved again", name)

    def _take_lock(self) -> int:
        """The lock is on the folder itself, so it needs no room on the disk."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True, mode=0o750)
            descriptor = os.open(self.folder, os.O_RDONLY | os.O_DIRECTORY)
        except OSError as error:
            raise RunError(
                f"state_dir = {str(self.folder)!r}: {error.strerror}; name a folder that this "
                "user may write"
            ) from None
        deadline_s = time.monotonic() + _LOCK_WAIT_S
        while not _try_lock(descriptor):
            if time.monotonic() > deadline_s:
                os.close(descriptor)
                raise RunError(
                    f"another rootward is already using {self.folder}; stop it, or give this one "
                    "its own state_dir"
                )
            time.sleep(0.05)
        return descriptor


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
