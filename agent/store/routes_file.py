"""routes.db: links, assignments and the rollout.

It has no backup, on purpose. An old copy would vouch for routes that have since changed, whereas
having none is safe: the rollout then trusts no mote until it has confirmed a new assignment.
"""

import sqlite3
from collections.abc import Iterable
from pathlib import Path

from pydantic import TypeAdapter

from agent.core.state import MoteRecord, RoutingState, SiteState
from agent.store import database
from agent.store.database import DamagedError

MIGRATIONS = (
    """
    CREATE TABLE site (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL, boot_id TEXT NOT NULL, state TEXT NOT NULL
    );
    CREATE TABLE motes (id TEXT PRIMARY KEY, record TEXT NOT NULL)
    """,
    # The tables stay. The records gained members that a reader of schema 1 would take for damage.
    "SELECT 1",
)
_SITE, _RECORD = TypeAdapter(SiteState), TypeAdapter(MoteRecord)


class RoutesFile:
    def __init__(self, folder: Path, site: str, boot_id: str) -> None:
        self.path = folder / "routes.db"
        self.alarms: list[str] = []
        self._site, self._boot_id = site, boot_id
        self._connection: sqlite3.Connection | None = None

    def load(self) -> tuple[RoutingState, bool]:
        """The state, and whether it was saved since this boot."""
        state, boot_id = RoutingState(), None
        if not self.path.exists():
            return state, False
        try:
            connection = self._connection = database.connect(self.path, MIGRATIONS)
            with database.suspecting_damage():
                query = "SELECT boot_id, state FROM site WHERE name = ?"
                if found := connection.execute(query, (self._site,)).fetchone():
                    boot_id, state.site = found[0], _SITE.validate_json(found[1])
                    for name, record in connection.execute("SELECT id, record FROM motes"):
                        state.restore(name, _RECORD.validate_json(record))
        except DamagedError as error:
            self.close()
            self.alarms.append(
                f"{self.path} is damaged ({error}) and was kept as "
                f"{database.set_aside(self.path).name}; routes will be learnt again from reports"
            )
            return RoutingState(), False
        return state, boot_id == self._boot_id

    def save(self, state: RoutingState, site: SiteState, names: Iterable[str] | None) -> None:
        """With no names, save every mote."""
        connection = self._connection = self._connection or database.connect(self.path, MIGRATIONS)
        with database.transaction(connection):
            row = (self._site, self._boot_id, _SITE.dump_json(site).decode())
            connection.execute("REPLACE INTO site VALUES (1, ?, ?, ?)", row)
            if names is None:
                connection.execute("DELETE FROM motes")
            for name in state.motes if names is None else names:
                if record := state.record(name):
                    text = _RECORD.dump_json(record).decode()
                    connection.execute("REPLACE INTO motes VALUES (?, ?)", (name, text))
                else:
                    connection.execute("DELETE FROM motes WHERE id = ?", (name,))

    def discard(self) -> None:
        """After a failed write the file is behind what was sent, and must not be believed."""
        self.close()
        database.remove(self.path)

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None
