"""The whole loop, seen from outside: reports in, assignments out, use on /metrics."""

import json
import math
import subprocess

import networkx as nx

from agent.sim.field import random_field
from tests.harness.tools import tool
from tests.harness.waiting import until

LINKS = {"a": {"g1": 0.9, "b": 0.9}, "b": {"a": 0.9, "g2": 0.2}, "c": {"b": 0.8}}
PARENTS = {"a": "g1", "b": "a", "c": "b"}


def test_reports_become_retained_assignments_long_before_a_round_is_due(
    broker, make_daemon, make_motes
):
    daemon = make_daemon(broker.url, routing={"interval": "1h"}).start()
    motes = make_motes(broker)
    motes.report(LINKS)
    until(lambda: motes.parents == PARENTS)
    given = motes.assignments["b"]
    assert given == {"v": given["v"], "parent": "a", "backup": "g2", "hops": 2, "ttl": 86400}
    until(lambda: daemon.metric("motes", state="routed") == 3)
    assert daemon.metric("reports_total", result="accepted") == 3
    assert daemon.metric("gateway_motes", gateway="g1") == 3

    late = make_motes(broker, obedient=False)
    until(lambda: late.parents == PARENTS)
    assert all(retained for topic, _, retained in late.seen if topic.startswith("assign/"))


def test_only_changed_assignments_are_sent(broker, make_daemon, make_motes):
    daemon = make_daemon(broker.url).start()
    motes = make_motes(broker)
    motes.report(LINKS)
    until(lambda: daemon.metric("motes", state="routed") == 3)
    rounds, sent = daemon.metric("rounds_total"), len(motes.seen)
    motes.report(LINKS | {"d": {"c": 0.5}})
    until(lambda: "d" in motes.parents and daemon.metric("rounds_total") >= rounds + 2)
    assert [topic for topic, _, _ in motes.seen[sent:]] == ["assign/d"]


def test_use_and_spend_are_exported(broker, make_daemon, make_motes):
    daemon = make_daemon(broker.url).start()
    motes = make_motes(broker)
    until(lambda: motes.seen)
    motes.publish("usage/g1", {"bytes": 7_000_000_000, "epoch": "a"})
    motes.publish("usage/g1", {"bytes": 12_000_000_000, "epoch": "a"})
    until(lambda: daemon.metric("gateway_used_bytes", gateway="g1") == 5e9)
    assert daemon.metric("gateway_quota_used_ratio", gateway="g1") == 1.25
    assert daemon.metric("gateway_spend", gateway="g1") == 29 + 1000 * 0.02
    assert daemon.metric("gateway_spend", gateway="g2") == 29


def test_bad_messages_are_counted_and_delay_no_one(broker, make_daemon, make_motes):
    daemon = make_daemon(broker.url).start()
    motes = make_motes(broker)
    for payload in (b"{", b"\xff\xfe", b'{"links": {"g1": NaN}}', b"[" * 5000, b" " * 70_000):
        motes.publish("report/bad", payload)
    motes.report(LINKS)
    until(lambda: motes.parents == PARENTS)
    assert daemon.metric("reports_total", result="rejected") == 5
    assert daemon.metric("messages_refused_total", reason="oversized") == 1
    assert "Traceback" not in daemon.log


def test_a_site_of_the_papers_size_is_routed_for_less_than_best_paths_cost(
    mosquitto, make_daemon, make_motes
):
    field = random_field(1500, 6, seed=2)
    daemon = make_daemon(
        mosquitto.url, gateways={name: {"data_plan": "basic"} for name in field.gateways}
    ).start()
    motes = make_motes(mosquitto)
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(
        (to, mote, -math.log(quality))
        for mote, links in field.links.items()
        for to, quality in links.items()
    )
    _, routes = nx.multi_source_dijkstra(graph, set(field.gateways))
    best = {mote: route[-2] for mote, route in routes.items() if len(route) > 1}

    motes.report(field.links)
    until(lambda: daemon.metric("motes", state="routed") == len(best))
    ours, theirs = _figures(field, motes.parents), _figures(field, best)
    assert motes.parents.keys() == best.keys()
    assert ours["delivered"] > 0.95 * theirs["delivered"]
    assert ours["bill"] < 0.9 * theirs["bill"]

    check = [tool("promtool"), "check", "metrics"]
    linted = subprocess.run(check, input=daemon.get("/metrics")[1], capture_output=True, text=True)
    assert (linted.returncode, linted.stdout, linted.stderr) == (0, "", "")
    assert json.loads(daemon.command("status", "--json").stdout)["motes"]["routed"] == len(best)


def _figures(field, parents):
    """Recounted from the links, in MB and dollars for 30 days at 10 B/s."""
    loads = dict.fromkeys(field.gateways, 0.0)
    for mote in parents:
        share, node = 1.0, mote
        for _ in parents:
            if node not in loads:
                share, node = share * field.links[node][parents[node]], parents[node]
        loads[node] += 25.92 * share
    bill = sum(29 + 0.02 * max(0, load - 4000) for load in loads.values())
    return {"delivered": sum(loads.values()), "bill": bill}
