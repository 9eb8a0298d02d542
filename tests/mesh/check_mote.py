"""`rootward mote` against a real kernel and broker. The checks play the agent."""

import json
import signal
import socket

import pytest

from agent.mote.radio import PORT
from tests.harness.waiting import until
from tests.mesh import services
from tests.mesh.field import Layout
from tests.mesh.footprint import peak_bytes
from tests.mesh.network import CENTRE, PREFIX, Network

IPV4_PREFIX, IPV4_CENTRE = "192.0.2.0/24", "192.0.2.1"
COMMON = "mote --site s --interface mesh0 --report-interval 3s"


class Bench:
    """Mote m1 hears three gateways. Routes as a mesh's protocol would set them lead to g3."""

    def __init__(self, network, program="rootward"):
        self.network, self.mote, self._program = network, network["m1"], program
        self.version = 0
        services.install(self.mote)
        self.mote.run("install -d -o rootward /var/lib/rootward-mote")
        self.mote.write("/run/broker.conf", "listener 1883 ::1\nallow_anonymous true\n")
        self.set_own_routes()
        self.start_broker()
        for gateway in network.gateways:
            self.start_root(gateway.name)

    def set_own_routes(self):
        via = f"via inet6 {self.network['g3'].link_local} dev mesh0 proto babel metric 1000"
        self.mote.run(f"ip -6 route replace {PREFIX} {via}; ip route replace {IPV4_PREFIX} {via}")

    def start_broker(self):
        self.mote.start("broker", "mosquitto", "-c", "/run/broker.conf")
        until(lambda: self.mote.run("mosquitto_pub -h ::1 -t up -n && echo up", check=False))
        topics = ("-t", "rootward/s/report/m1", "-t", "rootward/s/ack/m1")
        self.mote.start("heard", "mosquitto_sub", "-h", "::1", *topics)

    def start_root(self, name):
        self.network[name].start("mote", *f"rootward {COMMON} --id {name} --root".split())

    def command(self, flags="", capabilities=("cap_net_admin",)):
        flags = f"--id m1 --broker mqtt://[::1] --destination {PREFIX} {flags}"
        user = services.as_user(self.mote, "rootward", *capabilities)
        return [*user, self._program, *f"{COMMON} {flags} --destination {IPV4_PREFIX}".split()]

    def start(self, flags=""):
        process = self.mote.start("rootward-mote", *self.command(flags))
        self.hears(lambda it: len(it.get("links", ())) == 3)
        return process

    def publish(self, payload):
        flag = "-s" if payload else "-n"
        self.mote.run(f"mosquitto_pub -h ::1 -q 1 -r -t rootward/s/assign/m1 {flag}", stdin=payload)

    def assign(self, parent, backup=None, ttl=600):
        self.version += 1
        given = {"v": self.version, "parent": parent, "backup": backup, "hops": 1, "ttl": ttl}
        self.publish(json.dumps(given))
        self.hears(lambda it: (it.get("v"), it.get("parent")) == (self.version, parent))

    def hears(self, is_wanted):
        """Waits for a report or an acknowledgement from now on."""

        def said():
            lines = self.mote.log("heard").split("\n")[:-1]
            return [json.loads(it) for it in lines if it.startswith("{")]

        old = len(said())
        return until(lambda: next(filter(is_wanted, said()[old:]), None))

    def goes_to(self, name):
        until(
            lambda: [self.network.next_hop("m1", it) for it in (CENTRE, IPV4_CENTRE)] == [name] * 2
        )

    def routes(self, selector=""):
        return self.mote.run(f"ip route show {selector}; ip -6 route show {selector}")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    layout = Layout.of({("m1", name): 1.0 for name in ("g1", "g2", "g3")})
    with Network(layout, tmp_path_factory.mktemp("mesh")) as network:
        yield Bench(network)


@pytest.fixture
def bench(site):
    site.publish("")
    yield site
    if process := site.mote.programs.pop("rootward-mote", None):
        process.terminate()
        process.wait()
    print(site.mote.log("rootward-mote"))
    assert "Traceback" not in site.mote.log("rootward-mote")


def test_it_routes_both_families_fails_over_and_leaves_the_table_as_it_found_it(bench):
    before = bench.routes()
    process = bench.start()
    bench.assign("g1", backup="g2")
    bench.goes_to("g1")
    bench.mote.run("ip address add 198.51.100.9/32 dev mesh0")
    bench.network["g1"].run(
        "ip address add 192.0.2.1/32 dev lo; sysctl net.ipv4.conf.{all,mesh0}.rp_filter=0"
    )
    with (
        bench.network["g1"].socket(socket.AF_INET) as sink,
        bench.mote.socket(socket.AF_INET) as it,
    ):
        sink.bind((IPV4_CENTRE, 9))
        sink.settimeout(30)
        it.sendto(b"21 degrees", (IPV4_CENTRE, 9))
        assert sink.recv(99) == b"21 degrees"
    bench.network["g1"].kill("mote")
    bench.goes_to("g2")
    bench.start_root("g1")
    bench.goes_to("g1")
    assert peak_bytes(bench.mote) < 50e6
    process.terminate()
    assert (process.wait(), bench.routes()) == (0, before)


def test_a_withdrawal_and_the_end_of_a_lease_give_the_route_back_and_rubbish_does_not(bench):
    bench.start()
    bench.assign("g1")
    bench.publish('{"v": "next"}')
    until(lambda: "ignored an assignment: v" in bench.mote.log("rootward-mote"))
    bench.goes_to("g1")
    bench.publish("")
    bench.goes_to("g3")
    bench.assign("g2", ttl=5)
    assert bench.hears(lambda it: "v" not in it)["parent"] == "g3"
    assert bench.routes("proto 82") == ""


def test_after_a_kill_it_clears_its_routes_and_still_holds_its_version(bench):
    process = bench.start()
    bench.assign("g1")
    process.send_signal(signal.SIGKILL)
    process.wait()
    assert "expires" in bench.routes("proto 82")
    bench.publish(json.dumps({"v": bench.version - 1, "parent": "g2", "hops": 1, "ttl": 600}))
    bench.mote.start("rootward-mote", *bench.command())
    assert bench.hears(lambda it: "links" not in it)["v"] == bench.version
    assert bench.routes("proto 82") == ""


def test_it_takes_no_version_that_it_cannot_save(bench):
    bench.start()
    bench.assign("g1")
    bench.mote.run("chmod a-w /var/lib/rootward-mote")
    bench.publish(json.dumps({"v": bench.version + 1, "parent": "g2", "hops": 1, "ttl": 600}))
    until(lambda: "check the disk" in bench.mote.log("rootward-mote"))
    report = bench.hears(lambda it: "links" in it)
    bench.mote.run("chmod u+w /var/lib/rootward-mote")
    assert (report["v"], report["parent"]) == (bench.version, "g1")


def test_it_spares_a_route_at_its_own_metric_and_names_one_that_overrules_it(bench):
    def foreign(verb, metric):
        via = f"via inet6 {bench.network['g2'].link_local} dev mesh0 proto static metric {metric}"
        bench.mote.run(f"ip -6 route {verb} {PREFIX} {via}; ip route {verb} {IPV4_PREFIX} {via}")

    foreign("add", 982)
    bench.start()
    bench.assign("g1")
    bench.goes_to("g1")
    foreign("add", 5)
    bench.hears(lambda it: it.get("parent") == "g2")
    assert "kernel-priority 1000" in bench.mote.log("rootward-mote")
    foreign("delete", 5)
    bench.publish("")
    until(lambda: not bench.routes("proto 82"))
    foreign("delete", 982)


def test_it_outlasts_its_interface_and_its_broker(bench):
    bench.start()
    bench.assign("g1")
    bench.mote.kill("heard", "broker")
    bench.mote.run("ip link set mesh0 down")
    until(lambda: "mesh0 is down" in bench.mote.log("rootward-mote"))
    bench.network.restore_power("m1")
    bench.set_own_routes()
    bench.goes_to("g1")
    bench.start_broker()
    bench.assign("g2")


def test_bad_probes_are_counted_and_the_battery_is_reported(bench):
    bench.mote.write("/run/capacity", "37\n")
    bench.start("--battery-file /run/capacity")
    with bench.network["g1"].socket() as sender:
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"mesh0")
        for hop_limit, data in ((255, b"\x01rubbish"), (255, bytes(5000)), (64, b"routed")):
            sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, hop_limit)
            sender.sendto(data, (bench.mote.link_local, PORT))
    with bench.mote.socket() as sender:
        sender.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_UNICAST_HOPS, 255)
        sender.sendto(b"another interface", ("::1", PORT))
    expected = {"malformed": 1, "oversized": 1, "off_link": 2}
    assert bench.hears(lambda it: it.get("dropped") == expected)["battery"] == 0.37


def test_it_says_what_privilege_it_lacks_and_a_second_one_disturbs_nothing(bench):
    def complaint(**options):
        return bench.mote.run(f"set -f; {' '.join(bench.command(**options))} 2>&1 || echo exit $?")

    assert "needs CAP_NET_ADMIN" in (said := complaint(capabilities=()))
    assert said.endswith("exit 1\n")
    bench.start()
    bench.assign("g1")
    assert "one `rootward mote` at a time" in complaint()
    assert bench.routes("proto 82").count("\n") == 2


def test_it_logs_in_over_tls_with_a_certificate(bench):
    keys = "/run/keys"
    bench.mote.run(f"deploy/mosquitto/certificates.sh {keys} ::1 m1; chmod -R a+rX {keys}")
    with bench.mote.path("/run/broker.conf").open("a") as settings:
        settings.write(
            f"listener 8883 ::1\ncafile {keys}/ca.crt\ncertfile {keys}/hub.crt\n"
            f"keyfile {keys}/hub.key\nrequire_certificate true\n"
        )
    bench.mote.kill("heard", "broker")
    bench.start_broker()
    files = f"--ca-file {keys}/ca.crt --cert-file {keys}/m1.crt --key-file {keys}/m1.key"
    bench.start(f"--broker mqtts://[::1] {files}")
    bench.assign("g1")
    assert "connected to mqtts://[::1]:8883" in bench.mote.log("rootward-mote")
