"""What the page asks for, and when."""

import threading

import pytest
from werkzeug.exceptions import NotFound
from werkzeug.middleware.dispatcher import DispatcherMiddleware
from werkzeug.serving import make_server

from agent.web.app import make_app
from tests.harness.waiting import until
from tests.web.stage import LINKS, routed


def asked(page, route):
    return sum(url.endswith(route) for url in page.requests())


@pytest.fixture
def prefixed_url(stage):
    app = DispatcherMiddleware(NotFound(), {"/sites/creek": make_app(stage)})
    proxy = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=proxy.serve_forever, args=[0.01], daemon=True).start()
    yield f"http://127.0.0.1:{proxy.port}/sites/creek/"
    proxy.shutdown()


def test_a_real_daemons_page_follows_its_motes_unasked(broker, make_daemon, make_motes, page):
    daemon = make_daemon(broker.url).start()
    page.open(daemon.url)
    make_motes(broker).report(LINKS)
    page.wait_for("#answers", "3 of 3 motes with a path.")
    page.type("c")
    page.wait_for("#matches button", "c")
    page.click("#matches button")
    assert page.texts("#mote .path button") == ["b", "a", "g1"]


def test_everything_comes_from_below_the_pages_own_address(prefixed_url, page):
    page.open(prefixed_url)
    links = page.run("return [...document.links].map((it) => it.href)")
    assert [url for url in page.requests() + links if not url.startswith(prefixed_url)] == []


def test_the_pace_follows_the_round_interval(stage, page):
    page.open()
    for interval, pace in (("1s", "2 s"), ("10m", "2 min"), ("1d", "5 min")):
        stage.show(routed(routing={"interval": interval}))
        page.click("#refresh")
        page.wait_for("#about", f"every {pace} ")


def test_a_refresh_with_no_new_round_leaves_the_forest_and_the_focus_alone(stage, page):
    stage.show(rig := routed(LINKS | {"lost": {"nobody": 0.5}}))
    page.open()
    stage.show(rig, site="renamed")
    page.run("document.querySelector('#troubled button').focus(); refresh.click()")
    page.wait_for("#site", "renamed")
    assert page.driver.switch_to.active_element.text == "lost"
    assert asked(page, "api/forest") == 1


def test_old_figures_are_marked_while_the_daemon_cannot_be_reached(stage, page, monkeypatch):
    stage.show(routed())
    page.open()
    with monkeypatch.context() as broken:
        broken.setattr(stage, "snapshot", None)
        page.click("#refresh")
        page.wait_for("#offline", "The daemon cannot be reached. The figures below are from")
    assert "3 of 3 motes" in page.text("#answers")
    assert page.driver.title.startswith("Unreachable")
    page.click("#refresh")
    until(lambda: not page.texts("#offline"))
    assert all("api/status" in complaint for complaint in page.complaints())
