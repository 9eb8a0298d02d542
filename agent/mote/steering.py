"""Keeps the kernel's routes at the chosen hop, and knows where data really goes."""

import math

from agent.errors import RunError
from agent.mote.kernel import LIFE_S, METRIC, PROTOCOL, Attachment, Kernel, Prefix
from agent.mote.notices import Notices


class Steering:
    def __init__(self, interface: str, destinations: tuple[Prefix, ...], *, writes: bool) -> None:
        self.attachment: Attachment | None = None
        self.vias: list[str | None] = []
        """The address to which each destination is routed, if that is on the mesh."""
        self._interface, self._destinations, self._writes = interface, destinations, writes
        self._kernel = Kernel(interface, destinations)
        self.events = self._kernel.events
        self._wanted: str | None = None
        self._renewal_s = -math.inf
        self._stale = True
        self._notices = Notices()

    def clear(self) -> None:
        try:
            if self._writes:
                self._kernel.clear()
        except PermissionError:
            raise RunError(
                "setting a route needs CAP_NET_ADMIN; run it with sudo, or as the "
                "rootward-mote service"
            ) from None

    def take_events(self) -> None:
        self._stale |= self._kernel.has_changed()

    def steer(self, wanted: str | None, now_s: float) -> None:
        renew = now_s >= self._renewal_s
        if not (renew or self._stale or wanted != self._wanted):
            return
        if renew:
            self._renewal_s = now_s + LIFE_S / 3
        self._wanted, self._stale = wanted, False
        self.attachment = self._kernel.attachment()
        away = f"{self._interface} is down or has no IPv6 link-local address; waiting for it"
        self._notices.set("interface", None if self.attachment else away)
        hop = (wanted, self.attachment.index) if wanted and self.attachment else None
        self.vias = [self._route(it, hop, renew=renew) for it in self._destinations]

    def _route(self, prefix: Prefix, hop: tuple[str, int] | None, *, renew: bool) -> str | None:
        fault = None
        try:
            if self._writes:
                self._kernel.steer(prefix, hop, renew=renew)
        except OSError as error:
            remedy = "; an IPv4 prefix needs Linux 5.2" if prefix.version == 4 else ""
            fault = f"the kernel refused the route to {prefix}: {error.strerror}{remedy}"
        best = self._kernel.best(prefix)
        if hop and best and best.protocol != PROTOCOL and not fault:
            fault = (
                f"a route to {prefix} with metric {best.metric} overrules ours at {METRIC}; give "
                "the mesh's protocol 1000 or more, as with `kernel-priority 1000` in babeld.conf"
            )
        self._notices.set(str(prefix), fault)
        on_mesh = best and self.attachment and best.interface_index == self.attachment.index
        return best.via if best and on_mesh else None
