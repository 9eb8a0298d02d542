"""The shipped broker settings on real Mosquitto: real daemons work, and no client oversteps."""

import re
import subprocess

import pytest

from tests.deploy.shipped import DEPLOY, run
from tests.harness.tools import free_port, tool
from tests.harness.waiting import DEADLINE_S, until

SHIPPED = DEPLOY / "mosquitto"


def settings(name, folder):
    """The file with its paths moved to `folder`. The harness supplies its first listener."""
    (folder / f"{name}.acl").write_text((SHIPPED / f"{name}.acl").read_text())
    text = (SHIPPED / f"{name}.conf").read_text().replace("/etc/mosquitto", str(folder))
    return re.sub(r"^listener .*", "", text, count=1, flags=re.MULTILINE)


def publish(port, topic, *login):
    """Whether the broker took it. Only MQTT 5 tells the sender."""
    command = [tool("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(port), "-V", "5", "-q", "1"]
    command += ["-t", f"rootward/{topic}", "-n", *login]
    done = subprocess.run(command, capture_output=True, timeout=DEADLINE_S, check=False)
    return (done.returncode, done.stderr) == (0, b"")


def test_on_the_local_broker_a_mote_speaks_and_hears_only_as_itself(
    tmp_path, make_mosquitto, make_daemon, make_motes
):
    users = ("rootward", "rootward-border", "rootward-meter", "a", "b")
    passwords = tmp_path / "local.passwd"
    passwords.write_text("".join(f"{user}:secret\n" for user in users))
    run(tool("mosquitto_passwd"), "-U", passwords)
    (tmp_path / "password").write_text("secret\n")
    mesh_port = free_port()
    text = settings("local", tmp_path).replace("#use_username", "use_username")
    broker = make_mosquitto(re.sub("#listener .*", f"listener {mesh_port} 127.0.0.1", text)).start()
    daemon = make_daemon(
        broker.url,
        mqtt={"username": "rootward", "password_file": str(tmp_path / "password")},
        gateways={"g2": {"meter": "payloads"}},
    ).start()

    a, border = (make_motes(broker, login=(user, "secret")) for user in ("a", "rootward-border"))
    a.report({"a": {"g1": 0.9}})
    border.report({"c": {"a": 0.9}})
    border.publish("data/g2/c", b"12345")
    until(lambda: daemon.metric("motes", state="routed") == 2)
    until(lambda: daemon.metric("gateway_used_bytes", gateway="g2") == 5)
    assert until(lambda: a.seen)
    assert {topic for topic, _, _ in a.seen} == {"assign/a"}
    checked = daemon.command("check", "--connect")
    assert checked.returncode == 0, checked.stdout
    assert daemon.is_healthy()

    topics = ("report/a", "report/b", "ack/a", "ack/b", "assign/b", "usage/g1", "status/agent")

    def writable(*login):
        return {topic for topic in topics if publish(mesh_port, f"creek/{topic}", *login)}

    assert writable("-u", "b", "-P", "secret") == {"report/b", "ack/b"}
    assert writable("-u", "rootward-meter", "-P", "secret") == {"usage/g1"}
    assert writable("-u", "rootward-border", "-P", "secret") == set(topics[:4])
    assert writable("-u", "b", "-P", "wrong") == writable() == set()


def test_on_the_hub_a_gateway_speaks_only_as_itself(
    tmp_path, make_mosquitto, make_daemon, make_motes
):
    tool("openssl")
    certs, foreign = tmp_path / "certs", tmp_path / "foreign"
    run(SHIPPED / "certificates.sh", certs, "hub.example.org,127.0.0.1", "g1", "centre")
    again = run(SHIPPED / "certificates.sh", certs, "hub.example.org,127.0.0.1", "g1", "g2")
    assert re.findall(r"^(kept|made)", again, re.MULTILINE) == ["kept", "kept", "kept", "made"]
    run(SHIPPED / "certificates.sh", foreign, "127.0.0.1", "g2")
    hub, local = make_mosquitto(settings("hub", tmp_path)).start(), make_mosquitto().start()

    def on_hub(name):
        files = {"ca_file": "ca.crt", "cert_file": f"{name}.crt", "key_file": f"{name}.key"}
        timing = {"url": f"mqtts://127.0.0.1:{hub.port}", "sync_interval": "1s", "failover": "30s"}
        return timing | {key: str(certs / file) for key, file in files.items()}

    # The centre leads, so a route shows that status, sync and order all got through.
    centre = make_daemon(local.url, hub=on_hub("centre") | {"role": "lead"}).start()
    gateway = make_daemon(local.url, gateway="g1", hub=on_hub("g1")).start()
    motes = make_motes(local)
    motes.report({"a": {"g1": 0.9}})
    until(lambda: centre.metric("motes", state="routed") == 1 and motes.parents == {"a": "g1"})
    assert gateway.status()["fleet"]["leader"] == "centre"
    checked = gateway.command("check", "--connect")
    assert checked.returncode == 0, checked.stdout
    for daemon in (centre, gateway):
        seen = daemon.status()["health"]["brokers"]["hub"]
        assert (seen["connected"], any(seen["refusals"].values())) == (True, False)

    own = {"creek/status/g2", "creek/sync/g2", "creek/order/g2/g1"}
    others = {"creek/status/g1", "creek/sync/g1", "creek/order/centre/g1", "ridge/status/g2"}

    def writable(*login):
        trust = ("--cafile", certs / "ca.crt")
        return {topic for topic in own | others if publish(hub.port, topic, *trust, *login)}

    g2 = ("--cert", certs / "g2.crt", "--key", certs / "g2.key")
    assert writable(*g2) == writable(*g2, "-u", "g1") == own
    assert writable("--cert", foreign / "g2.crt", "--key", foreign / "g2.key") == set()
    assert writable() == set()


@pytest.mark.parametrize(
    ("lost", "hosts", "words"),
    [
        ([], "hub.example.org,new.example.org", "hub.crt does not name new.example.org"),
        ([], "::1,127.0.0.1", "hub.crt does not name 127.0.0.1"),
        (["ca.crt", "ca.key"], "::1", "hub.crt is out of date or not from this ca.crt"),
        (["ca.crt"], "::1", "has ca.key but no ca.crt"),
    ],
)
def test_a_second_run_keeps_nothing_that_would_not_work(tmp_path, lost, hosts, words):
    tool("openssl")
    run(SHIPPED / "certificates.sh", tmp_path, "hub.example.org,::1", "g1")
    for name in lost:
        (tmp_path / name).unlink()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    command = [SHIPPED / "certificates.sh", tmp_path, hosts, "g1"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize("words", [[], [""], ["hub.example.org:8883"], ["h", "ca"], ["h", "a/b"]])
def test_bad_names_get_no_certificate(tmp_path, words):
    command = [SHIPPED / "certificates.sh", tmp_path / "certs", *words]
    done = subprocess.run(command, capture_output=True, check=False)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
