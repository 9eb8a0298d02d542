"""Fixtures that start real processes, and end them whatever the test does."""

import itertools
import os
import signal
from contextlib import ExitStack

import pytest

from tests.harness.brokers import Embedded, Mosquitto
from tests.harness.client import Motes
from tests.harness.daemon import Daemon
from tests.harness.tools import find

# The tests start hundreds of processes, and each would compile the whole package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack.callback


@pytest.fixture
def make_mosquitto(tmp_path, cleanup):
    """Makes a broker that is not yet started."""

    def make(*settings):
        broker = Mosquitto(tmp_path, *settings)
        cleanup(broker.stop)
        return broker

    return make


@pytest.fixture
def mosquitto(make_mosquitto):
    return make_mosquitto().start()


@pytest.fixture
def broker(request, cleanup):
    """For tests that any broker can serve."""
    if find("mosquitto"):
        return request.getfixturevalue("mosquitto")
    embedded = Embedded().start()
    cleanup(embedded.stop)
    return embedded


@pytest.fixture
def make_daemon(tmp_path, cleanup):
    """Makes a daemon that is not yet started. Its log is shown if the test fails."""
    numbers = itertools.count(1)

    def end(daemon):
        if daemon.stop(signal.SIGKILL) is not None:
            print(daemon.log)

    def make(broker_url, **settings):
        daemon = Daemon(tmp_path / f"d{next(numbers)}", broker_url, **settings)
        cleanup(end, daemon)
        return daemon

    return make


@pytest.fixture
def make_motes(cleanup):
    def make(broker, **options):
        motes = Motes(broker.port, **options)
        cleanup(motes.close)
        return motes

    return make
