"""The map, judged by its pixels and worked with the mouse and keyboard."""

from statistics import fmean

import pytest

from tests.harness.waiting import until
from tests.web.stage import routed

# b stands in the middle of the site, and so of the canvas.
POSITIONS = {"g1": (-100, -100), "a": (-50, -40), "b": (0, 0), "c": (-40, 60), "g2": (100, 100)}


@pytest.fixture
def small(stage, page):
    stage.show(routed(), POSITIONS)
    page.open()
    return page


def middle(pixels):
    return tuple(fmean(axis) for axis in zip(*pixels, strict=True))


def centre_of_map(page):
    """In the window, once the map has been scrolled into view."""
    page.pointer_at(0, 0)
    box = page.run("return document.querySelector('canvas').getBoundingClientRect()")
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_a_click_shows_a_motes_path_and_empty_ground_clears_it(small):
    small.pointer_at(3, -3).click().perform()
    assert small.text("#mote h2") == "b"
    assert "2 hops to g1, which 81% of its data reaches, with 1.9 transmissions" in small.text(
        "#mote"
    )
    assert small.texts("#mote button") == ["a", "g1", "g2"]
    assert [0, 0] in small.pixels("ink")

    small.pointer_at(150, 100).click().perform()
    assert "Pick a mote" in small.text("#mote")
    assert [0, 0] in small.pixels("g0")


def test_north_is_up_and_dark_mode_repaints(small):
    x, y = middle(small.pixels("g1"))  # The second gateway's colour.
    assert x > 100
    assert y < -100
    light = small.element("body").value_of_css_property("background-color")
    small.set_scheme(dark=True)
    assert small.element("body").value_of_css_property("background-color") != light
    assert middle(until(lambda: small.pixels("g1"))) == pytest.approx((x, y), abs=2)


def test_a_drag_pans_without_picking_and_outlasts_a_refresh(stage, small):
    small.click("#zoom-in")
    small.pointer_at(0, 0).click_and_hold().move_by_offset(60, 30).release().perform()
    assert [60, 30] in small.pixels("g0")
    assert "Pick a mote" in small.text("#mote")

    rig = routed()
    rig.wait(60)
    rig.round()
    stage.show(rig, POSITIONS)
    small.click("#refresh")
    small.wait_for("#map-note", "As of round 2.")
    assert [60, 30] in small.pixels("g0")
    small.click("#zoom-fit")
    assert [0, 0] in small.pixels("g0")


def test_a_context_menu_does_not_leave_the_map_stuck_to_the_mouse(small):
    small.click("#zoom-in")
    x, y = centre_of_map(small)
    # The menu takes the release of the button, so the page never hears of it.
    for event in (
        {"type": "mousePressed", "x": x, "y": y, "button": "right", "buttons": 2, "clickCount": 1},
        {"type": "mouseMoved", "x": x + 60, "y": y + 30},
    ):
        small.driver.execute_cdp_cmd("Input.dispatchMouseEvent", event)
    assert [0, 0] in small.pixels("g0")
    small.pointer_at(0, 0).click().perform()
    assert small.text("#mote h2") == "b"


def test_two_fingers_zoom(small):
    x, y = centre_of_map(small)
    for kind, reach in (("touchStart", 20), ("touchMove", 40), ("touchMove", 80), ("touchEnd", 0)):
        fingers = [{"x": x + side, "y": y} for side in (-reach, reach) if reach]
        event = {"type": kind, "touchPoints": fingers}
        small.driver.execute_cdp_cmd("Input.dispatchTouchEvent", event)
    until(lambda: not small.pixels("g1"))  # The corners have left the canvas.
    assert "Pick a mote" in small.text("#mote")


def test_any_of_3000_motes_is_found_and_followed_to_its_gateway(stage, page):
    # 30 rows of 100. Each mote hears the one below it, and each 20 columns end at a gateway.
    links = {str(n): {str(n - 100) if n >= 100 else f"g{n // 20 + 1}": 0.99} for n in range(3000)}
    gateways = {f"g{n + 1}": (20 * n + 10, -9) for n in range(5)}
    positions = gateways | {str(n): (n % 100, n // 100) for n in range(3000)}
    stage.show(
        routed(links, gateways={name: {"data_plan": "basic"} for name in gateways}), positions
    )
    page.open()
    assert "Real positions." in page.text("#map-note")
    assert all(len(page.pixels(f"g{n}")) > 600 for n in range(5))

    page.type("299")
    assert page.texts("#matches button")[:3] == ["299", "2990", "2991"]
    page.find("1")
    assert page.texts("#mote h2, #mote .path button") == [*map(str, range(2991, 0, -100)), "g5"]

    for _ in range(3):
        page.click("#zoom-in")
    assert any(abs(x) < 3 and abs(y) < 3 for x, y in page.pixels("ink"))
    page.type("nobody")
    assert page.text("#matches") == "No mote has that in its id."
