"""The systemd units, and the daemon's side of what its unit expects."""

import re
import socket
import sys
import uuid
from configparser import ConfigParser

import pytest

from tests.deploy.shipped import DEPLOY, run
from tests.docs.pages import page
from tests.harness.tools import ROOT, tool
from tests.harness.waiting import DEADLINE_S

UNIT = (DEPLOY / "systemd/rootward.service").read_text()


@pytest.mark.parametrize(
    ("name", "exposure"), [("rootward", 20), ("rootward-mote", 22), ("rootward-announce", 25)]
)
def test_each_unit_is_valid_and_hardened(tmp_path, name, exposure):
    unit, analyze = tmp_path / f"{name}.service", tool("systemd-analyze")
    text = (DEPLOY / "systemd" / unit.name).read_text()
    unit.write_text(text.replace("/opt/rootward/current/bin/rootward", sys.executable))
    # An unknown key is only a warning, and leaves the exit status at zero.
    assert "rootward" not in run(analyze, "verify", unit).lower()
    # Exposure is scored from 0 to 100, and a unit with no hardening has 96.
    run(analyze, "security", "--offline=true", f"--threshold={exposure}", unit)


def test_systemd_never_gives_up_on_a_broker_set_up_as_the_manual_says(tmp_path):
    (step,) = re.findall(r"^sudo (install .*restart\.conf)$", page("docs/install.md"), re.MULTILINE)
    run("sh", "-c", step.replace("/etc/systemd/system", str(tmp_path)), cwd=ROOT)
    unit = tmp_path / "mosquitto.service"
    unit.write_text(f"[Service]\nExecStart={sys.executable}\nRestart=on-failure\n")
    said = run(tool("systemd-analyze"), "verify", unit)
    assert "mosquitto" not in said
    settings = ConfigParser()
    settings.read(tmp_path / "mosquitto.service.d/restart.conf")
    assert settings.getint("Unit", "StartLimitIntervalSec") == 0
    assert settings.getint("Service", "RestartSec") > 0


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
