"""The web server's start and stop, over real sockets."""

import threading
from contextlib import closing
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest

from agent.config.addresses import Address
from agent.web.server import WebServer
from tests.harness.tools import free_port, is_listening
from tests.harness.waiting import DEADLINE_S


def client_of(server):
    return closing(HTTPConnection(urlsplit(server.url).netloc, timeout=DEADLINE_S))


def test_stopping_hangs_up_and_frees_the_port(stage):
    address = Address("127.0.0.1", free_port())
    for _ in range(2):
        server = WebServer(address, stage)
        with client_of(server) as client:
            client.request("GET", "/healthz")
            assert client.getresponse().read() == b"ok\n"
            server.stop()
            assert not is_listening(address.port)
            assert client.sock.recv(1) == b""


def test_a_request_that_is_stuck_does_not_hold_the_port(stage, monkeypatch):
    asked, released, health = threading.Event(), threading.Event(), stage.health()

    def stuck_health():
        asked.set()
        released.wait(DEADLINE_S)
        return health

    monkeypatch.setattr(stage, "health", stuck_health)
    address = Address("127.0.0.1", free_port())
    server = WebServer(address, stage)
    with client_of(server) as client:
        client.request("GET", "/healthz")
        assert asked.wait(DEADLINE_S)
        server.stop()
        released.set()
        assert not is_listening(address.port)
        with pytest.raises(ConnectionError):
            client.getresponse()
