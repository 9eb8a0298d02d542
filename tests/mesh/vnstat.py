"""Debian's vnStat on a gateway's uplink, as a second opinion on the agent's meter."""

import json
import signal
import time

from tests.harness.waiting import until

_SETTINGS = "UpdateInterval 2\nPollInterval 2\nBandwidthDetection 0\nMaxBandwidth 0\nUseLogging 0\n"


def start(gateway):
    gateway.write("/etc/vnstat.conf", _SETTINGS)
    gateway.run("mkdir -p /var/lib/vnstat; rm -f /var/lib/vnstat/*")
    gateway.start("vnstatd", "vnstatd", "--nodaemon")
    until(lambda: '"wwan0"' in gateway.run("vnstat --json", check=False))


def total_bytes(gateway):
    def saved():
        gateway.programs["vnstatd"].send_signal(signal.SIGHUP)  # It saves only every few minutes.
        (uplink,) = json.loads(gateway.run("vnstat --json --iface wwan0"))["interfaces"]
        return uplink["updated"]["timestamp"] >= asked_s and uplink["traffic"]["total"]

    asked_s = int(time.time())
    total = until(saved)
    return total["rx"] + total["tx"]
