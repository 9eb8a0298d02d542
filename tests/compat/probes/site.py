"""A running daemon from outside: topics, payloads, routes, metrics and the commands that ask it."""

import json
import signal
from contextlib import ExitStack

import cbor2
from prometheus_client.parser import text_string_to_metric_families

from tests.compat.facts import columns, leaves, shape
from tests.compat.terminal import document, printed, run
from tests.harness.brokers import Mosquitto
from tests.harness.client import Motes
from tests.harness.daemon import Daemon
from tests.harness.waiting import until

# A link in each form, with one sensible parent for each mote, whatever the estimator.
LINKS = {
    "a": {"g1": {"tx": 400, "ack": 390}, "g2": {"tx": 400, "ack": 160}},
    "b": {"a": 0.95},
    "c": {"g2": {"etx": 1.1}},
    "d": {"c": {"rssi": -70}},
    "e": {"g2": {"lqi": 250}},
    "lost": {"nobody": 0.9},
}
_REFUSED = {"x": b"{", "y": b'{"links": 3}', "z" * 65: b'{"links": {}}', "g1": b'{"links": {}}'}


def facts(folder):
    with ExitStack() as stack:
        broker, hub = Mosquitto(folder), Mosquitto(folder)
        for it in (broker, hub):
            stack.callback(it.stop)
            it.start()
        single = Daemon(folder / "single", broker.url)
        member = Daemon(
            folder / "member",
            broker.url,
            site="ridge",
            gateway="g1",
            hub={"url": hub.url, "sync_interval": "1s", "failover": "4s"},
        )
        for daemon in (member, single):
            stack.callback(daemon.stop, signal.SIGKILL)
            daemon.start()

        def listen(to=broker, **options):
            motes = Motes(to.port, **options)
            stack.callback(motes.close)
            return motes

        motes = listen()
        found = _protocol(single, motes, listen) | _metering(single, motes)
        found |= _commands(single) | _http("single", single)
        until(lambda: member.status()["role"] == "leader")
        found |= _http("fleet", member) | _last_will("hub", member, listen(hub, site="ridge"), "g1")
        found |= _stopping(single, motes)
        found |= _last_will("broker", single.start(), listen(), "agent")
        broker.stop()
        failed = run("check", "--connect", "-c", single.config)
        return found | {"exit of check --connect with no broker": failed.code}


def _latest(motes, topic):
    """Its payload and retain flag."""
    return until(lambda: [it[1:] for it in motes.seen if it[0] == topic])[-1]


def _protocol(daemon, motes, listen):
    motes.report(LINKS)
    motes.publish("report/7", cbor2.dumps({"links": {"g1": 0.9}, "rate": 20, "seq": 5}))
    for mote, payload in _REFUSED.items():
        motes.publish(f"report/{mote}", payload)
    v, *rest = cbor2.loads(_latest(motes, "assign/7")[0])
    motes.publish("ack/7", cbor2.dumps({"v": v, "parent": "g1"}))
    until(lambda: daemon.metric("motes", state="routed") == 6)
    until(lambda: daemon.metric("motes", state="unreachable"))
    found = {"CBOR assignment after v": rest[:4], "v fits 32 bits": 0 < v < 2**32}
    for mote, given in motes.assignments.copy().items():
        found |= shape("assignment", given)
        found |= {f"assign/{mote} {key}": given[key] for key in ("parent", "hops", "ttl")}
    late = listen(obedient=False)
    found |= {f"{it} is retained": _latest(late, it)[1] for it in ("assign/a", "status/agent")}
    for reason in ("malformed", "invalid", "bad_id", "not_allowed"):
        found[f"refused as {reason}"] = daemon.metric("messages_refused_total", reason=reason)
    return found | leaves("status/agent", json.loads(_latest(late, "status/agent")[0]))


def _metering(daemon, motes):
    for counter_bytes in (1000, 6000):
        motes.publish("usage/g1", {"bytes": counter_bytes, "epoch": "a"})
    motes.publish("usage/g2", {"cycle_bytes": 4_500_000_000})
    until(lambda: daemon.metric("gateway_used_bytes", gateway="g2"))
    return {
        f"{name} of {gateway}": daemon.metric(f"gateway_{name}", gateway=gateway)
        for name in ("used_bytes", "quota_bytes", "quota_used_ratio", "fee", "spend")
        for gateway in ("g1", "g2")
    }


def _commands(daemon):
    site, found = ("-c", daemon.config), {}
    for call in ("status", "explain a", "explain lost", "export", "usage", "check --connect"):
        found |= shape(call, document(*call.split(), *site))
    for call in ("export", "usage --csv", "usage --days --csv"):
        found |= columns(call, printed(*call.split(), *site))
    for call in (
        *("status", "explain a", "explain zz", "export --format netjson", "usage --history"),
        *("usage --csv --json", "usage set g1 1GB", "usage set g9 1GB", "usage set g1 3"),
        "usage trust-clock",
    ):
        found[f"exit of {call}"] = run(*call.split(), *site).code
    for call in ("pause", "resume"):
        printed(call, *site)
        found[f"paused after {call}"] = document("status", *site)["paused"]
    found["use after usage set"] = document("usage", *site)["cycles"][0]["used_bytes"]
    return found | {"exit of a second daemon": daemon.command("run").returncode}


def _http(name, daemon):
    routes = ("/", "/healthz", "/metrics", "/api/status", "/api/forest", "/absent")
    found = {f"{name} GET {route}": daemon.get(route)[0] for route in routes}
    found[f"{name} /healthz"] = daemon.get("/healthz")[1]
    for route in ("/api/status", "/api/forest"):
        found |= shape(f"{name} {route}", json.loads(daemon.get(route)[1]))
    for family in text_string_to_metric_families(daemon.get("/metrics")[1]):
        found[f"{name} metric {family.name}"] = family.type
        for sample in family.samples:
            labels = [k if k == "version" else f"{k}={v}" for k, v in sorted(sample.labels.items())]
            if "quota_end" not in sample.name or "gateway=g2" in labels:  # g1's goes by the date.
                found[f"{name} series {sample.name}{{{','.join(labels)}}}"] = True
    return found


def _stopping(daemon, motes):
    daemon.configure(currency="EUR")
    daemon.reload()
    until(lambda: daemon.status()["currency"] == "EUR")
    found = {"exit on SIGTERM": daemon.stop()}
    until(lambda: not json.loads(_latest(motes, "status/agent")[0])["online"])
    return found


def _last_will(name, daemon, listener, agent):
    def online():
        return json.loads(_latest(listener, f"status/{agent}")[0])["online"]

    until(online)
    daemon.stop(signal.SIGKILL)
    until(lambda: not online())
    return {f"last will on the {name}": online()}
