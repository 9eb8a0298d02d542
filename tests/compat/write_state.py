"""Has 0.1.0 write its files and hub messages. `record` runs it; all imports are that release's."""

import json
import sqlite3
import sys
import tomllib
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory

from agent.core.views.usage import usage
from agent.daemon.commands import execute
from agent.protocol.hub import Order, Presence, Sync, UsageShare, pack
from tests.store.stored import StoredRig

HERE = Path(__file__).parent
MB = 10**6
_SETTLED = ("gateway", "start_s", "end_s", "quota_bytes", "used_bytes", "spend", "days")


def ledger(folder):
    """Eleven weeks with a modem's restart, a power cut, two corrections and a new tariff."""
    site = tomllib.loads((HERE / "inputs" / "ledger.toml").read_text())
    rig = StoredRig(folder, start="2025-03-04", **{k: site[k] for k in ("data_plans", "gateways")})
    rig.configure(plan={"fee": 19, "quota": "2 GB"}, gateways={"sold": site["gateways"]["g1"]})
    daily_bytes = {"g1": 150 * MB, "g2": 55 * MB, "g3": 30 * MB, "g4": 9 * MB, "sold": MB}
    counters, epoch = dict.fromkeys(daily_bytes, 0), "a"
    for day in range(0, 78, 3):
        if day == 21:
            counters, epoch = dict.fromkeys(counters, 0), "b"
        for gateway in rig.config.gateways:
            counters[gateway] += 3 * daily_bytes[gateway] + day
            rig.read(counters[gateway], epoch, gateway)
        if day == 15:
            execute(
                rig.agent, {"command": "set-usage", "gateway": "g1", "bytes": 2900 * MB}, rig.now
            )
        if day == 36:
            rig.configure(plan=site["data_plans"]["basic"], gateways={"sold": None})
        if day == 48:
            rig.send("usage/g2", {"cycle_bytes": 1400 * MB})
        if day == 60:
            rig.save()
            rig.cut_power()
            rig.start()
        rig.wait(3 * 86400 if day < 75 else 60, step_s=86400)
    cycles = [asdict(cycle) for cycle in usage(rig.agent).cycles]
    kept = [{key: it[key] for key in (*_SETTLED, "corrected", "partial")} for it in cycles]
    dump(rig, folder, "ledger")
    return {"cycles": kept, "counters": counters, "epoch": epoch}


def routes(folder):
    """On a host whose clock was never set, so that the file does not age.

    `b` sent through `a`, and they are to change places. `b` has been told, and has not answered.
    """
    rig = StoredRig(folder, start="1970-01-02")
    others = {"c": {"g1": 0.9, "g2": 0.6}, "d": {"c": 0.9}}
    rig.live({"a": {"g1": 0.9, "b": 0.9}, "b": {"a": 0.9, "g2": 0.1}} | others, reports=3)
    rig.obedient = {"a", "c", "d"}
    links = {"a": {"g1": 0, "b": 0.9}, "b": {"a": 0.9, "g2": 0.9}} | others
    for _ in range(40):
        if rig.parents["b"] == "a":
            rig.live(links)
    assert rig.parents == {"a": "g1", "b": "g2", "c": "g1", "d": "c"}, rig.parents
    execute(rig.agent, {"command": "pause", "paused": True}, rig.now)
    dump(rig, folder, "routes")
    sent = {mote: json.loads(payload) for mote, payload in rig.retained.items()}
    return {"links": links, "sent": sent, "held": rig._held}


def dump(rig, folder, name):
    rig.save()
    rig.store.close()
    with closing(sqlite3.connect(folder / f"{name}.db")) as connection:
        (schema,) = connection.execute("PRAGMA user_version").fetchone()
        lines = [*connection.iterdump(), f"PRAGMA user_version = {schema};\n"]
    (Path(sys.argv[1]) / f"{name}.sql").write_text("\n".join(lines))


def hub():
    """Between them they set every field."""
    cycle = (1746057600.0, 1748736000.0, 5 * MB, 0.25, {"2025-05-09": 5 * MB})
    share = UsageShare(cycles=[cycle], pace=(10.0, 9.5, 11.0), age=30.0)
    motes = {"a": (12.0, None, {"g1": 180, "b": 100}), "b": (700.0, 2.5, {"a": 200})}
    said = {"a": (66561, "g1", 66561), "b": (0, None, 66562)}
    news = {"gone": ["c"], "added": {"b": {"g2": 40}}, "changed": ([0, 1], [1, 0], [-20, 7])}
    assign = {"a": (1, "g1", "g2", 1), "b": (2, "a", None, 2)}
    messages = [
        Sync(session=77, n=1, whole=True, motes=motes, said=said, usage=share),
        Sync(session=77, n=2, deaf=True, failed=True, **news),
        Order(have=(77, 2)),
        Order(generation=65, assign=assign, left=["c"], seeds={"b": {"g2": 40}}),
        Presence(online=True, rank=1, leading=65, highest=65, listening=True, config="0a1b2c"),
        Presence(online=True, paused=True),
    ]
    return [
        {
            "kind": type(it).__name__,
            "hex": (it.model_dump_json().encode() if type(it) is Presence else pack(it)).hex(),
            "fields": it.model_dump(mode="json"),
        }
        for it in messages
    ]


if __name__ == "__main__":
    with TemporaryDirectory() as one, TemporaryDirectory() as other:
        written = {"ledger": ledger(Path(one)), "routes": routes(Path(other)), "hub": hub()}
    json.dump(written, sys.stdout)
