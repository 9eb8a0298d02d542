"""The examples run as they are written, apart from their ports."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.docs.pages import blocks, page
from tests.harness.tools import free_port, tool
from tests.harness.waiting import DEADLINE_S, until


@pytest.fixture
def shell(tmp_path, mosquitto, cleanup):
    """Starts a script in a folder that has a `.venv`, with the test's broker as the usual one."""
    tool("mosquitto_pub")
    (tmp_path / ".venv/bin").mkdir(parents=True)
    (tmp_path / ".venv/bin/activate").touch()
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"

    def start(script):
        script = re.sub(r"mosquitto_[ps]ub", rf"\g<0> -p {mosquitto.port}", script)
        script = script.replace(":1883", f":{mosquitto.port} --listen 127.0.0.1:{free_port()}")
        process = subprocess.Popen(
            ["bash", "-ec", script.replace("rootward run", "exec rootward run")],
            cwd=tmp_path,
            env=os.environ | {"PATH": path},
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        cleanup(lambda: process.poll() is None and os.killpg(process.pid, signal.SIGKILL))
        return process

    return start


def output(process):
    text, _ = process.communicate(timeout=DEADLINE_S)
    assert process.returncode == 0, text
    return text


def test_the_readme(shell):
    _, setting_up, playing, planning = blocks(page("README.md"), "sh")
    daemon = shell(setting_up)
    listening = shell("mosquitto_sub -t rootward/creek/status/agent -W 60")
    assert any("true" in line for line in listening.stdout)
    played = output(shell(playing))
    assert '"parent":"g1","backup":"g2"' in played
    assert "17 -(90%)-> g1" in played
    assert re.search(r"priced.*\$58\.00", output(shell(planning)))
    daemon.terminate()
    assert "Wrote site.toml" in output(daemon)


def test_the_protocol_page(shell, mosquitto, make_daemon):
    daemon = make_daemon(mosquitto.url).start()
    (script,) = blocks(page("docs/protocol.md"), "sh")
    assert '"parent":"17"' in output(shell(script))
    until(lambda: daemon.metric("gateway_used_bytes", gateway="g1") == 3.2e9)
