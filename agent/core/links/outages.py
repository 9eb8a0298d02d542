"""Which gateways have died, for an agent that serves several and hears only from motes.

Links alone would tell too slowly. Most of a dead gateway's children are cut off and cannot report,
and its other neighbours seldom probe it, so each round would try another link that looks alive.
"""

from collections import Counter
from collections.abc import Collection

_WITNESSES = 2


class Outages:
    def __init__(self) -> None:
        self.since_s: dict[str, float] = {}
        """When each dead gateway was given up."""
        self._lost: dict[str, str] = {}
        """The gateway that each mote last lost, so that one bad link is counted once."""
        self._witnesses: Counter[str] = Counter()

    def standing(self, gateways: Collection[str]) -> tuple[str, ...]:
        """Reports are arriving, so it cannot be that all are dead."""
        return tuple(it for it in gateways if it not in self.since_s) or tuple(gateways)

    def lost(self, gateway: str, child: str, mono_s: float) -> bool:
        """Says whether the gateway is now given up."""
        self._witnesses[gateway] += self._lost.get(child) != gateway
        self._lost[child] = gateway
        if gateway in self.since_s or self._witnesses[gateway] < _WITNESSES:
            return False
        self.since_s[gateway] = mono_s
        return True

    def answered(self, gateway: str, mote: str) -> None:
        self._witnesses.pop(gateway, None)
        self.since_s.pop(gateway, None)
        self.forget(mote)

    def forget(self, mote: str) -> None:
        self._lost.pop(mote, None)
