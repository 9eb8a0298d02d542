"""The installed daemon and the mote on emulated ARM. Only `make arm` collects this."""

import json
import signal
import subprocess
from datetime import UTC, datetime

import pytest

from tests.arm.system import MACHINES, installed
from tests.harness.waiting import until
from tests.mesh.check_mote import Bench
from tests.mesh.field import Layout
from tests.mesh.namespaces import missing
from tests.mesh.network import Network

LINKS = {"a": {"g1": {"tx": 40, "ack": 38}}, "b": {"a": 0.9}}
BUCKET = {"quota": "500 MB", "cycle": "lifetime", "lifetime": "20y", "cycle_start": "2025-06-01"}


@pytest.fixture(scope="module", params=MACHINES)
def command(request):
    path = installed(request.param)
    asking = [path.with_name("python"), "-c", "import platform; print(platform.machine())"]
    assert subprocess.check_output(asking, text=True).strip() == MACHINES[request.param][0]
    return str(path)


def test_the_daemon_routes_meters_restarts_and_bills_past_2038(
    command, mosquitto, make_daemon, make_motes
):
    daemon = make_daemon(
        mosquitto.url,
        data_plans={"bucket": BUCKET | {"hard_cap": True, "timezone": "Australia/Sydney"}},
        gateways={"g2": {"data_plan": "bucket", "meter": "interface", "interface": "lo"}},
    )
    daemon.program = [command]
    assert "meant to last until 2045" in daemon.command("check", "--connect").stdout
    daemon.start()
    motes = make_motes(mosquitto)
    motes.report(LINKS)
    for counter_bytes in (2**32, 2**32 + 3 * 10**9):
        motes.publish("usage/g1", {"bytes": counter_bytes, "epoch": "a"})
    until(lambda: daemon.metric("motes", state="routed") == 2)
    until(lambda: daemon.metric("gateway_used_bytes", gateway="g1") == 3e9)
    until(lambda: daemon.metric("gateway_used_bytes", gateway="g2"))
    assigned = dict(motes.assignments)
    assert motes.parents == {"a": "g1", "b": "a"}

    daemon.stop(signal.SIGKILL)
    daemon.start()
    motes.report(LINKS)
    until(lambda: daemon.metric("motes", state="routed") == 2)
    assert (daemon.metric("gateway_used_bytes", gateway="g1"), motes.assignments) == (3e9, assigned)
    end_s = daemon.status()["gateways"][1]["cycle_end_s"]
    assert datetime.fromtimestamp(end_s, UTC).year == 2045
    for words in ("usage", "usage --csv", "usage statement", "usage statement --csv"):
        done = daemon.command(*words.split())
        assert "2045-" in done.stdout, done.stderr
    assert daemon.command("status").returncode == daemon.stop() == 0
    assert "Traceback" not in daemon.log


@pytest.mark.skipif(bool(missing()), reason="the test mesh needs root and its packages")
def test_the_mote_probes_reports_and_sets_its_route(command, tmp_path):
    layout = Layout.of({("m1", name): 1.0 for name in ("g1", "g2", "g3")})
    with Network(layout, tmp_path) as network:
        bench = Bench(network, command)
        process = bench.start()
        bench.assign("g1", backup="g2")
        bench.goes_to("g1")
        network["g1"].kill("mote")
        bench.goes_to("g2")
        process.terminate()
        assert (process.wait(), bench.routes("proto 82")) == (0, "")


def test_a_plan_is_the_same_as_on_this_machine(command, tmp_path):
    (tmp_path / "links.csv").write_text("src,dst,pdr\na,g1,1\nb,g1,0.9\nb,g2,0.8\n")
    flags = "links.csv --gateways g1,g2 --quota 30MB --fee 29 --overage 0.02 --json"
    plan = json.loads(subprocess.check_output([command, "plan", *flags.split()], cwd=tmp_path))
    assert (plan["parents"], plan["bill"]) == ({"a": "g1", "b": "g2"}, 58)
