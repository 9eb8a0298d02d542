"""Meter readings that name no configured gateway: somebody's bytes, and on nobody's bill."""

from collections.abc import Collection

from agent.core.actions import Action, Log
from agent.ids import printable, suggestion
from agent.units import DAY_S

_NAMES_KEPT = 20
_LONGEST_NAME = 64


class Strays:
    def __init__(self, out: list[Action]) -> None:
        self.counts: dict[str, int] = {}
        """The readings under each name, until it is configured or has been silent for a day."""
        self._heard_s: dict[str, float] = {}
        self._out = out

    def hear(self, name: str, gateways: Collection[str], mono_s: float) -> None:
        name = printable(name[:_LONGEST_NAME])
        if name in gateways or (name not in self.counts and len(self.counts) >= _NAMES_KEPT):
            return
        if name not in self.counts:
            text = f"a meter reports use for {name!r}, which is on no bill"
            self._out.append(Log("warning", f"{text}; {suggestion(name, gateways)}"))
        self.counts[name], self._heard_s[name] = self.counts.get(name, 0) + 1, mono_s

    def tidy(self, gateways: Collection[str], mono_s: float) -> None:
        for name, heard_s in list(self._heard_s.items()):
            if name in gateways or mono_s - heard_s > DAY_S:
                del self.counts[name], self._heard_s[name]
