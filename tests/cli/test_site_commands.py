"""The commands with which an operator sets up, watches and steers a real daemon."""

import csv
import json
import re

import pytest
from typer.main import get_command

from agent import __version__
from agent.cli.main import app
from agent.config.load import load_config
from tests.harness.daemon import rootward
from tests.harness.tools import free_port
from tests.harness.waiting import until

LINKS = {"a": {"g1": 0.9, "b": 0.9}, "b": {"a": 0.9, "g2": 0.2}, "=c": {"b": 0.8}, "far": {}}


@pytest.fixture
def site(broker, make_daemon, make_motes):
    daemon, motes = make_daemon(broker.url).start(), make_motes(broker)
    motes.report(LINKS)
    until(lambda: daemon.metric("motes", state="routed") == 3)
    return daemon, motes


def output(daemon, *arguments):
    done = daemon.command(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_version_is_printed():
    assert rootward("--version").stdout == f"rootward {__version__}\n"


def test_every_command_and_flag_has_help():
    commands = dict(get_command(app).commands)
    for command in [*commands.values(), *commands["usage"].commands.values()]:
        assert command.help, command.name
        assert [it.name for it in command.params if not it.help] == []


def test_init_writes_a_file_that_passes_every_check_and_never_replaces_it(tmp_path, broker):
    path = tmp_path / "rootward.toml"
    flags = ("--config", path, "--site", "creek", "--gateways", "g1,nörth.2", "--quota", "2GiB")
    assert rootward("init", *flags, "--broker", broker.url).returncode == 0
    config = load_config(path)
    assert (list(config.gateways), config.plan_of("g1").quota) == (["g1", "nörth.2"], 2**31)
    assert config.state_dir == tmp_path / "state"
    checked = json.loads(rootward("check", "--connect", "--json", "--config", path).stdout)
    assert checked["ok"]
    assert {"broker login", "broker access", "meter g1", "clock"} < {
        it["subject"] for it in checked["checks"]
    }
    again = rootward("init", *flags)
    assert (again.returncode, "exists" in again.stderr) == (2, True)


def test_check_names_a_bad_setting_and_a_missing_broker_and_modem(make_daemon):
    daemon = make_daemon(f"mqtt://127.0.0.1:{free_port()}", routing={"intervall": "5m"})
    refused = daemon.command("check")
    assert refused.returncode == 2
    assert re.search(r"rootward\.toml.*routing\.intervall.*interval", refused.stderr)

    daemon.configure(
        routing={"intervall": None}, gateways={"g1": {"meter": "interface", "interface": "wwan9"}}
    )
    failed = daemon.command("check", "--connect")
    assert failed.returncode == 1
    assert re.search(r"failed +broker +cannot reach", failed.stdout)
    assert re.search(r"failed +meter g1 +wwan9 cannot be read", failed.stdout)
    assert "no daemon is running" in daemon.command("status").stderr


def test_status_explain_and_export_show_the_live_site(site):
    daemon, _ = site
    shown = output(daemon, "status")
    assert "Motes: 3 routed, 1 unreachable\n  unreachable: far\n" in shown
    assert "healthy" not in shown
    for concern in daemon.status()["attention"]:
        assert f"{concern['text']}\n     {concern['remedy']}" in shown
    assert "1 mote with no path to a gateway: far." in shown
    # Of four motes' data, 0.9 + 0.81 + 0.648 + 0 arrives.
    assert "arriving only in part; 59% of what is sent gets through" in shown
    assert daemon.metric("delivered_ratio") == pytest.approx(0.5895)

    explained = output(daemon, "explain", "b")
    assert "b -(90%)-> a -(90%)-> g1" in explained
    assert re.search(r"g2 +g2 +20% +20% +1.0 +delivers 75% less", explained)
    unknown = daemon.command("explain", "fat")
    assert (unknown.returncode, "far" in unknown.stderr) == (2, True)

    for kind in ("csv", "netjson"):
        exported = output(daemon, "export", "--format", kind)
        planned = rootward("plan", "-", "--config", daemon.config, "--json", input=exported)
        plan = json.loads(planned.stdout)
        assert (plan["parents"], plan["unreachable"]) == ({"a": "g1", "b": "a", "=c": "b"}, ["far"])


def test_usage_is_shown_and_corrected_whether_or_not_the_daemon_runs(site):
    daemon, motes = site
    output(daemon, "usage", "set", "g1", "4.5GB")
    for counter_bytes in (0, 500_000_000):
        motes.publish("usage/g1", {"bytes": counter_bytes})
    until(lambda: daemon.metric("gateway_spend", gateway="g1") == 49)
    assert re.search(r"g1 .* 5\.00 GB +125\.0% +\$49\.00", output(daemon, "usage"))
    unknown = daemon.command("usage", "set", "g11", "1GB")
    assert (unknown.returncode, "g1" in unknown.stderr) == (2, True)

    daemon.stop()
    output(daemon, "usage", "set", "g2", "3.2GB")
    rows = csv.DictReader(output(daemon, "usage", "--history", "--csv").splitlines())
    assert [(it["gateway"], it["used_bytes"], it["spend"]) for it in rows] == [
        ("g1", "5000000000", "49.00"),
        ("g2", "3200000000", "29.00"),
    ]


def test_pause_holds_the_forest_until_resume(site):
    daemon, motes = site
    output(daemon, "pause")
    rounds = daemon.metric("rounds_total")
    motes.report(LINKS | {"b": {"a": 0.0, "g2": 0.2}})
    until(lambda: daemon.metric("rounds_total") >= rounds + 3)
    assert (motes.parents["b"], daemon.metric("paused")) == ("a", 1)
    output(daemon, "resume")
    until(lambda: motes.parents["b"] == "g2")


def test_a_typo_in_the_file_does_not_cut_off_the_running_daemon(site):
    daemon, _ = site
    daemon.config.write_text(daemon.config.read_text() + "[routing\n")
    assert "keeps its earlier settings" in daemon.command("pause").stderr
    assert daemon.metric("paused") == 1
    daemon.stop()
    refused = daemon.command("resume")
    assert (refused.returncode, "not valid TOML" in refused.stderr) == (2, True)


@pytest.mark.parametrize("size", ["3.2", "0.4"])
def test_a_carriers_figure_needs_its_unit(make_daemon, size):
    refused = make_daemon("mqtt://127.0.0.1").command("usage", "set", "g1", size)
    assert (refused.returncode, f"{size}GB" in refused.stderr) == (2, True)
