"""The radio channel: a bridge that loses frames by nftables, and counts them.

A multicast frame gets one try. A unicast frame is lost only if all its tries would be. Frames
never collide, and take no time.
"""

import json
from collections import Counter

from tests.mesh.namespaces import Host

DATA_PORT = 5683
_KINDS = {
    "data": f"udp dport {DATA_PORT}",
    "babel": "udp dport 6696",
    "probes": "udp dport 6782",
    "reports": "tcp dport 1883",
    "assignments": "tcp sport 1883",
}
_SCALE = 1_000_000


class Air:
    def __init__(self, machine, macs, links, retries):
        self.host = Host(machine, "air")
        self._macs, self._links, self._retries = macs, dict(links), retries
        self.host.run("""
            sysctl -qw net.ipv6.conf.default.disable_ipv6=1
            ip link add air up type bridge mcast_snooping 0""")
        kinds = "\n".join(f"{match} counter name {kind} accept" for kind, match in _KINDS.items())
        rules = f"""table bridge air {{
            {" ".join(f"counter {kind} {{ }};" for kind in (*_KINDS, "other"))}
            map links {{ type ifname . ifname : verdict; }}
            chain sent {{
                type filter hook prerouting priority 0
                {kinds}
                counter name other
            }}
            chain heard {{
                type filter hook forward priority 0; policy drop
                iifname . oifname vmap @links
            }}
        }}
        """
        self.host.run("nft -f -", stdin=rules + "".join(map(self._rules, self._links)))

    def set_quality(self, sender, receiver, quality):
        self._links[sender, receiver] = quality
        self.host.run("nft -f -", stdin=self._rules((sender, receiver)))

    def counts(self):
        """Running totals, which may be subtracted.

        ("frames", kind) and ("bytes", kind) count each frame once, with its IP header. "retries"
        is the expected number of further tries. ("expired", sender, receiver) counts data that
        came to the end of its hop limit, as only a loop makes it.
        """
        counts = Counter()
        for item in json.loads(self.host.run("nft -j list counters"))["nftables"]:
            if counter := item.get("counter"):
                kind, *pair = counter["name"].split("_")
                if kind == "unicast":
                    counts["retries"] += counter["packets"] * (self._tries(tuple(pair)) - 1)
                elif kind == "expired":
                    counts[kind, *pair] = counter["packets"]
                else:
                    counts["frames", kind] = counter["packets"]
                    counts["bytes", kind] = counter["bytes"]
        return counts

    def _tries(self, pair):
        return sum((1 - self._links[pair]) ** n for n in range(self._retries + 1))

    def _rules(self, pair):
        def passes(share):
            return f"numgen random mod {_SCALE + 1} < {round(share * _SCALE)} accept"

        name, quality = "_".join(pair), self._links[pair]
        rule, ours = f"add rule bridge air {name}", f"ether daddr {self._macs[pair[1]]}"
        return f"""
            add counter bridge air unicast_{name}
            add counter bridge air expired_{name}
            add chain bridge air {name}
            flush chain bridge air {name}
            {rule} {ours} {_KINDS["data"]} ip6 hoplimit 1 counter name expired_{name}
            {rule} {ours} counter name unicast_{name} {passes(quality * self._tries(pair))}
            {rule} ether daddr & 01:00:00:00:00:00 == 01:00:00:00:00:00 {passes(quality)}
            add element bridge air links {{ "{pair[0]}" . "{pair[1]}" : goto {name} }}
        """
