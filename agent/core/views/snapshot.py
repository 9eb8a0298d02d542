"""All that the page, `rootward status` and a scrape are told, so that they cannot disagree."""

from dataclasses import asdict, dataclass
from typing import Any

from agent.core.views.attention import HEAVY_LOSS_BELOW, Concern, attention
from agent.core.views.gateways import GatewayStatus
from agent.core.views.health import Health
from agent.core.views.status import Status

_VERDICTS = ((0.9, "yes"), (HEAVY_LOSS_BELOW, "mostly"), (0.1, "in part"), (0.0, "no"))


@dataclass(frozen=True)
class Snapshot:
    status: Status
    health: Health
    reload_fault: str | None = None
    """Why the latest reload was rejected."""

    @property
    def attention(self) -> list[Concern]:
        return attention(self.status, self.health, self.reload_fault)

    @property
    def arriving(self) -> str:
        """The answer to "is my data arriving?", in a word or two."""
        status, brokers = self.status, self.health.brokers
        if not (brokers.get("local") or brokers["hub"]).connected:
            return "unknown"
        known, silent = sum(status.motes.values()), status.motes["silent"]
        if status.delivery is None and status.mode == "cost":
            return _by_meters(status.gateways)
        if status.delivery is None:
            reports = status.counters.reports
            return (
                "no" if silent or (reports["rejected"] and not reports["accepted"]) else "not yet"
            )
        share = status.delivery.ratio * (1 - silent / max(1, known))
        verdict = next(word for least, word in _VERDICTS if share >= least)
        cut_off = silent or status.motes["unreachable"] or status.delivery.capped_ratio
        return "mostly" if verdict == "yes" and cut_off else verdict

    def as_json(self) -> dict[str, Any]:
        return asdict(self.status) | {
            "health": asdict(self.health),
            "arriving": self.arriving,
            "attention": [asdict(concern) for concern in self.attention],
        }


def _by_meters(gateways: list[GatewayStatus]) -> str:
    """A meter shows that data passes, but not how much was lost on the way."""
    rates = [it.cost.rate for it in gateways if it.cost and not it.stale]
    if not rates:
        return "unknown"
    if any(rates):
        return "metered"
    return "not yet" if None in rates else "no"
