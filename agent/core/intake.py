"""The door: which messages may be looked at, and the count and log of those refused."""

from collections import Counter

from agent.config.models import Config
from agent.core.actions import Action, Log
from agent.ids import ID_RULE, is_id
from agent.protocol.codec import Reason, RefusedError

_BURST_S = 10.0
_LOG_EVERY_S = 60.0


class Intake:
    def __init__(self, config: Config, out: list[Action]) -> None:
        self.reports = {"accepted": 0, "rejected": 0}
        self.refused = dict.fromkeys(Reason, 0)
        self._out = out
        self._free_at_s: dict[str, float] = {}
        self._logged_s: dict[Reason, float] = {}
        self._unlogged: Counter[Reason] = Counter()
        self.configure(config)

    def configure(self, config: Config) -> None:
        self._config, self._limits = config, config.limits

    def check_size(self, payload: bytes) -> None:
        if len(payload) > self._limits.payload:
            raise RefusedError(
                Reason.OVERSIZED,
                f"over {self._limits.payload} bytes; split it, or raise limits.payload",
            )

    def check_mote(self, mote: str) -> None:
        if not is_id(mote):
            raise RefusedError(Reason.BAD_ID, ID_RULE)
        if mote in self._config.gateways:
            raise RefusedError(Reason.NOT_ALLOWED, "that id is a gateway's; gateways do not report")
        allowed = self._config.motes.allow
        if allowed is not None and mote not in allowed:
            raise RefusedError(Reason.NOT_ALLOWED, "not in motes.allow; add it if it is yours")

    def check_rate(self, mote: str, mono_s: float) -> None:
        """Only for motes in the link table, so that invented ids take no memory here."""
        rate = self._limits.messages_per_s
        free_at_s = max(self._free_at_s.get(mote, mono_s), mono_s)
        if free_at_s - mono_s > _BURST_S:
            raise RefusedError(
                Reason.TOO_FAST,
                f"over {rate:g} messages a second; slow the mote, or raise limits.messages_per_s",
            )
        self._free_at_s[mote] = free_at_s + 1 / rate

    def forget(self, mote: str) -> None:
        self._free_at_s.pop(mote, None)

    def refuse(self, topic: str, error: RefusedError, mono_s: float) -> None:
        reason = error.reason
        self.refused[reason] += 1
        if reason in self._logged_s and mono_s - self._logged_s[reason] < _LOG_EVERY_S:
            self._unlogged[reason] += 1
            return
        self._logged_s[reason] = mono_s
        more = f" ({count} more like it)" if (count := self._unlogged.pop(reason, 0)) else ""
        self._out.append(Log("warning", f"refused {topic[:200]} as {reason}: {error}{more}"))
