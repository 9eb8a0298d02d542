"""A mesh of real kernels: motes and gateways on one radio channel, and an uplink to a centre.

    with Network(lopsided(seed=1), folder) as network:
        network.start_babel()
        network.wait_for_routes()
        network["g1"].run("ip -6 route")

Every node has `mesh0`, and a gateway has `wwan0` too. Sensors send to CENTRE, inside PREFIX.
"""

import json
from pathlib import Path

from tests.harness.waiting import until
from tests.mesh.air import Air
from tests.mesh.namespaces import Host, Machine

PREFIX = "fd00:c::/64"
CENTRE = "fd00:c::1"
MESH_PREFIX = "fd00:1::/64"

_PREFIX_IN_PROC = "fd00000c000000000000000000000000 40 "
_UP_VIA_GATEWAY = 3


class Node(Host):
    def __init__(self, machine, name, number):
        super().__init__(machine, name)
        self.number = number
        self.mac = f"02:00:00:00:{number >> 8:02x}:{number & 255:02x}"
        self.link_local = f"fe80::ff:fe00:{number:x}"
        self.address = f"fd00:1::{number:x}"
        self.uplink_router = f"fd00:a:{number:x}::1"
        """On a gateway, the far end of `wwan0`."""

    def route(self):
        """The next hop's number for PREFIX, or None, and whether Rootward set it. It is quick."""
        lines = Path(f"/proc/{self.pid}/net/ipv6_route").read_text().splitlines()
        routes = [it.split() for it in lines if it.startswith(_PREFIX_IN_PROC)]
        live = [it for it in routes if int(it[8], 16) & _UP_VIA_GATEWAY == _UP_VIA_GATEWAY]
        best = min(live, key=lambda it: it[5], default=None)
        if best is None or best[9] != "mesh0":
            return None, False
        return int(best[4][-4:], 16), int(best[5], 16) < 1000

    def uplink_bytes(self):
        """Both directions, by the kernel's counters."""
        folder = self.path("/sys/class/net/wwan0/statistics")
        return sum(int((folder / name).read_text()) for name in ("rx_bytes", "tx_bytes"))


class Network:
    def __init__(self, layout, folder, *, retries=3, hello_s=1.0):
        self.layout, self.retries, self.hello_s = layout, retries, hello_s
        self.machine = Machine(folder)
        try:
            self._build()
        except BaseException:
            self.machine.close()
            raise

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.machine.close()

    def __getitem__(self, name):
        return self.nodes[name]

    def start_babel(self, on_gateway=None):
        """`on_gateway(node)` starts a gateway's routing instead: other rules, say, or BIRD."""
        for mote in self.motes:
            self.start_babeld(mote)
        for gateway in self.gateways:
            if on_gateway:
                on_gateway(gateway)
            else:
                self.start_babeld(gateway, f"redistribute ip {PREFIX} eq 64 allow")

    def start_babeld(self, node, *lines):
        settings = (
            f"interface mesh0 type wireless hello-interval {self.hello_s}",
            "kernel-priority 1000",
            *lines,
            f"redistribute local ip {MESH_PREFIX} allow",
            "redistribute local deny",
        )
        node.write("/etc/babeld.conf", "\n".join(settings) + "\n")
        node.start("babeld", "babeld", "-I", "", "-c", "/etc/babeld.conf")

    def next_hop(self, name, address=CENTRE):
        """The neighbour to which the node's kernel would send, or None."""
        found = json.loads(self[name].run(f"ip -j route get {address}", check=False) or "[{}]")[0]
        via = found.get("gateway") or found.get("via", {}).get("host")
        return next((it.name for it in self.nodes.values() if it.link_local == via), None)

    def forest(self):
        """Each node's next hop for PREFIX, and the nodes that have theirs from Rootward."""
        names = {it.number: it.name for it in self.nodes.values()}
        routes = {name: node.route() for name, node in self.nodes.items()}
        parents = {name: names[number] for name, (number, _) in routes.items() if number}
        return parents, {name for name, (_, assigned) in routes.items() if assigned}

    def wait_for_routes(self):
        for mote in self.layout.motes:
            until(lambda mote=mote: self.next_hop(mote))

    def cut_power(self, name):
        """Its neighbours get no farewell."""
        self[name].kill()
        self[name].run("ip link set mesh0 down; ip link set wwan0 down || true")

    def restore_power(self, name):
        """Brings its interfaces back. Its programs are the caller's to start."""
        node = self[name]
        node.run(f"ip link set mesh0 up; ip address replace {node.address}/128 dev mesh0")
        if node in self.gateways:
            node.run(f"""
                ip link set wwan0 up
                ip address replace {node.uplink_router[:-1]}2/64 dev wwan0
                ip route replace {PREFIX} via {node.uplink_router} proto static metric 100""")

    def _build(self):
        names = self.layout.gateways + self.layout.motes
        self.nodes = {name: Node(self.machine, name, n) for n, name in enumerate(names, 1)}
        self.gateways = [self[name] for name in self.layout.gateways]
        self.motes = [self[name] for name in self.layout.motes]
        macs = {name: node.mac for name, node in self.nodes.items()}
        self.air = Air(self.machine, macs, self.layout.links, self.retries)
        self.centre = Host(self.machine, "centre")
        self.centre.run(f"""
            sysctl -qw net.ipv6.conf.default.accept_dad=0
            ip address add {CENTRE}/128 dev lo""")
        for node in self.nodes.values():
            node.run("sysctl -qw net.ipv6.conf.{all.forwarding=1,default.accept_dad=0}")
            _join(self.air.host, node.name, node, f"mesh0 address {node.mac}")
            self.air.host.run(f"ip link set {node.name} master air")
            if node in self.gateways:
                _join(self.centre, node.name, node, "wwan0")
                self.centre.run(f"ip address add {node.uplink_router}/64 dev {node.name}")
            self.restore_power(node.name)


def _join(host, interface, other, its_interface):
    """One segment a packet, so that counters and losses see what a wire would carry."""
    host.run(
        f"ip link add {interface} up gso_max_segs 1 type veth "
        f"peer name {its_interface} gso_max_segs 1 netns {other.inner_pid}"
    )
