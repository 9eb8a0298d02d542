"""For each alert, histories on which it must fire and histories on which it must not.

Series are in promtool's notation, one sample every five minutes from time zero.
"""

from dataclasses import dataclass, field

DAY_S = 86400


@dataclass(frozen=True)
class Case:
    alert: str
    name: str
    series: dict[str, str]
    at: str
    summary: str | None = None
    """None where the alert must stay quiet."""
    labels: dict[str, str] = field(default_factory=dict)


G1 = {"gateway": "g1"}


def steady(value):
    return f"{value}+0x300"


def gateway(**values):
    return {
        f'rootward_gateway_{name}{{gateway="g1"}}': it if isinstance(it, str) else steady(it)
        for name, it in values.items()
    }


def quota(ratio, *, lasts_days, cycle_days, hard_cap=0):
    return gateway(
        pool_used_ratio=ratio,
        quota_end_timestamp_seconds=round(lasts_days * DAY_S),
        cycle_end_timestamp_seconds=cycle_days * DAY_S,
        hard_cap=hard_cap,
    )


def motes(**states):
    return {f'rootward_motes{{state="{state}"}}': values for state, values in states.items()}


def arrives(values):
    return {"rootward_delivered_ratio": values}


def paused(values):
    return {"rootward_paused": values}


def reports(accepted, rejected):
    return {
        'rootward_reports_total{result="accepted"}': f"0+{accepted}x300",
        'rootward_reports_total{result="rejected"}': f"0+{rejected}x300",
    }


def flag(alert, series, bad, wait_min, summary, labels=None):
    """An alert on one 0-or-1 series: it fires after its wait, but not on a shorter spell."""
    samples, at = wait_min // 5, f"{wait_min}m"
    spell = f"{1 - bad} " + f"{bad} " * samples + steady(1 - bad)
    return [
        Case(alert, "lasting", {series: steady(bad)}, at, summary, labels or {}),
        Case(alert, "brief", {series: spell}, at),
        Case(alert, "well", {series: steady(1 - bad)}, at),
    ]


FORGOTTEN = "paused for over a day, so nothing is being repaired"
STUCK = motes(routed=steady(60), unconfirmed=steady(40))

CASES = [
    Case(
        "OverageForecast",
        "overage ahead",
        gateway(forecast_spend=41.5, fee=29),
        "6h",
        "g1 is heading for a bill of 41.50, with overage",
        G1,
    ),
    Case("OverageForecast", "a few cents", gateway(forecast_spend=29.4, fee=29), "7h"),
    Case("OverageForecast", "corrected", gateway(forecast_spend="60x36 29x99", fee=29), "6h"),
    Case(
        "QuotaNearlySpent",
        "early in the cycle",
        quota(0.93, lasts_days=1, cycle_days=10),
        "15m",
        "g1 has used 93% of its quota, which will not last the cycle",
        G1,
    ),
    Case("QuotaNearlySpent", "on pace", quota(0.93, lasts_days=1.9, cycle_days=2), "1h"),
    Case("QuotaNearlySpent", "room in the pool", quota(0.6, lasts_days=5, cycle_days=10), "1h"),
    Case(
        "HardCapNear",
        "tomorrow",
        quota(0.9, lasts_days=1, cycle_days=10, hard_cap=1),
        "15m",
        "the link of g1 has stopped at its cap, or will within two days",
        G1,
    ),
    Case("HardCapNear", "next week", quota(0.5, lasts_days=7, cycle_days=10, hard_cap=1), "1h"),
    Case("HardCapNear", "on pace", quota(0.95, lasts_days=0.99, cycle_days=1, hard_cap=1), "1h"),
    Case("HardCapNear", "overage is sold", quota(0.9, lasts_days=1, cycle_days=10), "1h"),
    Case(
        "MeterStale",
        "lasting",
        gateway(meter_stale=1, enabled=1),
        "30m",
        "the meter of g1 has gone silent",
        G1,
    ),
    Case("MeterStale", "brief", gateway(meter_stale="0 1 1 1 0x99", enabled=1), "30m"),
    Case("MeterStale", "disabled", gateway(meter_stale=1, enabled=0), "30m"),
    *flag(
        "CostStuck",
        'rootward_gateway_cost_stuck{gateway="g1"}',
        *(1, 360, "even the highest cost does not keep g1 within its quota", G1),
    ),
    *flag(
        "CostNotApplied",
        'rootward_gateway_cost_apply_failed{gateway="g1"}',
        *(1, 30, "the cost of g1 does not reach the mesh", G1),
    ),
    *flag(
        "ClockUntrusted",
        "rootward_clock_trusted",
        *(0, 60, "the agent's clock is unset or has gone back"),
    ),
    Case(
        "GatewayDown", "lasting", gateway(up=0, enabled=1), "30m", "no data can be routed to g1", G1
    ),
    Case("GatewayDown", "brief", gateway(up="1 0 0 0 1x99", enabled=1), "30m"),
    Case("GatewayDown", "disabled", gateway(up=0, enabled=0), "30m"),
    Case("DeliveryLow", "poor links", arrives(steady(0.04)), "1h", "only 4% of the data arrives"),
    Case("DeliveryLow", "a shower", arrives("0.9 0.5x6 0.9x99"), "1h"),
    Case("DeliveryLow", "fair links", arrives(steady(0.8)), "2h"),
    Case(
        "DeliveryFell",
        "from a high level",
        arrives("1x200 0.85x99"),
        "20h",
        "15% less of the data arrives than in the past day",
    ),
    Case("DeliveryFell", "a little", arrives("0.98x200 0.93x99"), "20h"),
    Case("DeliveryFell", "after one good hour", arrives("0.8x100 1x12 0.8x99"), "12h"),
    Case("DeliveryFell", "nothing ever arrived", arrives(steady(0)), "2h"),
    Case("PausedForADay", "forgotten", paused("0 1x400"), "25h", FORGOTTEN),
    Case("PausedForADay", "a power cut", paused("1x100 stale _x20 1x300"), "25h", FORGOTTEN),
    Case("PausedForADay", "not yet", paused("0x20 1x400"), "25h"),
    Case("PausedForADay", "since scraping began", paused("1x400"), "23h"),
    Case("PausedForADay", "resumed in between", paused("1x100 0 1x300"), "25h"),
    Case(
        "MotesLost",
        "cut off",
        motes(routed=steady(80), unreachable=steady(20)),
        "30m",
        "20% of the motes are silent, unreachable or gone",
    ),
    Case(
        "MotesLost",
        "silent and since forgotten",
        motes(routed="100x5 75x300", silent="0x5 25x18 0x300"),
        "12h",
        "25% of the motes are silent, unreachable or gone",
    ),
    Case("MotesLost", "a few", motes(routed=steady(97), silent=steady(3)), "2h"),
    Case("MotesLost", "on the move", STUCK, "2h"),
    Case("MotesLost", "none yet", motes(routed=steady(0), silent=steady(0)), "2h"),
    Case(
        "RolloutStuck",
        "no progress",
        STUCK | {"rootward_paused": steady(0)},
        "65m",
        "40 motes are not confirming their assignments",
    ),
    Case("RolloutStuck", "paused", STUCK | {"rootward_paused": steady(1)}, "2h"),
    Case("RolloutStuck", "progress", motes(routed="20+3x25", unconfirmed="80-3x25"), "90m"),
    Case("RolloutStuck", "everyday churn", motes(routed=steady(98), unconfirmed=steady(2)), "2h"),
    Case("ReportsRejected", "a quarter", reports(30, 10), "2h", "25% of the reports are rejected"),
    Case("ReportsRejected", "a few", reports(99, 1), "2h"),
    Case("ReportsRejected", "no reports, as at a centre", reports(0, 0), "2h"),
    *flag("NoLeader", "rootward_leader_known", 0, 15, "no agent is known to be planning the site"),
    *flag(
        "SettingsDiffer",
        'rootward_peer_settings_differ{agent="g2"}',
        *(1, 60, "g2 has other site settings", {"agent": "g2"}),
    ),
    *flag(
        "ReloadRejected",
        'rootward_attention{kind="reload"}',
        *(1, 15, "a reload was rejected, and the earlier settings stay", {"kind": "reload"}),
    ),
    *flag("AgentDown", "up", 0, 5, "the agent at host:9464 does not answer"),
    *flag("AgentUnhealthy", "rootward_healthy", 0, 10, "http://host:9464/healthz names a fault"),
    Case(
        "StateDamaged",
        "found",
        {"rootward_state_damaged_files": steady(1)},
        "5m",
        "the agent found its state damaged when it started",
    ),
    Case("StateDamaged", "sound", {"rootward_state_damaged_files": steady(0)}, "5m"),
]
