"""The Prometheus metrics. No label names a mote, so a scrape's size does not grow with the site."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from prometheus_client import ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector, CollectorRegistry, RestrictedRegistry

from agent.core.costs.standing import GatewayCost
from agent.core.views.attention import KINDS, Concern
from agent.core.views.gateways import GatewayStatus
from agent.core.views.health import Health
from agent.core.views.status import Status
from agent.web.source import StatusSource

_BY_GATEWAY: dict[str, tuple[str, Callable[[GatewayStatus], float | None]]] = {
    "quota_bytes": ("The quota of one cycle.", lambda it: it.quota_bytes),
    "used_bytes": ("Use so far in this cycle.", lambda it: it.used_bytes),
    "quota_used_ratio": ("Use over quota.", lambda it: it.used_bytes / max(it.quota_bytes, 1)),
    "forecast_bytes": ("Use expected by the cycle's end.", lambda it: it.forecast_bytes),
    "hard_cap": ("Whether the link stops at the quota.", lambda it: it.hard_cap),
    "fee": ("The fixed fee of one cycle.", lambda it: it.fee),
    "spend": ("The fee and the overage so far in this cycle.", lambda it: it.spend),
    "forecast_spend": ("The bill expected for this cycle.", lambda it: it.forecast_spend),
    "forecast_low_spend": ("The low end of that bill's range.", lambda it: it.forecast_low_spend),
    "forecast_high_spend": ("The high end.", lambda it: it.forecast_high_spend),
    "lost_bytes": ("Data sent to a spent cap in this cycle.", lambda it: it.lost_bytes),
    "pool_used_ratio": (
        "Use over quota, of the whole pool if the gateway is in one.",
        lambda it: it.pool_used_bytes / max(it.pool_quota_bytes, 1),
    ),
    "cycle_end_timestamp_seconds": ("When this cycle ends.", lambda it: it.cycle_end_s),
    "quota_end_timestamp_seconds": (
        "When the quota runs out, if it does.",
        lambda it: it.runs_out_s,
    ),
    "motes": ("Motes in the gateway's tree.", lambda it: it.motes),
    "enabled": ("Whether the settings let it be used.", lambda it: it.enabled),
    "up": ("Whether the gateway can be routed to.", lambda it: it.up),
    "meter_stale": ("Whether the meter has gone silent.", lambda it: it.stale),
    "meter_estimated": ("Whether use comes from the model, not a meter.", lambda it: it.estimated),
}
_BY_COST: dict[str, tuple[str, Callable[[GatewayCost], float]]] = {
    "cost": ("The cost that it announces to the mesh.", lambda it: it.cost),
    "cost_changes_total": ("Changes of that cost.", lambda it: it.changes),
    "cost_stuck": ("Whether no cost can keep it within its quota.", lambda it: it.stuck),
    "cost_apply_failed": ("Whether its announcer failed or stopped.", lambda it: bool(it.error)),
}
_ROUTINGS = {"rootward": "", "least-etx": "least_etx_", "best-path": "best_path_"}
"""Each label, and how the names of its fields in a plan's status begin."""
_BY_ROUTING = {
    "delivered_bytes": "Data that the forest would deliver in 30 days.",
    "bill": "What the forest would cost in 30 days.",
    "transmitted_bytes": "What the radios would send in 30 days, with every hop and retry.",
    "busiest_relay_bytes": "The busiest relay's part of that.",
    "depth": "Hops on the longest path.",
}


class SiteRegistry(CollectorRegistry):
    def __init__(self, source: StatusSource) -> None:
        super().__init__()
        self.register(_Site(source))
        ProcessCollector(registry=self)

    def restricted_registry(self, names: Iterable[str]) -> RestrictedRegistry:
        """For `?name[]=`. A registry learns names as it registers, when the daemon is not up."""
        described = CollectorRegistry(auto_describe=True)
        described.register(_Scraped(list(self.collect())))
        return described.restricted_registry(names)


class _Scraped(Collector):
    def __init__(self, metrics: list[Metric]) -> None:
        self._metrics = metrics

    def collect(self) -> list[Metric]:
        return self._metrics


class _Site(Collector):
    def __init__(self, source: StatusSource) -> None:
        self._source = source

    def collect(self) -> Iterator[Metric]:
        snapshot = self._source.snapshot()
        yield from _gateways(snapshot.status)
        yield from _costs([it.cost for it in snapshot.status.gateways if it.cost])
        yield from _routing(snapshot.status)
        yield from _plan(snapshot.status)
        yield from _attention(snapshot.attention)
        yield from _fleet(snapshot.status)
        yield from _daemon(snapshot.status, snapshot.health)


def _metric(
    name: str, text: str, value: float | Mapping[str, float | None] | None, label: str = ""
) -> Metric:
    """A name that ends in `_total` is a counter. A value of None gives no sample."""
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    metric = kind(f"rootward_{name}", text, labels=[label] if label else [])
    for key, number in value.items() if isinstance(value, Mapping) else [("", value)]:
        if number is not None:
            metric.add_metric([key] if label else [], float(number))
    return metric


def _gateways(status: Status) -> Iterator[Metric]:
    for name, (text, read) in _BY_GATEWAY.items():
        values = {gateway.name: read(gateway) for gateway in status.gateways}
        yield _metric(f"gateway_{name}", text, values, "gateway")
    readings = CounterMetricFamily(
        "rootward_gateway_odd_readings_total",
        "Meter readings that were not simply believed.",
        labels=["gateway", "verdict"],
    )
    for gateway in status.gateways:
        for verdict, count in gateway.readings.items():
            readings.add_metric([gateway.name, verdict], count)
    yield readings


def _costs(costs: list[GatewayCost]) -> Iterator[Metric]:
    for name, (text, read) in _BY_COST.items():
        yield _metric(f"gateway_{name}", text, {it.gateway: read(it) for it in costs}, "gateway")
    reasons = GaugeMetricFamily(
        "rootward_gateway_cost_info", "Why its cost stands as it does.", labels=["gateway", "why"]
    )
    for cost in costs:
        reasons.add_metric([cost.gateway, cost.why.value], 1)
    yield reasons


def _routing(status: Status) -> Iterator[Metric]:
    counters, delivery = status.counters, status.delivery
    yield _metric(
        "delivered_ratio",
        "The share of what the motes send that arrives, by their link reports.",
        delivery.ratio if delivery else None,
    )
    yield _metric("motes", "Motes, by state.", status.motes, "state")
    yield _metric("reports_total", "Reports received.", counters.reports, "result")
    yield _metric("messages_refused_total", "Messages refused.", counters.refused, "reason")
    yield _metric(
        "oddities_total", "Faults in messages that were taken.", counters.oddities, "kind"
    )
    yield _metric("assignments_total", "Assignments published.", counters.assignments, "kind")
    yield _metric("confirmations_total", "Assignments confirmed.", counters.confirmations)
    yield _metric("parent_changes_total", "Changes of parent planned.", counters.parent_changes)
    yield _metric("rounds_total", "Rounds finished.", counters.rounds)
    took_s = status.rounds[0].took_s if status.rounds else None
    yield _metric("round_duration_seconds", "How long the latest round took.", took_s)
    yield _metric("paused", "Whether the forest is being held.", status.paused)


def _plan(status: Status) -> Iterator[Metric]:
    for name, text in _BY_ROUTING.items():
        values = {
            routing: getattr(status.plan, prefix + name, None)
            for routing, prefix in _ROUTINGS.items()
        }
        yield _metric(f"plan_{name}", text, values, "routing")
    gap = status.plan.gap if status.plan else None
    yield _metric("plan_gap", "The most that another forest could gain, in money.", gap)


def _attention(concerns: list[Concern]) -> Iterator[Metric]:
    counts = {kind: sum(it.kind == kind for it in concerns) for kind in KINDS}
    yield _metric("attention", "Entries in the list of what needs attention.", counts, "kind")


def _fleet(status: Status) -> Iterator[Metric]:
    fleet = status.fleet
    peers = fleet.peers if fleet else []
    yield _metric(
        "leader", "Whether this agent plans the site.", status.role in ("single", "leader")
    )
    yield _metric(
        "leader_known", "Whether this agent knows of a leader.", not fleet or bool(fleet.leader)
    )
    yield _metric(
        "peer_online",
        "Whether the agent is on the hub.",
        {it.name: it.online for it in peers},
        "agent",
    )
    yield _metric(
        "peer_settings_differ",
        "Whether the agent's site settings differ from this one's.",
        {it.name: not it.same_settings for it in peers},
        "agent",
    )
    yield _metric(
        "hub_bytes_total",
        "This agent's traffic with the hub, with framing and an allowance for TCP and TLS.",
        {"sent": fleet.sent_bytes, "received": fleet.received_bytes} if fleet else None,
        "direction",
    )


def _daemon(status: Status, health: Health) -> Iterator[Metric]:
    info = GaugeMetricFamily(
        "rootward_info", "Facts about this agent.", labels=["version", "site", "mode", "currency"]
    )
    info.add_metric([status.version, status.site, status.mode, status.currency], 1)
    yield info
    refusals = CounterMetricFamily(
        "rootward_mqtt_refusals_total", "Requests that a broker refused.", labels=["broker", "kind"]
    )
    for name, broker in health.brokers.items():
        for kind, count in broker.refusals.items():
            refusals.add_metric([name, kind], count)
    yield refusals
    connected = {name: broker.connected for name, broker in health.brokers.items()}
    yield _metric("mqtt_connected", "Whether the broker is connected.", connected, "broker")
    yield _metric("healthy", "Whether /healthz is green.", not health.problems)
    yield _metric("clock_trusted", "Whether billing follows the wall clock.", status.clock_trusted)
    yield _metric("state_writable", "Whether the state can be saved.", health.state_writable)
    yield _metric("state_writes_total", "Writes of the state to disk.", health.state_writes)
    yield _metric("state_damaged_files", "State files found damaged at start.", len(health.alarms))
