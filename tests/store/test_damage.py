"""Bad cards, full disks, and files from other releases."""

import resource
import sqlite3
from contextlib import closing, contextmanager

import pytest

from agent.errors import RunError
from agent.store import database, ledger_file
from tests.store.stored import StoredRig

LINKS = {"a": {"g1": 0.9}, "b": {"a": 0.9}}


def change(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement)


def query(path, statement):
    with closing(sqlite3.connect(path)) as connection:
        return connection.execute(statement).fetchall()


DAMAGE = {
    "empty": lambda path: path.write_bytes(b""),
    "cut off": lambda path: path.write_bytes(path.read_bytes()[:5000]),
    "zeroed": lambda path: path.write_bytes(bytes(path.stat().st_size)),
    "scrambled": lambda path: path.write_bytes(path.read_bytes()[:4096].ljust(20480, b"\xaa")),
    "a bad row": lambda path: change(
        path, f"UPDATE {'meters' if 'ledger' in path.name else 'site'} SET state = 'x'"
    ),
}


@contextmanager
def full_disk():
    """The kernel refuses every write to a file."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.fixture
def folder(rig):
    """The state of a site that has used 700 bytes and has lost power."""
    rig.read(100)
    rig.read(800)
    rig.live(LINKS)
    rig.save()
    rig.cut_power()
    return rig.config.state_dir


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_ledger_is_set_aside_and_restored_loudly(rig, folder, damage, caplog):
    DAMAGE[damage](folder / "ledger.db")
    rig.start()
    assert rig.outlook().used_bytes == 700
    assert (folder / "ledger.db.damaged-1").exists()
    assert "restored the last good copy" in rig.store.alarms[0]
    assert [record.levelname for record in caplog.records] == ["ERROR"]


def test_a_missing_ledger_is_restored(rig, folder):
    (folder / "ledger.db").unlink()
    rig.start()
    assert rig.outlook().used_bytes == 700
    assert "is missing" in rig.store.alarms[0]


def test_with_no_good_copy_the_zero_is_not_silent(rig, folder):
    for name in ("ledger.db", "ledger.db.good"):
        DAMAGE["cut off"](folder / name)
    rig.start()
    assert "USAGE STARTS FROM ZERO" in rig.store.alarms[0]
    assert "rootward usage set" in rig.store.alarms[0]
    assert len(list(folder.glob("ledger.db.damaged-*"))) == 2


@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_routes_are_learnt_again_and_cost_no_usage(rig, folder, damage):
    first = rig.assignments
    DAMAGE[damage](folder / "routes.db")
    rig.start()
    assert "routes will be learnt again" in rig.store.alarms[0]
    rig.live(LINKS, reports=2)
    assert all(rig.assignments[mote].v > first[mote].v for mote in LINKS)
    assert rig.outlook().used_bytes == 700


def test_on_a_full_disk_work_goes_on_and_is_saved_once_there_is_room(rig, folder):
    rig.start()
    with full_disk():
        rig.read(50, epoch="b")
        rig.live(LINKS | {"c": {"g2": 0.5}})
    assert rig.parents["c"] == "g2"
    assert rig.store.faults.keys() == {"ledger", "routes"}
    assert not (folder / "routes.db").exists()  # It would vouch for routes that have changed.

    rig.wait(60)
    rig.store.save_urgent(rig.agent, rig.now)
    assert not rig.store.faults
    rig.cut_power()
    rig.start()
    assert rig.outlook().used_bytes == 750
    assert rig.agent.state.routing.held.keys() == {"a", "b", "c"}


@pytest.mark.parametrize("name", ["ledger.db", "routes.db"])
def test_a_newer_schema_is_refused_and_left_alone(tmp_path, name):
    rig = StoredRig(tmp_path)
    rig.save()
    rig.cut_power()
    change(tmp_path / name, "PRAGMA user_version = 99")
    before = (tmp_path / name).read_bytes()
    with pytest.raises(RunError, match=r"has schema 99.*install the newer release"):
        rig.start()
    assert (tmp_path / name).read_bytes() == before


def test_a_migration_is_done_wholly_or_not_at_all(tmp_path):
    path, first = tmp_path / "ledger.db", ledger_file.MIGRATIONS
    database.connect(path, first).close()
    added = "ALTER TABLE days ADD COLUMN note TEXT"
    with pytest.raises(RunError, match="could not be upgraded, and is as it was"):
        database.connect(path, (*first, added, "DROP TABLE nothing_like_it"))
    assert query(path, "PRAGMA user_version") == [(len(first),)]

    database.connect(path, (*first, added)).close()  # It would fail if the column had stayed.
    assert query(path, "PRAGMA user_version") == [(len(first) + 1,)]
