"""The routes, without a browser."""

import gzip
import json
import re
import threading
from dataclasses import replace

import pytest

from agent.files.write.layout import layout
from agent.web.app import make_app
from tests.core.rig import REPORT_S
from tests.harness.tools import ROOT
from tests.web.stage import HEALTHY, LINKS, routed

GZIP = {"Accept-Encoding": "gzip"}


@pytest.fixture
def client(stage):
    return make_app(stage).test_client()


def files_of(client):
    return set(re.findall(r'"(static/[^"]+)"', client.get("/").text))


def rows(client):
    nodes = client.get("/api/forest").json["nodes"]
    return [dict(zip(nodes, row, strict=True)) for row in zip(*nodes.values(), strict=True)]


def test_the_forest_names_parents_by_row(stage, client):
    stage.show(routed(LINKS | {"lost": {"nobody": 0.5}}))
    fields = ("id", "state", "parent", "backup", "quality")
    assert [tuple(row[field] for field in fields) for row in rows(client)] == [
        ("g1", "gateway", None, None, None),
        ("g2", "gateway", None, None, None),
        ("a", "routed", 0, None, 0.9),
        ("b", "routed", 2, 1, 0.81),
        ("c", "routed", 3, None, 0.65),
        ("lost", "unreachable", None, None, None),
    ]
    assert [row["id"] for row in rows(client) if row["reason"]] == ["lost"]


def test_known_positions_are_kept_and_the_rest_are_marked_as_guesses(stage, client):
    stage.show(routed(), {"g1": (0, 0), "a": (30.04, -40), "elsewhere": (1e6, 1e6)})
    located = {row["id"]: (row["x"], row["y"]) for row in rows(client) if row["located"]}
    assert located == {"g1": (0, 0), "a": (30.04, -40)}
    assert len({(row["x"], row["y"]) for row in rows(client)}) == 5


def test_a_forest_is_sent_again_only_once_it_has_changed(stage, client):
    stage.show(rig := routed())
    held = {"If-None-Match": client.get("/api/forest").headers["ETag"]}
    rig.round()
    stage.show(rig)
    again = client.get("/api/forest", headers=held)
    assert (again.status_code, again.data) == (304, b"")

    rig.report({"d": {"c": 0.5}})
    rig.round()
    stage.show(rig)
    assert "d" in client.get("/api/forest", headers=held).json["nodes"]["id"]


def test_a_forest_is_laid_out_once_for_all_viewers(stage, client, monkeypatch):
    calls = []
    monkeypatch.setattr("agent.web.forest.layout", lambda *it: calls.append(it) or layout(*it))
    stage.show(routed())
    assert rows(client) == rows(client)
    assert len(calls) == 1


def test_a_stuck_daemon_refuses_the_forest_and_still_gives_its_status(stage, client):
    stage.stuck = True
    refused = client.get("/api/forest")
    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "5")
    assert client.get("/api/status").status_code == 200
    stage.stuck = False
    assert client.get("/api/forest").status_code == 200


def test_viewers_do_not_queue_behind_one_that_waits_for_the_daemon(stage, client, monkeypatch):
    asked, answered, view = threading.Event(), threading.Event(), stage.forest()

    def slow_forest():
        asked.set()
        answered.wait()
        return view

    monkeypatch.setattr(stage, "forest", slow_forest)
    monkeypatch.setattr("agent.web.forest._TURN_PATIENCE_S", 0)
    first = threading.Thread(target=client.application.test_client().get, args=["/api/forest"])
    first.start()
    asked.wait()
    second = client.get("/api/forest")
    answered.set()
    first.join()
    assert second.status_code == 503


@pytest.mark.parametrize("path", ["/", "/api/status", "/api/forest"])
def test_bodies_are_compressed_for_clients_that_ask(client, path):
    plain, packed = client.get(path), client.get(path, headers=GZIP)
    declined = client.get(path, headers={"Accept-Encoding": "gzip;q=0"})
    assert (plain.content_encoding, packed.content_encoding) == (None, "gzip")
    assert gzip.decompress(packed.data) == plain.data == declined.data
    assert packed.headers["Vary"] == "Accept-Encoding"


@pytest.mark.parametrize("path", ["/", "/api/status", "/api/forest", "/healthz"])
def test_nothing_can_be_written(client, path):
    assert client.post(path).status_code == 405


def test_the_page_allows_nothing_inline_and_nothing_from_elsewhere(client):
    headers = client.get("/").headers
    policy = dict(rule.split(" ", 1) for rule in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == "'none'"
    assert policy.pop("require-trusted-types-for") == "'script'"
    assert set(policy.values()) == {"'none'", "'self'"}
    assert headers["X-Content-Type-Options"] == "nosniff"


def test_the_pages_files_are_light_and_kept_for_good(client):
    answers = [client.get(f"/{path}", headers=GZIP) for path in files_of(client)]
    assert len(answers) == len(list((ROOT / "agent/web/static").iterdir())) - 1  # The page itself.
    assert all(answer.cache_control.immutable for answer in answers)
    assert sum(len(answer.data) for answer in answers) < 30_000
    assert client.get("/").cache_control.no_cache


def test_only_this_editions_files_are_served(client):
    folder = files_of(client).pop().rpartition("/")[0]
    for path in ("static/0123456789abcdef/main.js", f"{folder}/index.html", f"{folder}/app.py"):
        assert client.get(f"/{path}").status_code == 404


@pytest.mark.parametrize(
    "settings",
    [
        {"routing": {"data_value": "inf"}},
        {"plan": {"cycle": "lifetime", "cycle_start": "2026-01-01"}},
        {"plan": {"quota": 0, "fee": 0}},
    ],
)
def test_extreme_settings_give_numbers_that_a_browser_can_parse(stage, client, settings):
    stage.show(routed(**settings))
    for path in ("/api/status", "/api/forest"):
        json.loads(client.get(path).text, parse_constant=pytest.fail)


def test_a_round_says_which_gateways_gained_and_lost_motes(stage, client):
    rig = routed()
    rig.wait(REPORT_S)
    rig.configure(gateways={"g1": {"enabled": False}})
    rig.round()
    stage.show(rig)
    shifts = [record["shifts"] for record in client.get("/api/status").json["rounds"]]
    assert [it for it in shifts if it] == [{"g1": -3, "g2": 3}, {"g1": 3}]


def test_health_lists_its_problems(stage, client):
    assert client.get("/healthz").text == "ok\n"
    stage.show(routed(), health=replace(HEALTHY, problems=["one", "two"]))
    answer = client.get("/healthz")
    assert (answer.status_code, answer.text) == (503, "one\ntwo\n")


def test_a_scrape_may_ask_for_metrics_by_name(stage, client):
    stage.show(routed())
    asked = "name[]=rootward_healthy&name[]=rootward_rounds_total&name[]=nothing"
    lines = client.get(f"/metrics?{asked}").text.splitlines()
    samples = {line for line in lines if not line.startswith("#")}
    assert samples == {"rootward_healthy 1.0", "rootward_rounds_total 1.0"}
    assert "\nprocess_open_fds " in client.get("/metrics?name[]=process_open_fds").text


def test_the_manual_names_every_field(stage, client):
    stage.show(routed())
    site, forest = client.get("/api/status").json, client.get("/api/forest").json
    parts = [site, site["gateways"][0], site["plan"], site["rounds"][0], forest, forest["nodes"]]
    parts += [site["counters"], site["health"]]
    manual = (ROOT / "docs/status-page.md").read_text()
    assert [field for part in parts for field in part if f"`{field}`" not in manual] == []
