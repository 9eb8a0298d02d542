"""What was done to an account other than counting: logged, counted, and kept with its cycle."""

from dataclasses import dataclass, replace
from typing import Literal

from agent.core.actions import Action, Log

VERDICTS = ("held", "dropped", "reversed", "provisional")

_ENTRIES_KEPT = 200
_LOG_BURST = 30
_LOG_EVERY_S = 60.0

EntryKind = Literal[
    "correction", "figure", "moved", "billing_day", "gap",
    "reversed", "restart", "wrap", "leap", "shift", "held", "dropped",
]  # fmt: skip
_PROVISIONAL = ("restart", "wrap", "leap", "shift")
_ROUTINE = ("figure", "held", "dropped")


@dataclass(frozen=True, slots=True)
class Entry:
    time_s: float
    kind: EntryKind
    change_bytes: int
    """What it did to the use."""
    detail: str
    since_s: float | None = None
    """When a gap began, or the first of several entries that were joined."""
    count: int = 1


class Journal:
    def __init__(self, gateway: str, out: list[Action]) -> None:
        self.counts = dict.fromkeys(VERDICTS, 0)
        self._gateway, self._out = gateway, out
        self._free_at_s = float("-inf")
        self._unlogged = 0

    def record(self, entries: list[Entry], entry: Entry, mono_s: float, *, warn: bool) -> bool:
        """Says whether it was logged, which a meter that is wrong all the time seldom is."""
        verdict = "provisional" if entry.kind in _PROVISIONAL else entry.kind
        if verdict in self.counts:
            self.counts[verdict] += entry.count
        append(entries, entry)
        text = f"{self._gateway}: {entry.detail}"
        if entry.kind == "figure":
            self._out.append(Log("debug", text))
            return False
        free_at_s = max(self._free_at_s, mono_s - _LOG_BURST * _LOG_EVERY_S)
        if free_at_s > mono_s and verdict in self.counts:
            self._unlogged += 1
            return False
        more = f" ({self._unlogged} more were not logged)" if self._unlogged else ""
        self._free_at_s, self._unlogged = free_at_s + _LOG_EVERY_S, 0
        self._out.append(Log("warning" if warn else "info", text + more))
        return True


def append(entries: list[Entry], entry: Entry) -> None:
    """Like entries in a row are joined. In a full journal the routine ones give way first."""
    last = entries[-1] if entries else None
    if last and last.kind == entry.kind and _joins(last, entry):
        entries[-1] = replace(
            entry,
            change_bytes=last.change_bytes + entry.change_bytes,
            since_s=last.time_s if last.since_s is None else last.since_s,
            count=last.count + entry.count,
        )
        return
    entries.append(entry)
    if len(entries) > _ENTRIES_KEPT:
        del entries[min(range(len(entries)), key=lambda at: _weight(entries[at]))]


def _joins(last: Entry, entry: Entry) -> bool:
    if entry.kind == "gap":
        return entry.since_s == last.time_s and entry.detail == last.detail
    return entry.kind in _ROUTINE


def _weight(entry: Entry) -> tuple[bool, bool, int]:
    return entry.kind == "correction", entry.kind not in _ROUTINE, abs(entry.change_bytes)
