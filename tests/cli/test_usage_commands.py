"""What an operator types about money."""

import csv
import json
import os
import pty

import pytest

from tests.harness.daemon import rootward


@pytest.fixture
def site(broker, make_daemon):
    """The daemon has run once."""
    daemon = make_daemon(broker.url).start()
    daemon.stop()
    return daemon


def used(site):
    cycles = json.loads(site.command("usage", "--json").stdout)["cycles"]
    return {it["gateway"]: it["used_bytes"] for it in cycles}


def test_an_odd_figure_is_questioned_on_a_terminal_and_leaves_a_record(site):
    site.command("usage", "set", "g1", "3GB")
    ours, theirs = pty.openpty()
    os.write(ours, b"n\n")
    asked = rootward("usage", "set", "g1", "3200GB", "--config", site.config, stdin=theirs)
    os.close(ours)
    os.close(theirs)
    assert (asked.returncode, used(site)["g1"]) == (1, 3e9)

    taken = rootward("usage", "set", "g1", "3200GB", "--config", site.config, input="")
    assert "warning: 3.20 TB for g1: that is 800 times the quota" in taken.stderr
    assert "replaces 3.00 GB" in taken.stdout
    assert "corrected by +3.20 TB" in site.command("usage", "--days").stdout
    assert "in place of 3.00 GB" in site.command("usage", "statement").stdout


def test_a_statement_says_the_same_in_each_form(site):
    site.command("usage", "set", "g1", "4.5GB")
    assert "Total" in (table := site.command("usage", "statement", "--days").stdout)
    assert all(figure in table for figure in ("500.00 MB", "$10.00", "$39.00", "$68.00"))
    document = json.loads(site.command("usage", "statement", "--json").stdout)
    assert (document["bill"], document["gateways"][0]["overage"]) == (68, 10)
    rows = csv.DictReader(site.command("usage", "statement", "--csv").stdout.splitlines())
    own = {it["record"]: it for it in rows if it["gateway"] == "g1"}
    assert (
        own["cycle"]["bytes"] == own["day"]["bytes"] == own["correction"]["bytes"] == "4500000000"
    )
    assert own["cycle"]["bill"] == "39.00"
    for which, remedy in (("last", "--history"), ("soon", "current or last")):
        refused = site.command("usage", "statement", "--cycle", which)
        assert (refused.returncode, remedy in refused.stderr) == (2, True)


def test_use_follows_a_renamed_gateway_when_told(site):
    site.command("usage", "set", "g1", "3.9GB")
    assert "still configured" in site.command("usage", "move", "g1", "g2").stderr
    site.configure(gateways={"g1": None, "north": {"data_plan": "basic", "meter": "mqtt"}})
    assert "rootward usage move g1 NEW-NAME" in site.command("usage").stderr
    assert site.command("usage", "move", "g1", "north").returncode == 0
    assert used(site) == {"g2": 0, "north": 3.9e9}


@pytest.mark.parametrize(
    ("plan", "said"),
    [
        ({"quota": 4}, "\nwarning: data_plans.basic.quota is only 4 B"),
        ({"overage_per_mb": None}, "\nwarning: data_plans.basic has no overage price"),
        ({"overage_per_mb": 10}, "write overage_per_gb"),
        (
            {"overage_per_mb": None, "overage_per_gb": 10},
            "1 GB over costs $10.00; next billing day",
        ),
        ({"overage_per_mb": None, "overage_per_gib": 10}, "1 GB over costs $9.31"),
    ],
)
def test_check_says_each_plan_back(make_daemon, plan, said):
    done = make_daemon("mqtt://127.0.0.1", data_plans={"basic": plan}).command("check")
    assert (done.returncode, said in done.stdout) == (0, True), done.stdout


def test_init_reads_a_price_for_a_gb(tmp_path):
    done = rootward("init", "--config", tmp_path / "site.toml", "--overage", "10/GB", "--json")
    assert "1 GB over costs $10.00" in json.loads(done.stdout)["data_plans"][0]["summary"]


def test_a_ledger_that_cannot_be_written_is_called_that(site):
    if os.geteuid() == 0:  # Root may write anything, but a command takes the folder's owner.
        for path in (site.state_dir, *site.state_dir.iterdir()):
            os.chown(path, 65534, 65534)
        for path in site.state_dir.parents[:-2]:
            path.chmod(0o755)
    (site.state_dir / "ledger.db").chmod(0o444)
    refused = site.command("usage", "set", "g1", "1GB")
    assert "ledger.db cannot be written; it has mode 0444" in refused.stderr
