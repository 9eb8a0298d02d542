"""babeld, through a ladder of rules.

It takes no new rule while it runs, and ignores a kernel route's metric. So its file gets one rule
for each cost, keyed by the route's protocol number, and we change only that number on the uplink's
own route. The announcement therefore still ends when the uplink does.
"""

import math
import re
from dataclasses import dataclass, field
from ipaddress import IPv4Network, IPv6Network
from pathlib import Path
from typing import ClassVar

from agent.announce.lever import LeverError, run

# Linux assigns no protocol number from 100 to 185.
_FIRST_PROTOCOL = 100
_RUNGS = 64
_BABEL, _BOOT = 42, 3
_ROUTE_TYPES = {"1": "unicast", "6": "blackhole", "7": "unreachable", "8": "prohibit"}
_PROTOCOL = re.compile(r" proto (\d+)")
# What `ip route show` prints, and `ip route change` does not take.
_OUTPUT_ONLY = re.compile(r"\\|\b(linkdown|dead|offload|trap|rt_\w+)\b|(?<=\d)sec\b")

Prefix = IPv4Network | IPv6Network


@dataclass(frozen=True)
class BabeldLever:
    destinations: tuple[Prefix, ...]
    file: Path
    ceiling: int
    base: int = 0
    checks_first: ClassVar[bool] = True
    _own: dict[Prefix, int] = field(default_factory=dict)
    """The protocol that each route had before we changed it."""

    def rules(self) -> list[str]:
        lines = ["# Before any other rule for these routes. Then restart babeld."]
        for prefix in self.destinations:
            lines += [self._rule(prefix, rung) for rung in range(self._rung(self.ceiling) + 1)]
            # A rule that names no protocol passes over routes that were added by hand.
            lines += [f"{_match(prefix)}{it} {_verdict(self.base)}" for it in (" proto 3", "")]
        return lines

    def apply(self, cost: int) -> None:
        rung = self._rung(min(cost, self.ceiling))
        for prefix in self.destinations:
            # A file without the ladder must not keep a gateway from returning to its own cost.
            if not rung:
                self._retag(prefix, rung)
            self._check_file(prefix, rung)
            if rung:
                self._retag(prefix, rung)
        if cost > self.ceiling:
            raise LeverError(f"the ladder ends at {self.ceiling}; give --max the agent's cost.max")

    @property
    def _spacing(self) -> int:
        return math.ceil(self.ceiling / _RUNGS)

    def _rung(self, cost: int) -> int:
        return math.ceil(cost / self._spacing)

    def _rule(self, prefix: Prefix, rung: int) -> str:
        metric = self.base + min(self.ceiling, rung * self._spacing)
        return f"{_match(prefix)} proto {_FIRST_PROTOCOL + rung} {_verdict(metric)}"

    def _check_file(self, prefix: Prefix, rung: int) -> None:
        try:
            lines = self.file.read_text(errors="replace").splitlines()
        except OSError as error:
            raise LeverError(f"{self.file}: {error.strerror}; name babeld's with --file") from None
        if self._rule(prefix, rung).split() not in (it.partition("#")[0].split() for it in lines):
            raise LeverError(
                f"{self.file} lacks the ladder for {prefix}; add the lines of --print-rules, "
                "and restart babeld"
            )

    def _retag(self, prefix: Prefix, rung: int) -> None:
        ip = ("ip", f"-{prefix.version}")
        shown = run(*ip, "-oneline", "-Numeric", "-details", "route", "show", "exact", str(prefix))
        routes = [(line, _protocol(line)) for line in shown.splitlines()]
        routes = [(line, protocol) for line, protocol in routes if protocol != _BABEL]
        if rung and not routes:
            raise LeverError(f"this host has no route to {prefix}; check its uplink")
        for line, protocol in routes:
            if not _FIRST_PROTOCOL <= protocol <= _FIRST_PROTOCOL + _RUNGS:
                self._own[prefix] = protocol
                if not rung:
                    continue
            wanted = _FIRST_PROTOCOL + rung if rung else self._own.get(prefix, _FIRST_PROTOCOL)
            if wanted != protocol:
                retagged = _OUTPUT_ONLY.sub("", _PROTOCOL.sub(f" proto {wanted}", line))
                kind, *words = retagged.split()
                run(*ip, "route", "change", _ROUTE_TYPES.get(kind, kind), *words)


def _protocol(line: str) -> int:
    found = _PROTOCOL.search(line)
    return int(found[1]) if found else _BOOT


def _match(prefix: Prefix) -> str:
    return f"redistribute ip {prefix} eq {prefix.prefixlen}"


def _verdict(metric: int) -> str:
    """babeld refuses `metric 0`."""
    return f"metric {metric}" if metric else "allow"
