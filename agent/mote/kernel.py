"""The kernel's main routing table, and the mesh interface's addresses.

Our routes bear PROTOCOL. A deletion names it, so the kernel spares all others, and a route is
replaced only at a metric that no other route to that prefix has.
"""

import contextlib
import socket
import struct
from dataclasses import dataclass
from functools import lru_cache
from ipaddress import IPv4Address, IPv4Network, IPv6Network, ip_network
from typing import Any

from agent.mote import netlink
from agent.mote.netlink import AddressMessage, Netlink, Raw, RouteMessage

PROTOCOL = 82
METRIC = 982
LIFE_S = 30
"""Of an IPv6 route that is not renewed. IPv4 routes cannot expire."""

Prefix = IPv4Network | IPv6Network

_MAIN_TABLE, _UNICAST, _LINK_SCOPE, _ANY_SCOPE = 254, 1, 253, 255
_CACHED = 0x200
_TENTATIVE = 0x40
_ROUTES_REMEMBERED = 1024
_FAMILIES = {4: socket.AF_INET, 6: socket.AF_INET6}


@dataclass(frozen=True)
class KernelRoute:
    prefix: Prefix
    metric: int
    protocol: int
    via: str | None
    interface_index: int | None


@dataclass(frozen=True)
class Attachment:
    """The mesh interface, as it is while it can send."""

    index: int
    link_local: str
    ipv4: IPv4Address


class Kernel:
    def __init__(self, interface: str, destinations: tuple[Prefix, ...]) -> None:
        self._interface, self._destinations = interface, destinations
        self._longest = max((it.prefixlen for it in destinations), default=-1)
        self._netlink = Netlink()
        self.events = self._netlink.events

    def has_changed(self) -> bool:
        """Whether the news may bear on the interface or on a route to a destination."""
        news, routes = self._netlink.news(), (netlink.NEW_ROUTE, netlink.DELETE_ROUTE)
        return news is None or any(
            it.kind not in routes or it.prefix_length <= self._longest for it in news
        )

    def attachment(self) -> Attachment | None:
        try:
            index = socket.if_nametoindex(self._interface)
        except OSError:
            return None
        link_local, ipv4 = None, None
        for raw in self._netlink.ask(netlink.GET_ADDRESS, netlink.DUMP, AddressMessage()):
            address = raw.decoded(AddressMessage)
            if address["index"] != index or address["flags"] & _TENTATIVE:
                continue
            if address["family"] == socket.AF_INET:
                ipv4 = ipv4 or address.get_attr("IFA_LOCAL")
            elif address["family"] == socket.AF_INET6 and address["scope"] == _LINK_SCOPE:
                link_local = link_local or address.get_attr("IFA_ADDRESS")
        return Attachment(index, link_local, IPv4Address(ipv4 or 0)) if link_local else None

    def clear(self) -> None:
        """Removes every route of ours, whichever run left it. Raises PermissionError."""
        # The kernel checks the privilege first, so this shows its lack where nothing is left too.
        self._delete(self._destinations[0], METRIC)
        for version in _FAMILIES:
            for route in self._routes(version, longest=128):
                if route.protocol == PROTOCOL:
                    self._delete(route.prefix, route.metric)

    def steer(self, prefix: Prefix, hop: tuple[str, int] | None, *, renew: bool) -> None:
        """Routes through an address on an interface, or withdraws our route."""
        routes = [it for it in self._routes(prefix.version, self._longest) if it.prefix == prefix]
        ours = {it.metric: it for it in routes if it.protocol == PROTOCOL}
        taken = {it.metric for it in routes if it.protocol != PROTOCOL}
        metric = next(it for it in range(METRIC, 0, -1) if it not in taken)
        try:
            if hop:
                old = ours.get(metric)
                if renew or not old or (old.via, old.interface_index) != hop:
                    self._write(prefix, metric, hop, replacing=old is not None)
                ours.pop(metric, None)
        finally:  # If the new hop is refused, the old one is no longer safe.
            for each in ours:
                self._delete(prefix, each)

    def best(self, prefix: Prefix) -> KernelRoute | None:
        """The route that data for the prefix takes."""
        covering = [
            it
            for it in self._routes(prefix.version, prefix.prefixlen)
            if prefix.network_address in it.prefix
        ]
        return min(covering, key=lambda it: (-it.prefix.prefixlen, it.metric), default=None)

    def _routes(self, version: int, longest: int) -> list[KernelRoute]:
        request = RouteMessage()
        request["family"] = _FAMILIES[version]
        replies = self._netlink.ask(netlink.GET_ROUTE, netlink.DUMP, request)
        routes = (_route(it.without_serial()) for it in replies if it.prefix_length <= longest)
        return [it for it in routes if it and it.prefix.version == version]

    def _write(self, prefix: Prefix, metric: int, hop: tuple[str, int], *, replacing: bool) -> None:
        message = _message(prefix, metric)
        message["type"] = _UNICAST
        message["attrs"].append(("RTA_OIF", hop[1]))
        if prefix.version == 6:
            life = struct.pack("=I", LIFE_S)
            message["attrs"] += [("RTA_GATEWAY", hop[0]), ("RTA_EXPIRES", life)]
        else:
            message["attrs"].append(("RTA_VIA", {"family": socket.AF_INET6, "addr": hop[0]}))
        flags = netlink.CREATE | (netlink.REPLACE if replacing else netlink.EXCLUSIVE)
        self._netlink.ask(netlink.NEW_ROUTE, flags, message)

    def _delete(self, prefix: Prefix, metric: int) -> None:
        message = _message(prefix, metric)
        message["scope"] = _ANY_SCOPE
        with contextlib.suppress(ProcessLookupError):  # The kernel's word for no such route.
            self._netlink.ask(netlink.DELETE_ROUTE, 0, message)


def _message(prefix: Prefix, metric: int) -> Any:
    message = RouteMessage()
    message.update(
        family=_FAMILIES[prefix.version],
        dst_len=prefix.prefixlen,
        table=_MAIN_TABLE,
        proto=PROTOCOL,
        attrs=[("RTA_DST", str(prefix.network_address)), ("RTA_PRIORITY", metric)],
    )
    return message


@lru_cache(maxsize=_ROUTES_REMEMBERED)
def _route(raw: Raw) -> KernelRoute | None:
    """Decoding a table takes most of the mote's time, and most of its routes stay as they are."""
    message = raw.decoded(RouteMessage)
    is_main = (message["table"], message["src_len"]) == (_MAIN_TABLE, 0)
    if not is_main or message["flags"] & _CACHED or message["family"] not in _FAMILIES.values():
        return None
    anywhere = "::" if message["family"] == socket.AF_INET6 else "0.0.0.0"
    hop = next(iter(message.get_attr("RTA_MULTIPATH") or ()), message)
    return KernelRoute(
        ip_network((message.get_attr("RTA_DST") or anywhere, message["dst_len"])),
        message.get_attr("RTA_PRIORITY") or 0,
        message["proto"],
        hop.get_attr("RTA_GATEWAY") or (hop.get_attr("RTA_VIA") or {}).get("addr"),
        message.get_attr("RTA_OIF") if hop is message else hop["oif"],
    )
