"""Brokers that offer less than usual, or say why they turn us away."""

import random

import pytest

from agent.config.addresses import parse_broker_url
from agent.mqtt import batching
from agent.mqtt.connection import Connection, Listener
from agent.mqtt.endpoint import Endpoint
from agent.mqtt.retrying import Ending, Retrying
from agent.mqtt.session import Identity, open_session
from agent.units import DAY_S, MB
from tests.harness.certificates import Authority
from tests.harness.tools import free_port
from tests.harness.waiting import until

OPEN = "allow_anonymous true\n"


@pytest.mark.parametrize(
    ("setting", "lack"),
    [("retain_available false", "retained messages"), ("max_qos 0", "QoS 1")],
)
def test_what_a_broker_lacks_is_named_and_the_login_is_not_blamed(
    make_mosquitto, make_daemon, setting, lack
):
    daemon = make_daemon(make_mosquitto(OPEN + setting).start().url)
    checked = daemon.command("check", "--connect")
    assert (checked.returncode, f"does not offer {lack}" in checked.stdout) == (1, True)
    daemon.start(healthy=False)
    until(lambda: f"does not offer {lack}" in daemon.get("/healthz")[1])
    assert "password" not in daemon.log + checked.stdout


def test_two_agents_with_one_client_id_say_so_and_turn_red(mosquitto, make_daemon):
    first, second = (make_daemon(mosquitto.url).start(healthy=False) for _ in range(2))
    until(lambda: any("rootward-creek-agent" in it.get("/healthz")[1] for it in (first, second)))
    assert "another client" in first.log


def test_a_certificate_from_another_authority_is_named(tmp_path, make_mosquitto, make_daemon):
    (tmp_path / "other").mkdir()
    ours, other = Authority(tmp_path), Authority(tmp_path / "other")
    cert, key = ours.issue("broker")
    settings = f"cafile {ours.cert}\ncertfile {cert}\nkeyfile {key}\nrequire_certificate true"
    broker = make_mosquitto(OPEN + settings).start()
    files = dict(zip(("cert_file", "key_file"), map(str, other.issue("agent")), strict=True))
    url = broker.url.replace("mqtt:", "mqtts:")
    checked = make_daemon(url, mqtt=files | {"ca_file": str(ours.cert)}).command(
        "check", "--connect"
    )
    assert "cert_file" in checked.stdout
    assert "broker is running" not in checked.stdout


@pytest.mark.parametrize("scheme", ["ws", "wss"])
def test_websockets_will_do(scheme, tmp_path, make_mosquitto, make_daemon, make_motes):
    port, authority, tls = free_port(), Authority(tmp_path), {}
    # Without the last line, libwebsockets passes over the address and listens everywhere.
    settings = f"listener {port} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4\n"
    if scheme == "wss":
        settings += "certfile {}\nkeyfile {}".format(*authority.issue("broker"))
        tls = {"ca_file": str(authority.cert)}
    broker = make_mosquitto(OPEN + settings).start()
    daemon = make_daemon(f"{scheme}://127.0.0.1:{port}/mqtt", mqtt=tls).start()
    motes = make_motes(broker)
    motes.report({str(number): {"g1": 0.9} for number in range(300)})
    until(lambda: daemon.metric("motes", state="routed") == 300)


def test_a_snapshot_is_cut_to_fit_the_hub(make_mosquitto, mosquitto, make_daemon, make_motes):
    hub = make_mosquitto(OPEN + "max_packet_size 2000").start()
    timing = {"url": hub.url, "sync_interval": "1s", "failover": "4s"}
    gateway = make_daemon(mosquitto.url, gateway="g1", hub=timing).start()
    rng = random.Random(1)
    links = {
        str(mote): {"g1": 0.9} | {str(to): rng.random() for to in rng.sample(range(200), 30)}
        for mote in range(200)
    }
    make_motes(mosquitto).report(links)
    until(lambda: gateway.metric("motes", state="routed") == 200)
    centre = make_daemon(hub.url, hub=timing).start()
    until(lambda: centre.metric("motes", state="routed") == 200)
    assert gateway.is_healthy()
    assert "oversize" not in hub.log.read_text()


@pytest.mark.parametrize("private", [True, False], ids=["batching", "paho's public methods"])
def test_a_session_keeps_the_brokers_terms_and_subscribes_in_eights(
    make_mosquitto, monkeypatch, private
):
    if not private:
        monkeypatch.setitem(batching._PRIVATE_METHODS, "_sock_recv", ["self", "renamed"])
    assert (batching.client_class() is batching.BatchingClient) == private
    broker = make_mosquitto(OPEN + "max_keepalive 10\nlog_type all").start()
    session, _ = open_session(Endpoint(parse_broker_url(broker.url)), Identity("test"), 60)
    assert (session.terms.keepalive_s, session._client.keepalive) == (10, 10)
    session.subscribe(tuple(f"t/{number}" for number in range(17)))
    session.publish("t/16", b"hello")
    assert until(lambda: session.poll(0.05).messages)[0].payload == b"hello"
    session.close(politely=True)
    assert broker.log.read_text().count("Received SUBSCRIBE") == 3


@pytest.mark.parametrize(
    "ending",
    [
        Ending("refused", 6500, lasting=True),
        Ending("no answer", 13_000),
        Ending("thrown off after a snapshot", 200_000, lasted_s=2, by_broker=True),
    ],
    ids=lambda it: it.text,
)
def test_a_fault_that_repeats_costs_under_a_megabyte_a_day(ending):
    retrying, time_s, times_s = Retrying(longest_retry_s=75), 0.0, []
    while time_s < 11 * DAY_S:
        times_s.append(time_s)
        time_s += ending.lasted_s + retrying.after(ending)
    assert sum(it > DAY_S for it in times_s) * ending.cost_bytes < 10 * 0.7 * MB
    assert bool(retrying.trouble(None)) == (ending.text != "no answer")


def test_a_roaming_client_returns_at_once_however_often_its_session_ends(mosquitto, cleanup):
    sessions = []
    listener = Listener(lambda: sessions.append(True), lambda: None, lambda _: None)
    endpoint = Endpoint(parse_broker_url(mosquitto.url))
    connection = Connection(endpoint, Identity("mote"), listener, 0.25, roaming=True)
    cleanup(connection.stop)
    connection.start()
    for count in range(1, 16):  # Otherwise the waits would have doubled to minutes by now.
        until(lambda count=count: len(sessions) >= count)
        mosquitto.stop()
        mosquitto.start()
    assert connection.problems() == []
