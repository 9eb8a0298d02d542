"""The systemd unit, and the daemon's side of what the unit expects."""

import re
import socket
import sys
import uuid

from tests.deploy.shipped import DEPLOY, run
from tests.harness.tools import tool
from tests.harness.waiting import DEADLINE_S

UNIT = (DEPLOY / "systemd/rootward.service").read_text()


def test_the_unit_is_valid_and_hardened(tmp_path):
    unit, analyze = tmp_path / "rootward.service", tool("systemd-analyze")
    unit.write_text(UNIT.replace("/opt/rootward/current/bin/rootward", sys.executable))
    # An unknown key is only a warning, and leaves the exit status at zero.
    assert "rootward" not in run(analyze, "verify", unit).lower()
    # Exposure is scored from 0 to 100, and a unit with no hardening has 96.
    run(analyze, "security", "--offline=true", "--threshold=20", unit)


def test_the_daemon_says_ready_feeds_the_watchdog_and_says_stopping(broker, make_daemon):
    assert re.search(r"^Type=notify$.*^WatchdogSec=\d", UNIT, re.MULTILINE | re.DOTALL)
    name = f"rootward-test-{uuid.uuid4()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        systemd.settimeout(DEADLINE_S)
        daemon = make_daemon(broker.url)
        daemon.start(healthy=False, env={"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "900000"})
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        daemon.process.terminate()
        while (said := systemd.recv(99)) == b"WATCHDOG=1":
            pass
        assert (said, daemon.process.wait(DEADLINE_S)) == (b"STOPPING=1", 0)
