"""The commands that need no site."""

import json
import os
import subprocess
import sys
import zipfile

import pytest

from tests.harness.daemon import rootward
from tests.harness.tools import ROOT, free_port, measured, tool

LINKS = "src,dst,pdr\na,g1,0.9\nb,a,0.9\nb,g2,0.7\nc,b,0.8\nc,g2,0.3\n"


def demo(*flags):
    listen = f"127.0.0.1:{free_port()}"
    done = rootward("demo", "--listen", listen, "--json", *flags)
    assert done.returncode == 0, done.stderr
    assert f"http://{listen}/" in done.stderr
    return json.loads(done.stdout)


def test_the_demo_routes_every_mote_of_the_grenoble_trace():
    trace = measured("grenoble-48h.k7.gz")
    result = demo("--duration", "1s", "--trace", trace, "--gateways", "0,25")
    assert (result["days"], result["motes"], result["routed"], result["loops"]) == (30, 48, 48, 0)


def test_the_demo_uses_a_given_broker_and_leaves_nothing_on_it(tmp_path, mosquitto):
    (tmp_path / "links.csv").write_text(LINKS)
    flags = ("--trace", tmp_path / "links.csv", "--gateways", "g1,g2")
    assert demo("--duration", "1s", "--broker", mosquitto.url, *flags)["routed"] == 3
    command = [
        tool("mosquitto_sub"),
        "-p",
        str(mosquitto.port),
        "-t",
        "rootward/#",
        "-W",
        "1",
        "-v",
    ]
    assert subprocess.run(command, capture_output=True, text=True).stdout == ""


def test_the_wheel_holds_every_source_file_and_runs_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("rootward-*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = {name for name in wheel.namelist() if ".dist-info" not in name}
    files = [path for top in ("agent", "planner") for path in (ROOT / top).rglob("*.*")]
    assert packed == {str(it.relative_to(ROOT)) for it in files if "__pycache__" not in it.parts}

    (tmp_path / "links.csv").write_text(LINKS)
    flags = ["--duration", "1s", "--trace", "../links.csv", "--gateways", "g1,g2"]
    done = subprocess.run(
        [sys.executable, "-m", "agent", "demo", *flags, "--listen", f"127.0.0.1:{free_port()}"],
        cwd=tmp_path / "site",
        env=os.environ | {"PATH": ""},
        capture_output=True,
        text=True,
    )
    assert "3 of 3 motes routed, 0 loops" in done.stdout, done.stderr


def test_simulate_compares_policies_through_mishaps_and_repeats_itself():
    flags = ("--motes", 20, "--gateway-count", 2, "--duration", "3d", "--fleet", "--json")
    flags += ("--outages", 2, "--unplanned", "300MB", "--loss", "10%")
    first, second = (rootward("simulate", *flags).stdout for _ in range(2))
    assert first == second
    rows = {row["policy"]: row for row in json.loads(first)["policies"]}
    assert list(rows) == [
        "priced",
        "max-throughput",
        "impro-appro-once",
        "least-etx",
        "fleet",
        "ideal",
    ]
    assert all(
        0 < it["delivered_bytes"] <= rows["ideal"]["delivered_bytes"] for it in rows.values()
    )
    assert not any(row["loops"] for row in rows.values())


def test_a_short_run_shows_least_etx_first_and_speaks_of_no_forecast():
    lines = rootward(
        "simulate", "--motes", 1, "--gateway-count", 1, "--duration", "5d"
    ).stdout.splitlines()
    assert lines[0].startswith("1 mote at ")
    assert lines[0].endswith("1 gateway, 3 retries, 5d")
    assert lines[4].startswith("least-etx ")
    assert not [line for line in lines if "forecast" in line]


def test_retries_come_from_the_flag_or_else_from_the_site_or_else_from_the_field(tmp_path):
    (tmp_path / "links.csv").write_text("src,dst,pdr\na,g1,0.5\n")
    (tmp_path / "site.toml").write_text(
        'site = "s"\n[routing]\nretries = 1\n[gateways.g1]\ndata_plan = "p"\n'
        '[data_plans.p]\nfee = 1\nquota = "1 GB"\noverage_per_mb = 0.02\n'
    )

    def arriving(*flags):
        usual = ("--policies", "least-etx", "--duration", "1d", "--drift", "0", "--json")
        done = rootward("simulate", tmp_path / "links.csv", *usual, *flags)
        row = json.loads(done.stdout)["policies"][0]
        return row["delivered_bytes"] / row["sent_bytes"]

    assert arriving("--gateways", "g1") == pytest.approx(1 - 0.5**4)
    assert arriving("--gateways", "g1", "--field", "paper") == pytest.approx(0.5)
    assert arriving("--config", tmp_path / "site.toml") == pytest.approx(0.75)
    assert arriving("--config", tmp_path / "site.toml", "--retries", 2) == pytest.approx(0.875)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (("simulate", "--policies", "prised"), "priced"),
        (("simulate", "--motes", "0"), "from 1 to"),
        (("simulate", "--field", "papre"), "paper"),
        (("simulate", "--retries", "-1"), "from 0 to"),
        (("demo", "--field", "paper", "--probes", "5"), "leave out --field paper"),
        (("demo", "--duration", "0.1s"), "such as 20s"),
        (("demo", "--gateways", "a"), "give the file too"),
    ],
)
def test_a_bad_flag_gets_its_remedy(arguments, remedy):
    done = rootward(*arguments)
    assert (done.returncode, remedy in done.stderr) == (2, True)
