"""`rootward announce` with a real broker, a real D-Bus, and a user's own command."""

import os
import subprocess
import sys

import pytest

from agent.announce.lease import HeldLease
from agent.announce.lever import LeverError
from agent.announce.wirepas import WirepasLever
from tests.harness.daemon import rootward
from tests.harness.tools import ROOT, tool
from tests.harness.waiting import DEADLINE_S, until


@pytest.fixture
def spawn(cleanup):
    def start(*command):
        process = subprocess.Popen(
            list(map(str, command)), stdout=subprocess.PIPE, text=True, cwd=ROOT
        )
        cleanup(lambda: (process.kill(), process.communicate()))
        return process

    return start


@pytest.fixture
def announce(spawn, mosquitto):
    def start(stack, *more):
        flags = ("--site", "creek", "--gateway", "g1", "--broker", mosquitto.url)
        return spawn(sys.executable, "-m", "agent", "announce", stack, *flags, *more)

    return start


@pytest.fixture
def sink(spawn, tmp_path, monkeypatch):
    """The costs that it is given, on a bus of its own that stands in for the system's."""
    tool("busctl")
    address = f"--address=unix:dir={tmp_path}"
    bus = spawn(tool("dbus-daemon"), "--session", "--nofork", address, "--print-address")
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bus.stdout.readline().strip())
    service = spawn(sys.executable, "-m", "tests.announce.sink")
    assert service.stdout.readline() == "ready\n"
    return map(int, service.stdout)


def set_sink(cost):
    where = "com.wirepas.sink.sink0 /com/wirepas/sink com.wirepas.sink.config1 SinkCost"
    subprocess.run(
        ["busctl", "--system", "set-property", *where.split(), "y", str(cost)], check=True
    )


def test_a_sink_gets_the_cost_again_after_a_reset_and_its_own_at_the_end(
    sink, announce, mosquitto, make_motes
):
    agent, lease = make_motes(mosquitto), {"cost": 40, "ttl": 600}
    agent.publish("cost/g1", lease, retain=True).wait_for_publish()
    process = announce("wirepas", "--base", 2)
    assert 42 in sink
    set_sink(0)
    agent.publish("cost/g1", lease, retain=True)
    assert (next(sink), next(sink)) == (0, 42)
    process.terminate()
    assert (next(sink), process.wait(DEADLINE_S)) == (2, 0)


def test_a_sink_that_is_out_of_service_is_left_so_and_none_is_put_out_of_it(sink):
    with pytest.raises(LeverError, match=r"set cost\.max to 253"):
        WirepasLever(("sink0",)).apply(300)
    assert next(sink) == 253
    set_sink(254)
    with pytest.raises(LeverError, match="left so"):
        WirepasLever(("sink0",)).apply(10)
    set_sink(7)
    assert (next(sink), next(sink)) == (254, 7)
    with pytest.raises(LeverError, match="sink9: busctl failed"):
        WirepasLever(("sink9",)).apply(10)


def test_a_command_gets_each_cost_with_no_shell_and_0_when_the_ttl_ends(
    announce, mosquitto, make_motes, tmp_path
):
    agent = make_motes(mosquitto)
    announce("command", "--", "touch", f"{tmp_path}/{{cost}}; $HOME")
    until((tmp_path / "0; $HOME").exists)
    (tmp_path / "0; $HOME").unlink()
    agent.publish("cost/g1", b"rubbish")
    agent.publish("cost/g1", {"cost": 96, "ttl": 1}, retain=True)
    until((tmp_path / "96; $HOME").exists)
    until((tmp_path / "0; $HOME").exists)


def test_a_failure_to_apply_shows_in_the_daemons_status(announce, mosquitto, make_daemon):
    daemon = make_daemon(mosquitto.url, routing={"mode": "cost"}).start()
    announce("command", "--", "false")
    until(lambda: daemon.status()["gateways"][0]["cost"]["error"])
    shown = daemon.command("status").stdout
    assert "The cost of g1 is not applied: false failed with status 1" in shown


def test_a_retained_copy_does_not_revive_a_lease():
    held, payload = HeldLease(), b'{"cost": 96, "ttl": 10}'
    held.take(payload, True, 0)
    held.take(payload, True, 9)
    assert (held.cost(9), held.cost(11)) == (96, 0)
    held.take(payload, False, 12)
    assert held.cost(21) == 96
    held.take(b"", False, 13)
    assert held.cost(13) == 0


def test_cost_mode_is_refused_without_a_real_meter(tmp_path):
    path = tmp_path / "site.toml"
    assert rootward("init", "--config", path, "--mode", "cost").returncode == 0
    assert rootward("check", "--config", path).returncode == 0
    path.write_text(path.read_text().replace('meter = "mqtt"', 'meter = "estimate"'))
    done = rootward("check", "--config", path)
    assert (done.returncode, "steers by real meters" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (("babeld",), "needs --destination"),
        (("command",), "needs a program"),
        (("wirepas", "--print-rules"), "does not go with wirepas"),
        (("bird",), "--site is missing"),
    ],
)
def test_a_bad_flag_gets_its_remedy(arguments, remedy):
    done = rootward("announce", *arguments, env=os.environ | {"PATH": ""})
    assert (done.returncode, remedy in done.stderr) == (2, True)
