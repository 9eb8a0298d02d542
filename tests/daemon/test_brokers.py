"""Brokers that are late, forgetful, locked or old."""

import subprocess

import pytest

from tests.harness.brokers import Embedded
from tests.harness.certificates import Authority
from tests.harness.tools import tool
from tests.harness.waiting import until

LINKS = {"a": {"g1": 0.9}, "b": {"a": 0.9}}
PARENTS = {"a": "g1", "b": "a"}
PASSWORD = "correct-horse"


@pytest.fixture
def make_locked(make_mosquitto, tmp_path):
    """A broker for the users agent and motes."""

    def make(acl=None):
        users = tmp_path / "users"
        users.write_text(f"agent:{PASSWORD}\nmotes:{PASSWORD}\n")
        subprocess.run([tool("mosquitto_passwd"), "-U", users], check=True, capture_output=True)
        settings = f"password_file {users}"
        if acl:
            (tmp_path / "acl").write_text(f"user motes\ntopic #\nuser agent\n{acl}\n")
            settings += f"\nacl_file {tmp_path / 'acl'}"
        return make_mosquitto(settings).start()

    return make


def login(daemon, password):
    path = daemon.config.with_name("password")
    path.write_text(password + "\r\n")
    daemon.configure(mqtt={"username": "agent", "password_file": str(path)})
    return daemon


def test_it_starts_before_its_broker_and_restores_what_the_broker_forgets(
    make_mosquitto, make_daemon, make_motes
):
    broker = make_mosquitto()
    daemon = make_daemon(broker.url).start(healthy=False)
    until(lambda: "cannot reach" in daemon.log)
    code, text = daemon.get("/healthz")
    assert (code, "is not connected" in text) == (503, True)

    broker.start()
    until(daemon.is_healthy)
    motes = make_motes(broker)
    motes.report(LINKS)
    until(lambda: daemon.metric("motes", state="routed") == 2)
    motes.close()

    broker.stop()
    until(lambda: not daemon.is_healthy())
    broker.start()
    until(daemon.is_healthy)
    later = make_motes(broker)
    until(lambda: later.assignments == motes.assignments)
    later.report({"c": {"b": 0.5}})
    until(lambda: later.parents == PARENTS | {"c": "b"})


def test_a_broker_that_speaks_only_3_1_1_will_do(cleanup, make_daemon, make_motes):
    broker = Embedded().start()
    cleanup(broker.stop)
    make_daemon(broker.url).start()
    motes = make_motes(broker)
    motes.report(LINKS)
    until(lambda: motes.parents == PARENTS)


def test_a_password_from_the_environment_is_used_and_never_shown(
    make_locked, make_daemon, make_motes
):
    broker = make_locked()
    daemon = make_daemon(
        broker.url, mqtt={"username": "agent", "password_env": "WORD"}, log={"level": "debug"}
    ).start(env={"WORD": PASSWORD})
    motes = make_motes(broker, login=("motes", PASSWORD))
    motes.report(LINKS)
    until(lambda: motes.parents == PARENTS)
    assert PASSWORD not in daemon.log + daemon.get("/api/status")[1] + daemon.get("/metrics")[1]


def test_a_refused_login_is_said_and_counted(make_locked, make_daemon):
    daemon = login(make_daemon(make_locked().url), "wrong-horse").start(healthy=False)
    until(lambda: daemon.metric("mqtt_refusals_total", broker="local", kind="login"))
    until(lambda: "check the user name, the password" in daemon.log)
    assert not daemon.is_healthy()
    checked = daemon.command("check", "--connect")
    assert (checked.returncode, "refused the login" in checked.stdout) == (1, True)
    assert "wrong-horse" not in daemon.log + checked.stdout + checked.stderr

    login(daemon, PASSWORD).reload()
    until(daemon.is_healthy)


def test_a_refused_publish_is_said_and_counted(make_locked, make_daemon, make_motes):
    broker = make_locked("topic read rootward/creek/#\ntopic rootward/creek/status/+")
    daemon = login(make_daemon(broker.url), PASSWORD).start()
    make_motes(broker, login=("motes", PASSWORD)).report(LINKS)
    until(lambda: daemon.metric("mqtt_refusals_total", broker="local", kind="publish"))
    until(lambda: "refused a publish to rootward/creek/assign/" in daemon.log)
    assert not daemon.is_healthy()
    checked = daemon.command("check", "--connect")
    assert (checked.returncode, "the broker's ACL" in checked.stdout) == (1, True)


def test_a_daemon_that_is_connected_but_deaf_is_not_healthy(make_locked, make_daemon):
    broker = make_locked("topic write rootward/creek/#")
    daemon = make_daemon(broker.url, routing={"report_interval": "1s"})
    login(daemon, PASSWORD).start(healthy=False)
    until(lambda: "does not echo rootward/creek/status/agent" in daemon.log)
    assert not daemon.is_healthy()


def test_tls_with_a_private_authority_and_a_client_certificate(
    tmp_path, make_mosquitto, make_daemon, make_motes
):
    authority = Authority(tmp_path)
    cert, key = authority.issue("broker")
    broker = make_mosquitto(
        f"cafile {authority.cert}\ncertfile {cert}\nkeyfile {key}\n"
        "require_certificate true\nuse_identity_as_username true"
    ).start()
    cert, key = map(str, authority.issue("agent"))
    url = broker.url.replace("mqtt:", "mqtts:")
    daemon = make_daemon(url, mqtt={"cert_file": cert, "key_file": key}).start(healthy=False)
    until(lambda: "check ca_file" in daemon.log)

    daemon.configure(mqtt={"ca_file": str(authority.cert)})
    daemon.reload()
    until(daemon.is_healthy)
    motes = make_motes(broker, tls={"ca_certs": authority.cert, "certfile": cert, "keyfile": key})
    motes.report(LINKS)
    until(lambda: motes.parents == PARENTS)
