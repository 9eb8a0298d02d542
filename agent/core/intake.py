"""The door: each message is checked and decoded here, once, and those refused are counted."""

from collections import Counter
from collections.abc import Container

from agent.config.models import Config
from agent.core.actions import Action, Log
from agent.core.links.remarks import Remarks
from agent.ids import ID_RULE, is_id, suggestion
from agent.protocol.codec import decode
from agent.protocol.costs import Applied
from agent.protocol.messages import Ack, Assignment, Report, Usage
from agent.protocol.refusals import Oddities, Reason, RefusedError
from agent.protocol.topics import SENT_TO_US, Kind, Topics

_BURST_S = 10.0
_LOG_EVERY_S = 60.0


class Intake:
    def __init__(self, config: Config, known: Container[str], out: list[Action]) -> None:
        """`known` holds the motes of the link table."""
        self.reports = {"accepted": 0, "rejected": 0}
        self.refused = dict.fromkeys(Reason, 0)
        self.remarks = Remarks(known, out)
        self._known, self._out = known, out
        self._free_at_s: dict[str, float] = {}
        self._logged_s: dict[Reason, float] = {}
        self._unlogged: Counter[Reason] = Counter()
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._config, self._limits = config, config.limits
        self._topics = Topics(config.site)

    def read_local(
        self, kind: Kind | None, name: str, payload: bytes, retained: bool, mono_s: float
    ) -> Report | Ack | Usage | Applied | Assignment | None:
        """None for a message that says nothing to us. Cheap checks come before decoding."""
        if kind is Kind.REPORT or kind is Kind.ACK:
            self._check_size(payload)
            if retained:
                raise RefusedError(Reason.REPLAYED, "a retained message has no age; clear it")
            self._check_mote(name)
            if name in self._known:
                self._check_rate(name, mono_s)
            if kind is Kind.ACK:
                return decode(Ack, payload)
            oddities: Oddities = {}
            report = decode(Report, payload, oddities)
            self.remarks.notice(name, oddities, mono_s)
            return report
        if kind is Kind.USAGE or kind is Kind.APPLIED:
            self._check_size(payload)
            if name not in self._config.own_gateways:
                remedy = suggestion(name, self._config.own_gateways)
                raise RefusedError(
                    Reason.NOT_ALLOWED, f"this agent meters no such gateway; {remedy}"
                )
            if kind is Kind.APPLIED:
                return decode(Applied, payload) if payload else Applied()
            return decode(Usage, payload)
        if kind is Kind.ASSIGN and retained and payload:
            self._check_size(payload)
            self._check_mote(name)
            return decode(Assignment, payload)
        return None

    def forget(self, mote: str) -> None:
        self._free_at_s.pop(mote, None)
        self.remarks.forget(mote)

    def refuse(self, topic: str, error: RefusedError, mono_s: float) -> None:
        reason = error.reason
        self.refused[reason] += 1
        kind, sender = self._topics.parse(topic)
        if kind in SENT_TO_US:
            self.remarks.add(sender, reason, str(error), mono_s)
        if reason in self._logged_s and mono_s - self._logged_s[reason] < _LOG_EVERY_S:
            self._unlogged[reason] += 1
            return
        self._logged_s[reason] = mono_s
        more = f" ({count} more like it)" if (count := self._unlogged.pop(reason, 0)) else ""
        self._out.append(Log("warning", f"refused {topic[:200]} as {reason}: {error}{more}"))

    def _check_size(self, payload: bytes) -> None:
        if len(payload) > self._limits.payload:
            raise RefusedError(
                Reason.OVERSIZED,
                f"over {self._limits.payload} bytes; split it, or raise limits.payload",
            )

    def _check_mote(self, mote: str) -> None:
        if not is_id(mote):
            raise RefusedError(Reason.BAD_ID, ID_RULE)
        if mote in self._config.gateways:
            raise RefusedError(Reason.NOT_ALLOWED, "that id is a gateway's; gateways do not report")
        allowed = self._config.motes.allow
        if allowed is not None and mote not in allowed:
            raise RefusedError(Reason.NOT_ALLOWED, "not in motes.allow; add it if it is yours")

    def _check_rate(self, mote: str, mono_s: float) -> None:
        """Only for motes in the link table, so that invented ids take no memory here."""
        rate = self._limits.messages_per_s
        free_at_s = max(self._free_at_s.get(mote, mono_s), mono_s)
        if free_at_s - mono_s > _BURST_S:
            raise RefusedError(
                Reason.TOO_FAST,
                f"over {rate:g} messages a second; slow the mote, or raise limits.messages_per_s",
            )
        self._free_at_s[mote] = free_at_s + 1 / rate
