"""One browser and one web server for all of a worker's tests."""

import pytest

from agent.config.addresses import Address
from agent.web.server import WebServer
from tests.core.rig import Rig
from tests.web.browser import Page, start_chromium
from tests.web.stage import Stage


@pytest.fixture(scope="session")
def shared_stage():
    return Stage()


@pytest.fixture
def stage(shared_stage):
    shared_stage.show(Rig())
    return shared_stage


@pytest.fixture(scope="session")
def server(shared_stage):
    running = WebServer(Address("127.0.0.1", 0), shared_stage)
    yield running
    running.stop()


@pytest.fixture(scope="session")
def chromium():
    with start_chromium() as driver:
        yield driver


@pytest.fixture
def page(chromium, server):
    """Any error in the browser's console fails the test."""
    page = Page(chromium, server.url)
    yield page
    page.run("fetch = () => new Promise(() => {})")  # Its server may be about to go.
    assert page.complaints() == []
