"""A real Prometheus scrapes real daemons, and evaluates every alert and every dashboard query."""

import re
from datetime import UTC, datetime

from tests.deploy.prometheus import Prometheus
from tests.deploy.shipped import alerts, dashboard, rules
from tests.harness.tools import free_port
from tests.harness.waiting import until

LINKS = {"a": {"g1": 0.9}, "b": {"a": 0.9, "g2": 0.8}}

# Alerts of each site. The other eight need more time, another mode, or another kind of fault.
EXPECTED = {
    "troubled": {
        *("OverageForecast", "QuotaNearlySpent", "HardCapNear", "MeterStale", "GatewayDown"),
        *("MotesLost", "RolloutStuck", "ReportsRejected", "DeliveryLow"),
    },
    "hubless": {"NoLeader", "AgentUnhealthy", "GatewayDown"},
    "absent": {"AgentDown"},
}


def test_alerts_and_panels_on_real_sites(tmp_path, cleanup, mosquitto, make_daemon, make_motes):
    # The cycle begins today, so that a spent quota always runs out well before its end.
    cycle = {"cycle": "30d", "cycle_start": datetime.now(UTC).date().isoformat()}
    sites = {
        "creek": make_daemon(mosquitto.url, data_plans={"basic": cycle | {"pooled": True}}),
        "troubled": make_daemon(
            mosquitto.url,
            site="troubled",
            data_plans={"basic": cycle, "capped": cycle | {"quota": "1 GB", "hard_cap": True}},
            gateways={"g2": {"data_plan": "capped", "meter_timeout": "0.5s"}},
        ),
        "costs": make_daemon(mosquitto.url, site="costs", routing={"mode": "cost"}),
        "hubless": make_daemon(
            mosquitto.url, site="hubless", hub={"url": f"mqtt://127.0.0.1:{free_port()}"}
        ),
    }
    ports = {site: daemon.port for site, daemon in sites.items()}
    prometheus = Prometheus(tmp_path, ports | {"absent": free_port()})
    cleanup(prometheus.stop)
    for site, daemon in sites.items():
        daemon.start(healthy=site != "hubless")
    prometheus.wait_until_ready()

    # Over its own quota, but well inside the pool's.
    well = make_motes(mosquitto)
    well.report(LINKS)
    well.publish("usage/g1", {"cycle_bytes": 5_000_000_000})
    deaf = make_motes(mosquitto, site="troubled", obedient=False)
    deaf.report({"a": {"g1": 0.9}, "island": {"nobody": 0.9}})
    for gateway in ("g1", "g2"):
        deaf.publish(f"usage/{gateway}", {"cycle_bytes": 5_000_000_000})
    until(lambda: prometheus.query('rootward_reports_total{site="troubled"}'))
    for _ in range(5):
        deaf.publish("report/garbled", b"{")

    until(lambda: _firing(prometheus) == EXPECTED)
    assert sites["creek"].metric("gateway_pool_used_ratio", gateway="g2") == 5 / 8
    assert len(alerts()) == len(set().union(*EXPECTED.values())) + 8
    for group in prometheus.api("rules")["groups"]:
        assert {rule["health"] for rule in group["rules"]} == {"ok"}, group
    # One scrape that takes over a second empties every query until the next, so each is awaited.
    for rule in rules():
        for name in re.findall(r"[\w:]*rootward_[\w:]+", rule["expr"]):
            until(lambda name=name: prometheus.query(name))

    for panel in dashboard()["panels"]:
        for target in panel["targets"]:
            expression = target["expr"].replace("$site", "creek")
            found = until(lambda expression=expression: prometheus.query(expression))
            for label in re.findall(r"{{(\w+)}}", target["legendFormat"]):
                assert all(label in series["metric"] for series in found), panel["title"]
    until(lambda: _variables(prometheus) == {"site": {*sites, "absent"}, "currency": {"USD"}})


def _firing(prometheus):
    found = {}
    for alert in prometheus.api("alerts")["alerts"]:
        labels = alert["labels"]
        found.setdefault(labels["site"], set()).add(labels["alertname"].removeprefix("Rootward"))
    return found


def _variables(prometheus):
    found = {}
    for variable in dashboard()["templating"]["list"]:
        if match := re.fullmatch(r"label_values\((.*), (\w+)\)", variable["query"]):
            series = prometheus.query(match[1].replace("$site", "creek"))
            found[variable["name"]] = {each["metric"][match[2]] for each in series}
    return found
