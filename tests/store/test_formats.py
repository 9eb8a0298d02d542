"""State as each schema stored it keeps opening. Add to formats/, and never change what is there."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from agent.core.rollout.rollout import Target
from agent.core.views.usage import usage
from agent.store import ledger_file, routes_file
from tests.core.rig import GB
from tests.store.stored import StoredRig


def opened(folder, name, schema):
    script = Path(__file__).with_name("formats") / f"{name}-{schema}.sql"
    with closing(sqlite3.connect(folder / f"{name}.db")) as connection:
        connection.executescript(script.read_text())
    rig = StoredRig(folder, start="2026-05-02T01:00")
    rig.store.close()
    assert not rig.store.alarms
    return rig


@pytest.mark.parametrize("schema", range(1, len(ledger_file.MIGRATIONS) + 1))
def test_a_ledger_of_each_schema_opens_whole(tmp_path, schema):
    rig = opened(tmp_path, "ledger", schema)
    cycles = {(it.gateway, it.current): it for it in usage(rig.agent).cycles}
    april = cycles["g1", False]
    assert (april.used_bytes, april.spend) == (5 * GB, 49)
    assert april.days == {"2026-04-01": 2.5 * GB, "2026-04-02": 2.5 * GB}
    assert cycles["g1", True].used_bytes == GB
    assert (cycles["g2", True].used_bytes, cycles["g2", True].corrected) == (3 * GB, True)
    counter = rig.agent.state.ledger.accounts["g1"].meter.counter
    assert (counter.values, counter.epoch, counter.past_epochs) == ((GB,), "b", ["a"])


@pytest.mark.parametrize("schema", range(1, len(routes_file.MIGRATIONS) + 1))
def test_routes_of_each_schema_open_whole(tmp_path, schema):
    routing = opened(tmp_path, "routes", schema).agent.state.routing
    assert routing.site.paused
    assert routing.held["a"].target == Target("g1", "g2", 1)
    assert routing.held["b"].v == 73612800
    assert all(route.confirmed for route in routing.routes.values())
    assert routing.motes["a"].links["g2"][:2] == (0.5, 38)
