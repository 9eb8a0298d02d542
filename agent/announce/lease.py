"""Which cost is wanted now. It has no I/O, so the simulation runs it too."""

import math

from agent.protocol.codec import decode
from agent.protocol.costs import CostLease


class HeldLease:
    def __init__(self) -> None:
        self._lease: CostLease | None = None
        self._end_s = -math.inf

    def take(self, payload: bytes, retained: bool, mono_s: float) -> None:
        """Raises RefusedError, and then keeps what it had.

        A broker replays its retained message at each connection, however old. That renews nothing.
        """
        lease = decode(CostLease, payload) if payload else None
        if not (retained and lease == self._lease):
            self._lease, self._end_s = lease, mono_s + lease.ttl if lease else -math.inf

    def cost(self, mono_s: float) -> int:
        return self._lease.cost if self._lease and mono_s < self._end_s else 0
