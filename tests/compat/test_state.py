"""Files and hub messages that 0.1.0 wrote are read whole."""

import json
import shutil
import sqlite3
import tomllib
from contextlib import closing

import pytest

from agent.protocol import hub
from agent.protocol.codec import decode
from tests.compat.facts import INPUTS, RECORDED, broken, leaves, recorded
from tests.compat.terminal import document, printed
from tests.harness.waiting import until


def restore(name, state_dir):
    state_dir.mkdir()
    with closing(sqlite3.connect(state_dir / f"{name}.db")) as connection:
        connection.executescript((RECORDED / f"{name}.sql").read_text())


def history(config):
    return document("usage", "--history", "-c", config)["cycles"]


def by_cycle(cycles):
    return leaves("cycle", {f"{it['gateway']} {it['start_s']:.0f}": it for it in cycles})


def losses(config):
    promised = by_cycle(recorded("ledger")["cycles"])
    return broken({k: v for k, v in promised.items() if v != {}}, by_cycle(history(config)))


@pytest.fixture
def config(tmp_path):
    restore("ledger", tmp_path / "state")
    return shutil.copy(INPUTS / "ledger.toml", tmp_path)


def test_a_ledger_keeps_its_cycles_days_bills_and_corrections(config):
    assert sum(it["corrected"] for it in recorded("ledger")["cycles"]) == 2
    assert losses(config) == []
    printed("usage", "trust-clock", "-c", config)  # This one writes the ledger back.
    assert losses(config) == []


def test_a_lost_day_is_noticed(config, tmp_path):
    with closing(sqlite3.connect(tmp_path / "state" / "ledger.db")) as connection, connection:
        connection.execute("DELETE FROM days WHERE gateway = 'g4' AND day = '2025-04-02'")
    assert any("days.2025-04-02" in line for line in losses(config))


def test_a_meter_counts_on_from_its_stored_reading(broker, make_daemon, make_motes):
    site, stored = tomllib.loads((INPUTS / "ledger.toml").read_text()), recorded("ledger")
    daemon = make_daemon(broker.url, data_plans=site["data_plans"], gateways=site["gateways"])
    restore("ledger", daemon.state_dir)
    daemon.start()

    def total_bytes(cycles):
        return sum(it["used_bytes"] for it in cycles if it["gateway"] == "g1")

    before_bytes = total_bytes(stored["cycles"])
    reading = {"bytes": stored["counters"]["g1"] + 7_000_000, "epoch": stored["epoch"]}
    make_motes(broker).publish("usage/g1", reading)
    assert until(lambda: total_bytes(history(daemon.config)) - before_bytes) == 7_000_000
    assert daemon.metric("state_damaged_files") == 0


def test_a_rollout_goes_on_from_where_it_stood(broker, make_daemon, make_motes):
    """`a` may send through `b` only once `b` has confirmed that it no longer sends through `a`."""
    stored, motes = recorded("routes"), make_motes(broker, obedient=False)
    daemon = make_daemon(broker.url)
    restore("routes", daemon.state_dir)
    daemon.start()

    def rounds_pass():
        for mote, links in stored["links"].items():
            motes.publish(f"report/{mote}", {"links": links} | stored["held"][mote])
        count = daemon.metric("rounds_total")
        until(lambda: daemon.metric("rounds_total") >= count + 2)

    until(lambda: len(motes.assignments) == len(stored["sent"]))
    assert broken(leaves("sent", stored["sent"]), leaves("sent", motes.assignments)) == []
    assert (daemon.status()["paused"], daemon.metric("state_damaged_files")) == (True, 0)
    until(lambda: daemon.metric("rounds_total"))
    for mote, links in stored["links"].items():
        known = document("explain", mote, "-c", daemon.config)["alternatives"]
        assert {it["neighbour"] for it in known} == set(links)

    printed("resume", "-c", daemon.config)
    rounds_pass()
    assert "b" not in (motes.assignments["a"]["parent"], motes.assignments["a"]["backup"])
    motes.obedient = True
    motes.publish("ack/b", {key: motes.assignments["b"][key] for key in ("v", "parent")})
    until(lambda: motes.parents.get("a") == "b")
    assert motes.assignments["a"]["v"] > stored["sent"]["a"]["v"]


@pytest.mark.parametrize("name", recorded("hub"))
def test_a_hub_message_is_read_whole(name):
    message = recorded("hub")[name]
    read = decode if message["kind"] == "Presence" else hub.unpack
    decoded = read(getattr(hub, message["kind"]), bytes.fromhex(message["hex"]))
    fields = json.loads(decoded.model_dump_json())
    assert broken(leaves(name, message["fields"]), leaves(name, fields)) == []
