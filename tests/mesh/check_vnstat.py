"""The manual's recipe that feeds the `mqtt` meter from Debian's vnStat, on a real uplink."""

import json

from tests.docs.pages import blocks, page
from tests.harness.tools import tool
from tests.harness.waiting import until
from tests.mesh import vnstat
from tests.mesh.field import Layout
from tests.mesh.network import CENTRE, Network


def test_the_ledger_follows_vnstat_to_the_byte(tmp_path):
    def used_bytes():
        usage = json.loads(gateway.run(f"rootward usage --json -c {settings}"))
        return usage["cycles"][0]["used_bytes"]

    def publish():
        vnstat.total_bytes(gateway)
        gateway.run(blocks(page("docs/metering.md"), "sh")[0])
        (uplink,) = json.loads(gateway.run("vnstat --json --iface wwan0"))["interfaces"]
        return sum(uplink["traffic"]["total"].values())

    tool("jq")
    with Network(Layout.of({("m1", "g1"): 1.0}), tmp_path) as network:
        gateway, settings = network["g1"], "/run/site.toml"
        gateway.start("broker", "mosquitto")
        gateway.run(f"rootward init -c {settings} --site creek --mode cost")
        gateway.start("rootward", "rootward", "run", "-c", settings)
        until(lambda: ": healthy" in gateway.run(f"rootward status -c {settings}", check=False))
        vnstat.start(gateway)
        first_bytes = publish()
        with gateway.socket() as sender:
            for _ in range(100):
                sender.sendto(bytes(1000), (CENTRE, 9))
        until(lambda: vnstat.total_bytes(gateway) > first_bytes + 50_000)
        last_bytes = publish()
        until(lambda: used_bytes() == last_bytes - first_bytes)
