"""Rootward on the test mesh, as the manual deploys it.

The fleet gets the shipped broker files and certificates. The rest is the guide's own commands, with
this mesh's motes and a faster clock put in.
"""

import json
from dataclasses import dataclass
from datetime import UTC, datetime

from tests.docs.pages import blocks, page
from tests.harness.waiting import until
from tests.mesh import services
from tests.mesh.network import CENTRE
from tests.mesh.traffic import MOTE_BYTES_PER_S


@dataclass(frozen=True)
class Terms:
    """Every gateway's data plan, and the site's timing."""

    quota_bytes: int
    cycle_s: int
    cycle_start_s: int
    lease_s: int
    report_s: int = 5
    failover_s: int = 10
    round_s: int = 5
    mote_bytes_per_s: float = MOTE_BYTES_PER_S
    settle_s: int = 8


class Fleet:
    """An agent and a broker on each gateway, and the hub and the leader at the centre."""

    mode = "route"

    def __init__(self, network, terms):
        self.network, self.terms = network, terms
        self.agents = [network.centre, *network.gateways]
        self._keys = network.machine.folder / "keys"

    def install(self):
        network, names = self.network, " ".join(it.name for it in self.agents)
        network.centre.run(f"rm -rf {self._keys}")
        network.centre.run(f"deploy/mosquitto/certificates.sh {self._keys} {CENTRE} {names}")
        for host in self.agents:
            services.install(host)
        self._install_fleet()

    def ask(self, host, command):
        return json.loads(host.run(f"rootward {command} --json"))

    def metered_bytes(self, gateway):
        cycles = self.ask(gateway, "usage --history")["cycles"]
        return sum(it["used_bytes"] for it in cycles if it["gateway"] == gateway.name)

    def _install_fleet(self):
        self.network.centre.run(f"""
            install -o mosquitto -D -t /etc/mosquitto/certs {self._keys}/{{ca.crt,hub.crt,hub.key}}
            install -o mosquitto -m 600 deploy/mosquitto/hub.acl /etc/mosquitto/
            cp deploy/mosquitto/hub.conf /etc/mosquitto/conf.d/""")
        for gateway in self.network.gateways:
            gateway.run("""
                cp deploy/mosquitto/local.conf /etc/mosquitto/conf.d/
                install -o mosquitto -m 600 deploy/mosquitto/local.acl /etc/mosquitto/
                openssl rand -hex 16 | tee /etc/rootward/password | sed 's/^/rootward:/' |
                  install -o mosquitto -m 600 /dev/stdin /etc/mosquitto/local.passwd
                mosquitto_passwd -U /etc/mosquitto/local.passwd""")
        for host in self.agents:
            files = f"{self._keys}/{{ca.crt,{host.name}.crt,{host.name}.key}}"
            host.run(f"install -m 640 -g rootward {files} /etc/rootward/")
            host.write("/etc/rootward/rootward.toml", self._settings(host))
            services.restart(host, "mosquitto")
            services.restart(host, "rootward")
        for host in self.agents:
            until(lambda host=host: host.run("rootward status", check=False))

    def _settings(self, host):
        terms, at_centre = self.terms, host is self.network.centre
        login = 'mqtt = { username = "rootward", password_file = "password" }'
        gateways = "\n".join(
            f'{name} = {{ data_plan = "bundle", meter = "interface" }}'
            for name in self.network.layout.gateways
        )
        return f"""
            site = "creek"
            {"" if at_centre else f'gateway = "{host.name}"'}
            {"" if at_centre else login}
            [hub]
            url = "mqtts://[{CENTRE}]:8883"
            {'role = "lead"' if at_centre else ""}
            ca_file = "ca.crt"
            cert_file = "{host.name}.crt"
            key_file = "{host.name}.key"
            sync_interval = "{terms.report_s}s"
            failover = "{terms.failover_s}s"
            [cost]
            settle = "{terms.settle_s}s"
            [routing]
            mode = "{self.mode}"
            interval = "{terms.round_s}s"
            report_interval = "{terms.report_s}s"
            lease = "{terms.lease_s}s"
            retries = {self.network.retries}
            [motes]
            rate = "{terms.mote_bytes_per_s} B/s"
            [data_plans.bundle]
            quota = "{terms.quota_bytes} B"
            overage_per_mb = 0.02
            cycle = "{terms.cycle_s}s"
            cycle_start = {datetime.fromtimestamp(terms.cycle_start_s, UTC).isoformat()}
            [gateways]
            {gateways}
        """


class Deployment(Fleet):
    """With `rootward mote` on every node."""

    def __init__(self, network, terms):
        super().__init__(network, terms)
        guide = page("docs/linux-motes.md").replace("m1 m2 m3", " ".join(network.layout.motes))
        faster = f"--report-interval {terms.report_s}s --probe-interval {network.hello_s}s"
        steps = blocks(guide.replace("--report-interval 15m", faster), "sh")
        self._making_keys, self._every_node, self._gateway, self._mote, self._look = steps

    def install(self):
        super().install()
        network = self.network
        for mote in network.motes:
            services.install(mote)
        services.follow(network.centre, self._making_keys, self._keys)
        for node in network.nodes.values():
            node.run("sed -i /kernel-priority/d /etc/babeld.conf")
            services.follow(node, self._every_node, self._keys)
            own_step = self._gateway if node in network.gateways else self._mote
            services.follow(node, own_step, self._keys)

    def own_routes(self, mote):
        return services.follow(mote, self._look, self._keys).splitlines()

    def boot(self, node):
        self.network.restore_power(node.name)
        on_gateway = ("mosquitto", "rootward") if node in self.network.gateways else ()
        for service in ("babeld", *on_gateway, "rootward-mote"):
            services.restart(node, service)


class CostDeployment(Fleet):
    """With `rootward announce` on the gateways, and nothing on the motes."""

    mode = "cost"

    def install(self):
        super().install()
        for gateway in self.network.gateways:
            for step in blocks(page("docs/gateway-costs.md"), "sh"):
                services.follow(gateway, step, self._keys)
