"""The manual's ways of feeding the `mqtt` meter, with curl and jq. The test mesh has vnStat."""

import json
import re
import subprocess

import pytest

from tests.docs.pages import blocks, page
from tests.harness.tools import tool
from tests.harness.waiting import until

_, FROM_ROUTER, FROM_CARRIER = blocks(page("docs/metering.md"), "sh")


@pytest.fixture
def follow(mosquitto, tmp_path):
    """Any address in a recipe becomes the file `answer`."""

    def run(script):
        script = re.sub(r"https?://\S+", (tmp_path / "answer").as_uri(), script)
        script = script.replace("mosquitto_pub", f"mosquitto_pub -p {mosquitto.port}")
        subprocess.run(["bash", "-c", script])

    for name in ("curl", "jq", "mosquitto_pub"):
        tool(name)
    return run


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
