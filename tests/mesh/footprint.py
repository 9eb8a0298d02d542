"""What a mote takes at default settings, in a site that has default timing too."""

import json
import os
import re
import statistics
import time
from pathlib import Path

from tests.bench.report import print_table, progress
from tests.mesh.deployment import Deployment, Terms
from tests.mesh.network import Network

_REPORT_S = 900
_EARLY_REPORTS_S = 1080
_COUNTERS = """table inet cost {
    counter probes {}; counter mqtt {}; counter babel {}
    chain out {
        type filter hook output priority 0
        udp dport 6782 counter name probes
        udp dport 6696 counter name babel
        tcp dport 1883 counter name mqtt
    }
    chain in { type filter hook input priority 0; tcp sport 1883 counter name mqtt; }
}"""


def measure(layout, folder):
    terms = Terms(4 * 10**9, 30 * 86400, int(time.time()), 86400, _REPORT_S, 600, 300, 10)
    with Network(layout, folder, hello_s=4.0) as network:
        network.start_babel()
        network.wait_for_routes()
        Deployment(network, terms).install()
        began_s, routed_s = time.monotonic(), None
        progress("waiting 33 minutes: a new mote reports more often at first")
        while (age_s := time.monotonic() - began_s) < _EARLY_REPORTS_S:
            if routed_s is None and len(network.forest()[1]) == len(network.motes):
                routed_s = age_s
            time.sleep(1)
        for mote in network.motes:
            mote.run("nft -f -", stdin=_COUNTERS)
        before = [_cpu_s(it) for it in network.motes]
        time.sleep(_REPORT_S)
        costs = [_costs(it, cpu_s) for it, cpu_s in zip(network.motes, before, strict=True)]
    rows = [
        (name, *(f"{pick([it[name] for it in costs]):.2f}" for pick in (statistics.median, max)))
        for name in costs[0]
    ]
    print_table("A mote at default settings", ("", "Median", "Most"), rows)
    print(f"\nEvery mote was assigned after {routed_s:.0f} s." if routed_s else "\nNot all routed.")


def _proc(mote, name):
    return Path(f"/proc/{mote.programs['rootward-mote'].pid}/{name}").read_text()


def _cpu_s(mote):
    user, system = _proc(mote, "stat").rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def peak_bytes(mote):
    return 1024 * int(re.search(r"VmHWM:\s*(\d+)", _proc(mote, "status"))[1])


def _costs(mote, cpu_before_s):
    listed = json.loads(mote.run("nft -j list counters"))["nftables"]
    sent = {it["counter"]["name"]: it["counter"]["bytes"] for it in listed if "counter" in it}
    return {
        "Peak memory, MB": peak_bytes(mote) / 1e6,
        "CPU, % of a core": 100 * (_cpu_s(mote) - cpu_before_s) / _REPORT_S,
        "Probes, B/s": sent["probes"] / _REPORT_S,
        "MQTT in both directions, B/s": sent["mqtt"] / _REPORT_S,
        "Babel's own, B/s": sent["babel"] / _REPORT_S,
    }
