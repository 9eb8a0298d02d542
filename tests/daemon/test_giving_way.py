"""A round waits for a burst of messages, but only so long."""

import itertools
import queue
from types import SimpleNamespace

import pytest

from agent.config.models import Config
from agent.daemon import giving_way
from agent.mqtt.connection import Connection, Listener
from agent.mqtt.endpoint import Endpoint
from agent.mqtt.session import Identity
from tests.core.rig import site
from tests.harness.waiting import until


@pytest.fixture
def clock(monkeypatch):
    now = SimpleNamespace(wall_s=0.0, worked_s=0.0)
    fake = SimpleNamespace(monotonic=lambda: now.wall_s, thread_time=lambda: now.worked_s)
    monkeypatch.setattr(giving_way, "time", fake)
    return now


def test_an_endless_flood_delays_a_round_in_step_with_its_work_up_to_a_limit(clock):
    def never(timeout_s):
        clock.wall_s += timeout_s

    way, waited_s = giving_way.GivingWay([SimpleNamespace(wait=never)] * 2), []
    for _ in range(4):
        clock.worked_s += 0.75
        way.pause()
        waited_s.append(clock.wall_s)
    assert waited_s == [3.75, 7.5, 10, 10]


def test_a_connection_says_when_it_is_behind(mosquitto, make_motes, cleanup):
    """Nothing is read until the whole burst has left the sender."""
    heard, go = [], queue.SimpleQueue()

    def on_messages(messages):
        heard.append((len(messages), connection.caught_up.is_set()))
        if len(heard) == 1:
            go.get(timeout=60)

    def on_connected():
        connection.subscribe(("rootward/creek/report/+",))
        connection.publish("rootward/creek/report/first", b"{}")

    url = Config.model_validate(site(mqtt={"url": mosquitto.url})).mqtt.url
    listener = Listener(on_connected, lambda: None, on_messages)
    connection = Connection(Endpoint(url), Identity("test"), listener, 1.0)
    cleanup(connection.stop)
    connection.start()
    until(lambda: heard)
    motes = make_motes(mosquitto)
    for number in range(500):
        motes.publish(f"report/{number}", b"{}")
    motes.publish("status/sent", b"{}")
    until(lambda: any(topic == "status/sent" for topic, _, _ in motes.seen))
    go.put(None)
    until(lambda: sum(count for count, _ in heard) == 501)
    assert [it for it, _ in itertools.groupby(ok for _, ok in heard)][:2] == [True, False]
    assert heard[-1][1]
