"""The latest thing that was wrong with each sender's messages, for whoever wonders why."""

from collections.abc import Container
from dataclasses import dataclass

from agent.core.actions import Action, Log
from agent.ids import MAX_ID_LENGTH, printable
from agent.protocol.refusals import Oddities, Oddity, Reason
from agent.units import DAY_S

_MOST_STRANGERS = 256
_LONGEST_TEXT = 300
_KEPT_S = DAY_S
_LOG_LINES_A_MINUTE = 10


@dataclass(frozen=True, slots=True)
class Remark:
    sender: str
    kind: Reason | Oddity
    text: str
    at_s: float
    """When it last happened, on the monotonic clock."""
    count: int = 1
    """How often in a row it was this kind."""

    @property
    def refused(self) -> bool:
        return isinstance(self.kind, Reason)


class Remarks:
    """One for each mote of the link table, and the latest few for anyone else.

    They are kept apart, so that a flood of invented ids cannot push out a real mote's.
    """

    def __init__(self, known: Container[str], out: list[Action]) -> None:
        self.oddities = dict.fromkeys(Oddity, 0)
        self._known, self._out = known, out
        self._of_motes: dict[str, Remark] = {}
        self._of_strangers: dict[str, Remark] = {}
        self._logged: dict[str, set[Oddity]] = {}
        self._log_free_at_s = float("-inf")

    def of(self, sender: str) -> Remark | None:
        shown = _shown(sender)
        return self._of_motes.get(shown) or self._of_strangers.get(shown)

    def recent(self) -> list[Remark]:
        """Newest first."""
        remarks = (*self._of_motes.values(), *self._of_strangers.values())
        return sorted(remarks, key=lambda remark: -remark.at_s)

    def add(self, sender: str, kind: Reason | Oddity, text: str, mono_s: float) -> None:
        before, shown = self.of(sender), _shown(sender)
        count = before.count + 1 if before and before.kind is kind else 1
        remark = Remark(shown, kind, printable(text)[:_LONGEST_TEXT], mono_s, count)
        self._of_strangers.pop(shown, None)
        if sender in self._known:
            self._of_motes[shown] = remark
            return
        self._of_strangers[shown] = remark
        if len(self._of_strangers) > _MOST_STRANGERS:
            oldest = self._of_strangers.pop(next(iter(self._of_strangers)))
            if oldest.sender in self._known:
                self._of_motes[oldest.sender] = oldest
            else:
                self._logged.pop(oldest.sender, None)

    def notice(self, mote: str, oddities: Oddities, mono_s: float) -> None:
        """Keep the gravest, and log each kind once a mote."""
        if not oddities:
            return
        kinds = [kind for kind in Oddity if kind in oddities]
        for kind in kinds:
            self.oddities[kind] += 1
            if kind not in self._logged.get(_shown(mote), ()):
                self._log(mote, kind, oddities[kind], mono_s)
        self.add(mote, kinds[-1], oddities[kinds[-1]], mono_s)

    def forget(self, mote: str) -> None:
        """The mote has left the link table, perhaps for the very reason that is remarked."""
        self._logged.pop(_shown(mote), None)
        if remark := self._of_motes.pop(_shown(mote), None):
            self.add(mote, remark.kind, remark.text, remark.at_s)

    def expire(self, mono_s: float) -> None:
        for remarks in (self._of_motes, self._of_strangers):
            for sender in [key for key, it in remarks.items() if mono_s - it.at_s > _KEPT_S]:
                del remarks[sender]
                self._logged.pop(sender, None)

    def _log(self, mote: str, kind: Oddity, text: str, mono_s: float) -> None:
        """What finds no room in the log is logged when it next happens."""
        free_at_s = max(self._log_free_at_s, mono_s)
        if free_at_s - mono_s < 60:
            self._log_free_at_s = free_at_s + 60 / _LOG_LINES_A_MINUTE
            self._logged.setdefault(_shown(mote), set()).add(kind)
            self._out.append(Log("warning", f"mote {mote} ({kind}): {text}"))


def _shown(sender: str) -> str:
    return printable(sender[: 2 * MAX_ID_LENGTH])
