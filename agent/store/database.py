"""One SQLite file with a numbered schema, opened with suspicion: the power is bad here."""

import itertools
import os
import sqlite3
import stat
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from agent.errors import RunError

_SIDE_FILES = ("-wal", "-shm", "-journal")
_DAMAGE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


class DamagedError(Exception):
    pass


def connect(path: Path, migrations: Sequence[str]) -> sqlite3.Connection:
    """Open or create the file, at the latest schema. Script `n` takes schema `n` to `n + 1`."""
    if not path.exists():
        _create(path, migrations)
    connection = sqlite3.connect(path, isolation_level=None)
    try:
        with suspecting_damage():
            _prepare(connection, path, migrations)
    except BaseException:
        connection.close()
        raise
    return connection


def require_writable(folder: Path, paths: Iterable[Path]) -> None:
    """SQLite would call this an I/O error, and send the operator to look at the disk."""
    files = [_with_suffix(path, suffix) for path in paths for suffix in ("", *_SIDE_FILES)]
    for path in (folder, *filter(Path.exists, files)):
        if os.access(path, os.R_OK | os.W_OK, effective_ids=True):
            continue
        status = path.stat()
        if os.statvfs(path).f_flag & os.ST_RDONLY:
            remedy = "its file system is read-only, so remount it, and check the card"
        else:
            remedy = (
                f"it has mode {stat.S_IMODE(status.st_mode):04o} and owner {status.st_uid}, and "
                f"this is user {os.geteuid()}, so mend that with chmod or chown, or use sudo"
            )
        raise RunError(f"{path} cannot be written; {remedy}")


@contextmanager
def suspecting_damage() -> Iterator[None]:
    """Tell a broken file, or a row that makes no sense, from a full or forbidden disk."""
    try:
        yield
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
        if code not in _DAMAGE_CODES:
            raise
        raise DamagedError(str(error)) from None
    except (ValueError, TypeError, KeyError) as error:
        raise DamagedError(f"a row cannot be read: {error!s:.80}") from None


@contextmanager
def transaction(connection: sqlite3.Connection) -> Iterator[None]:
    connection.execute("BEGIN IMMEDIATE")
    with connection:
        yield


def copy(connection: sqlite3.Connection, target: Path) -> None:
    """Replace `target` with a copy of the database, wholly or not at all."""
    draft = _with_suffix(target, ".draft")
    remove(draft)
    with closing(sqlite3.connect(draft)) as other:
        connection.backup(other)
        other.execute("PRAGMA journal_mode = DELETE")
    replace(draft, target)


def replace(draft: Path, target: Path) -> None:
    _sync(draft)
    for suffix in _SIDE_FILES:
        _with_suffix(target, suffix).unlink(missing_ok=True)
    draft.replace(target)
    _sync(target.parent)


def remove(path: Path) -> None:
    for suffix in ("", *_SIDE_FILES):
        _with_suffix(path, suffix).unlink(missing_ok=True)


def set_aside(path: Path) -> Path:
    """Keep a damaged file, under a name that is never used again."""
    names = (_with_suffix(path, f".damaged-{number}") for number in itertools.count(1))
    aside = next(name for name in names if not name.exists())
    for suffix in ("", *_SIDE_FILES):
        if _with_suffix(path, suffix).exists():
            _with_suffix(path, suffix).rename(_with_suffix(aside, suffix))
    return aside


def _create(path: Path, migrations: Sequence[str]) -> None:
    """Built aside and moved in, so that a file with no schema can only be a damaged one."""
    draft = _with_suffix(path, ".draft")
    remove(draft)
    with closing(sqlite3.connect(draft, isolation_level=None)) as connection:
        _migrate(connection, migrations, 0)
    replace(draft, path)


def _prepare(connection: sqlite3.Connection, path: Path, migrations: Sequence[str]) -> None:
    # With one owner, the write-ahead log needs no shared-memory file, which a full disk refuses.
    connection.execute("PRAGMA locking_mode = EXCLUSIVE")
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    (verdict,) = connection.execute("PRAGMA integrity_check(1)").fetchone()
    if verdict != "ok" or version < 1:
        raise DamagedError("it is empty" if verdict == "ok" else verdict)
    if version > len(migrations):
        raise RunError(
            f"{path} has schema {version}, and this release knows up to {len(migrations)}; "
            "install the newer release that wrote it"
        )
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA journal_size_limit = 4000000")
    try:
        _migrate(connection, migrations, version)
    except sqlite3.Error as error:
        raise RunError(f"{path} could not be upgraded, and is as it was: {error}") from None


def _migrate(connection: sqlite3.Connection, migrations: Sequence[str], version: int) -> None:
    if steps := migrations[version:]:
        script = f"BEGIN; {';'.join(steps)}; PRAGMA user_version = {len(migrations)}; COMMIT"
        connection.executescript(script)


def _with_suffix(path: Path, suffix: str) -> Path:
    return path.with_name(path.name + suffix)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
