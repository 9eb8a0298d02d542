"""The probes' socket. It counts what it drops."""

import contextlib
import logging
import math
import socket
import struct
import sys
from collections import Counter
from collections.abc import Iterator

from agent.errors import RunError
from agent.mote.core.probe import MAX_BYTES, Drop, DroppedError, Probe, ProbeCodec
from agent.mote.core.prober import Outgoing
from agent.mote.kernel import Attachment

PORT = 6782

_ALL_NODES = "ff02::1"  # Needs no membership, which an interface would lose when it is made anew.
_UNROUTED = 255  # A router lowers the hop limit, so only a neighbour can deliver this one.
_BATCH = 64
_REPEAT_LOG_S = 60.0
_REMEDIES = {
    Drop.OTHER_SITE: "; if it is ours, check --site on both",
    Drop.WRONG_KEY: "; give every node the same --probe-key-file",
    Drop.SAME_ID: "; give each node its own --id",
}

log = logging.getLogger(__name__)


class ProbeSocket:
    def __init__(self, codec: ProbeCodec) -> None:
        self.dropped: Counter[Drop] = Counter()
        self._codec = codec
        self._log_due_s: dict[Drop, float] = {}
        try:
            self.socket = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)
            for option, value in {
                socket.IPV6_V6ONLY: 1,
                socket.IPV6_RECVHOPLIMIT: 1,
                socket.IPV6_UNICAST_HOPS: _UNROUTED,
                socket.IPV6_MULTICAST_HOPS: _UNROUTED,
                socket.IPV6_MULTICAST_LOOP: 0,
            }.items():
                self.socket.setsockopt(socket.IPPROTO_IPV6, option, value)
            self.socket.bind(("::", PORT))
        except OSError as error:
            raise RunError(
                f"cannot listen for probes on UDP port {PORT}: {error.strerror}; a host needs "
                "IPv6, and runs one `rootward mote` at a time"
            ) from None
        self.socket.setblocking(False)

    def send(self, outgoing: list[Outgoing], link: Attachment | None) -> None:
        """A probe that cannot be sent is lost like any other."""
        if link is None or not outgoing:
            return
        source = socket.inet_pton(socket.AF_INET6, link.link_local) + struct.pack("=I", link.index)
        for address, probe in outgoing:
            with contextlib.suppress(OSError):
                self.socket.sendmsg(
                    [self._codec.encode(probe, link.link_local)],
                    [(socket.IPPROTO_IPV6, socket.IPV6_PKTINFO, source)],
                    0,
                    (address or _ALL_NODES, PORT, 0, link.index),
                )

    def receive(self, link: Attachment | None, now_s: float) -> Iterator[tuple[Probe, str]]:
        """One batch, so that a flood cannot hold up the rest."""
        for _ in range(_BATCH):
            try:
                data, notes, _, sender = self.socket.recvmsg(MAX_BYTES + 1, socket.CMSG_SPACE(4))
            except OSError:
                return
            address, scope = sender[0], sender[3]  # Only a link-local address has a scope.
            hop_limits = [int.from_bytes(note[2], sys.byteorder) for note in notes]
            try:
                if link is None or scope != link.index or hop_limits != [_UNROUTED]:
                    raise DroppedError(Drop.OFF_LINK)
                yield self._codec.decode(data, address), address
            except DroppedError as error:
                self.count(error.why, address, now_s)

    def count(self, why: Drop, address: str, now_s: float) -> None:
        self.dropped[why] += 1
        if now_s >= self._log_due_s.get(why, -math.inf):
            self._log_due_s[why] = now_s + _REPEAT_LOG_S
            text = "dropped a probe from %s: %s, %d so far%s"
            log.warning(text, address, why, self.dropped[why], _REMEDIES.get(why, ""))
