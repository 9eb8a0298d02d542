"""The manual's ways of feeding the `mqtt` meter, with Debian's vnStat, curl and jq."""

import json
import os
import re
import subprocess

import pytest

from tests.docs.pages import blocks, page
from tests.harness.tools import tool
from tests.harness.waiting import until

FROM_VNSTAT, FROM_ROUTER, FROM_CARRIER = blocks(page("docs/metering.md"), "sh")


@pytest.fixture
def follow(mosquitto, tmp_path):
    """Any address in a recipe becomes the file `answer`, and the modem becomes loopback."""

    def run(script):
        script = re.sub(r"https?://\S+", (tmp_path / "answer").as_uri(), script)
        script = script.replace("mosquitto_pub", f"mosquitto_pub -p {mosquitto.port}")
        env = os.environ | {"HOME": str(tmp_path)}
        command = ["bash", "-ec", script.replace("wwan0", "lo")]
        return subprocess.run(command, env=env, capture_output=True, text=True).stdout

    for name in ("curl", "jq", "mosquitto_pub"):
        tool(name)
    return run


def test_from_vnstat(follow, mosquitto, make_daemon, tmp_path):
    def total_bytes():
        """Loopback is never quiet, so vnStat runs only for a moment. It saves as it ends."""
        subprocess.run(["timeout", "0.5", tool("vnstatd"), "-n", "--config", settings])
        (loopback,) = json.loads(follow("vnstat --json --iface lo"))["interfaces"]
        return sum(loopback["traffic"]["total"].values())

    def saved(least_bytes):
        return until(lambda: daemon.is_healthy() and (it := total_bytes()) > least_bytes and it)

    settings = tmp_path / ".vnstatrc"
    settings.write_text(
        f'DatabaseDir "{tmp_path}"\nUpdateInterval 2\nPollInterval 2\nMaxBandwidth 0\n'
        "BandwidthDetection 0\nUseLogging 0\nUpdateFileOwner 0\n"
    )
    subprocess.run([tool("vnstatd"), "--config", settings, "--initdb"], check=True)
    follow("vnstat --add --iface lo")
    daemon = make_daemon(mosquitto.url).start()
    first_bytes = saved(0)
    follow(FROM_VNSTAT)
    last_bytes = saved(first_bytes)
    follow(FROM_VNSTAT)
    until(lambda: daemon.metric("gateway_used_bytes", gateway="g1") == last_bytes - first_bytes)


def test_from_a_router_that_is_sometimes_away_and_from_a_carrier(
    follow, mosquitto, make_daemon, tmp_path
):
    daemon, answer = make_daemon(mosquitto.url).start(), tmp_path / "answer"
    for counters in ({"rx": 9000, "tx": 1000}, {}, {"rx": 9500, "tx": 1200}):
        answer.write_text(json.dumps({"wan": counters}))
        follow(FROM_ROUTER)
        answer.unlink()
        follow(FROM_ROUTER)
    answer.write_text('{"volume": 180.5}')
    follow(FROM_CARRIER)
    until(lambda: daemon.metric("gateway_used_bytes", gateway="g2") == 319_500_000)
    assert daemon.metric("gateway_used_bytes", gateway="g1") == 700
