"""`rootward announce` against stock babeld and BIRD. The mote between two gateways is untouched."""

import json
import signal
import time

import pytest

from tests.harness.tools import tool
from tests.harness.waiting import until
from tests.mesh.deployment import CostDeployment, Terms
from tests.mesh.field import Layout
from tests.mesh.network import PREFIX, Network
from tests.mesh.traffic import Traffic

# m1 is one hop from g1, and two from g2.
LAYOUT = Layout.of({("m1", "g1"): 1.0, ("m1", "m2"): 1.0, ("m2", "g2"): 1.0})
BIRD = """
router id 10.0.0.1;
include "/run/cost.conf";
protocol device {{ scan time 1; }}
protocol static {{ ipv6; route {prefix} via {router}; }}
protocol babel {{
  ipv6 {{ export filter {{ {rule} accept; }}; }};
  interface "mesh0" {{ type wireless; hello interval 500 ms; }};
}}
"""


@pytest.fixture
def network(tmp_path):
    with Network(LAYOUT, tmp_path, hello_s=0.5) as made:
        yield made


def start_babeld(network):
    flags = f"babeld --destination {PREFIX}"
    rules = network["g1"].run(f"rootward announce {flags} --print-rules")
    network.start_babeld(network["g1"], *rules.splitlines())
    return flags


def start_bird(network):
    gateway, flags = network["g1"], "bird --file /run/cost.conf --socket /run/bird.ctl"
    first, _, _, rule = gateway.run(f"rootward announce {flags} --print-rules").splitlines()
    gateway.run(first.partition(": ")[2])
    text = BIRD.format(prefix=PREFIX, router=gateway.uplink_router, rule=rule.removeprefix("#"))
    gateway.write("/run/bird.conf", text)
    gateway.start("bird", tool("bird"), "-f", "-c", "/run/bird.conf", "-s", "/run/bird.ctl")
    return flags


@pytest.mark.parametrize("start_stack", [start_babeld, start_bird])
def test_a_cost_moves_a_mote_until_it_lapses_or_the_program_stops(network, start_stack):
    def publish(cost, ttl):
        lease = json.dumps({"cost": cost, "ttl": ttl})
        gateway.run(f"mosquitto_pub -r -q 1 -t rootward/s/cost/g1 -m '{lease}'")

    def applied():
        return json.loads(gateway.run("mosquitto_sub -t rootward/s/applied/g1 -C 1 -W 60"))

    def goes_to(name):
        until(lambda: network.next_hop("m1") == name)

    gateway, flags = network["g1"], start_stack(network)
    network.start_babeld(network["g2"], f"redistribute ip {PREFIX} eq 64 allow")
    for mote in network.motes:
        network.start_babeld(mote)
    gateway.start("broker", "mosquitto")
    until(lambda: gateway.run("mosquitto_pub -t up -n && echo up", check=False))
    command = f"rootward announce {flags} --site s --gateway g1".split()
    announcer = gateway.start("announce", *command)
    goes_to("g1")

    publish(768, ttl=600)
    goes_to("m2")
    assert applied()["cost"] == 768
    publish(768, ttl=2)
    goes_to("g1")
    assert applied()["cost"] == 0

    publish(768, ttl=600)
    goes_to("m2")
    announcer.send_signal(signal.SIGTERM)
    assert announcer.wait() == 0
    goes_to("g1")
    assert "not running" in applied()["error"]


def test_the_guides_fleet_takes_a_mote_off_a_gateway_and_shows_a_missing_ladder(network):
    def cost_of_g1():
        return site.ask(network.centre, "status")["gateways"][0]["cost"]

    network.start_babel()
    site = CostDeployment(network, Terms(10**7, 3600, int(time.time()), 30, settle_s=3))
    site.install()
    until(lambda: network.next_hop("m1") == "g1")
    network["g1"].run("rootward usage set g1 9MB")
    with Traffic(network, packets_per_s=2):
        until(lambda: network.next_hop("m1") == "m2", deadline_s=120)
        until(lambda: cost_of_g1()["applied"])
        network["g1"].run("sed -i /proto/d /etc/babeld.conf")
        assert "lacks the ladder" in until(lambda: cost_of_g1()["error"])
