"""ledger.db: the money. It cannot be learnt again, so a last good copy stands beside it."""

import shutil
import sqlite3
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from agent.config.plans import Tariff
from agent.core.billing.account import AccountState, MeterState
from agent.core.billing.clock import ClockState
from agent.core.billing.cycle import Cycle, Modelled
from agent.core.billing.journal import Entry
from agent.core.billing.ledger import LedgerState
from agent.store import database
from agent.store.database import DamagedError

MIGRATIONS = (
    """
    CREATE TABLE clock (id INTEGER PRIMARY KEY, state TEXT NOT NULL);
    CREATE TABLE meters (gateway TEXT PRIMARY KEY, state TEXT NOT NULL);
    CREATE TABLE cycles (
        gateway TEXT, start_s REAL, end_s REAL NOT NULL, tariff TEXT NOT NULL, pool TEXT,
        estimated INTEGER NOT NULL, unseen_share REAL NOT NULL, figure_bytes INTEGER,
        replaced_bytes INTEGER NOT NULL, PRIMARY KEY (gateway, start_s)
    ) WITHOUT ROWID;
    CREATE TABLE days (
        gateway TEXT, start_s REAL, day TEXT, bytes INTEGER NOT NULL,
        PRIMARY KEY (gateway, start_s, day)
    ) WITHOUT ROWID
    """,
    """
    ALTER TABLE cycles ADD COLUMN corrections TEXT NOT NULL DEFAULT '{}';
    ALTER TABLE cycles ADD COLUMN modelled TEXT NOT NULL DEFAULT '{}';
    CREATE TABLE entries (
        gateway TEXT, start_s REAL, number INTEGER, time_s REAL NOT NULL, kind TEXT NOT NULL,
        change_bytes INTEGER NOT NULL, detail TEXT NOT NULL, since_s REAL, count INTEGER NOT NULL,
        PRIMARY KEY (gateway, start_s, number)
    ) WITHOUT ROWID
    """,
)
_KEYS = {
    "clock": ("id",),
    "meters": ("gateway",),
    "cycles": ("gateway", "start_s"),
    "days": ("gateway", "start_s", "day"),
    "entries": ("gateway", "start_s", "number"),
}
_MOST_BYTES = 2**63 - 1
_CLOCK, _METER = TypeAdapter(ClockState), TypeAdapter(MeterState)
_CORRECTIONS, _MODELLED = TypeAdapter(dict[str, int]), TypeAdapter(Modelled)

Rows = dict[str, set[tuple[Any, ...]]]


class LedgerFile:
    def __init__(self, folder: Path) -> None:
        self.path, self.good_path = folder / "ledger.db", folder / "ledger.db.good"
        self.alarms: list[str] = []
        """What was found damaged, and what was done about it."""
        self._connection: sqlite3.Connection | None = None
        self._stored: Rows = {table: set() for table in _KEYS}

    def load(self) -> LedgerState:
        if not self.path.exists() and not self.good_path.exists():
            return LedgerState()
        fault = "is missing"
        if self.path.exists():
            try:
                return self._read()
            except DamagedError as error:
                fault = f"is damaged ({error}) and was kept as {self._set_aside().name}"
        if self.good_path.exists():
            draft = self.path.with_name("ledger.db.draft")
            shutil.copyfile(self.good_path, draft)
            database.replace(draft, self.path)
            try:
                state = self._read()
            except DamagedError:
                self._set_aside()
            else:
                self.alarms.append(
                    f"{self.path} {fault}; restored the last good copy. Running counters will "
                    "make up the difference; check other meters against the carrier's figure"
                )
                return state
        self.alarms.append(
            f"{self.path} {fault}, and no good copy is left: USAGE STARTS FROM ZERO. Enter the "
            "carrier's figure for each gateway with `rootward usage set GATEWAY SIZE`"
        )
        return LedgerState()

    def save(self, state: LedgerState, *, with_copy: bool) -> None:
        """Write the rows that differ from those on disk."""
        connection = self._connection = self._connection or database.connect(self.path, MIGRATIONS)
        rows = _rows(state)
        with database.transaction(connection):
            for table, key in _KEYS.items():
                where = " AND ".join(f"{column} = ?" for column in key)
                old = [row[: len(key)] for row in self._stored[table] - rows[table]]
                connection.executemany(f"DELETE FROM {table} WHERE {where}", old)
                for row in rows[table] - self._stored[table]:
                    marks = ", ".join("?" * len(row))
                    connection.execute(f"REPLACE INTO {table} VALUES ({marks})", row)
        self._stored = rows
        if with_copy:
            database.copy(connection, self.good_path)

    def close(self) -> None:
        if self._connection:
            self._connection.close()
            self._connection = None

    def _set_aside(self) -> Path:
        self.close()
        return database.set_aside(self.path)

    def _read(self) -> LedgerState:
        connection = self._connection = database.connect(self.path, MIGRATIONS)
        with database.suspecting_damage():
            rows = {table: set(connection.execute(f"SELECT * FROM {table}")) for table in _KEYS}
            state = _state(rows)
        self._stored = rows
        return state


def _rows(state: LedgerState) -> Rows:
    rows: Rows = {table: set() for table in _KEYS}
    rows["clock"].add((1, _CLOCK.dump_json(state.clock).decode()))
    for name, account in state.accounts.items():
        rows["meters"].add((name, _METER.dump_json(account.meter).decode()))
        for cycle in account.cycles:
            terms = (cycle.tariff.model_dump_json(), cycle.pool, cycle.estimated)
            figures = (cycle.unseen_share, cycle.figure_bytes, cycle.replaced_bytes)
            notes = (_CORRECTIONS.dump_json(cycle.corrections), _MODELLED.dump_json(cycle.modelled))
            texts = (note.decode() for note in notes)
            rows["cycles"].add((name, cycle.start_s, cycle.end_s, *terms, *figures, *texts))
            for number, it in enumerate(cycle.entries):
                change_bytes = max(-_MOST_BYTES, min(it.change_bytes, _MOST_BYTES))
                entry = (it.time_s, it.kind, change_bytes, it.detail, it.since_s, it.count)
                rows["entries"].add((name, cycle.start_s, number, *entry))
            rows["days"] |= {(name, cycle.start_s, *day) for day in cycle.days.items()}
    return rows


def _state(rows: Rows) -> LedgerState:
    state = LedgerState()
    for _, clock in rows["clock"]:
        state.clock = _CLOCK.validate_json(clock)
    for name, meter in sorted(rows["meters"]):
        state.accounts[name] = AccountState(_METER.validate_json(meter))
    cycles = {}
    for name, start_s, end_s, terms, pool, estimated, *rest in sorted(rows["cycles"]):
        *figures, corrections, modelled = rest
        cycle = Cycle(
            start_s, end_s, Tariff.model_validate_json(terms), pool, bool(estimated), *figures
        )
        cycle.corrections = _CORRECTIONS.validate_json(corrections)
        cycle.modelled = _MODELLED.validate_json(modelled)
        cycles[name, start_s] = cycle
        state.accounts[name].cycles.append(cycle)
    for name, start_s, _, *entry in sorted(rows["entries"]):
        cycles[name, start_s].entries.append(Entry(*entry))
    for name, start_s, day, size_bytes in sorted(rows["days"]):
        cycles[name, start_s].days[day] = int(size_bytes)
    return state
