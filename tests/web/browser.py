"""Headless Chromium, and the status page as a person would use it."""

import os

from selenium.webdriver import ActionChains, Chrome, ChromeOptions, ChromeService, Keys

from tests.harness.tools import tool
from tests.harness.waiting import until

_FLAGS = (
    "--headless=new",
    "--disable-background-networking",
    "--disable-dev-shm-usage",
    "--disable-back-forward-cache",  # Or each test starts a renderer of its own.
    "--disable-gpu",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
)
_PIXELS = """
const canvas = document.querySelector("canvas");
const pen = canvas.getContext("2d");
const wanted = getComputedStyle(canvas).getPropertyValue(`--${arguments[0]}`);
const [red, green, blue] = wanted.match(/\\w\\w/g).map((hex) => parseInt(hex, 16));
const { data, width, height } = pen.getImageData(0, 0, canvas.width, canvas.height);
const found = [];
for (let at = 0; at < data.length; at += 4) {
  const apart = Math.hypot(data[at] - red, data[at + 1] - green, data[at + 2] - blue);
  if (apart < 4 && data[at + 3] > 200) {
    found.push([((at / 4) % width) - (width >> 1), Math.floor(at / 4 / width) - (height >> 1)]);
  }
}
return found;
"""


def start_chromium():
    options = ChromeOptions()
    options.binary_location = tool("chromium")
    for flag in _FLAGS + (("--no-sandbox",) if os.geteuid() == 0 else ()):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    return Chrome(options, ChromeService(tool("chromedriver")))


class Page:
    def __init__(self, driver, url):
        self.driver, self.url = driver, url
        self.run = driver.execute_script

    def open(self, url=None, *, width=1280, dark=False):
        """Returns once the figures and the map are shown."""
        screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        self.set_scheme(dark=dark)
        self.complaints()  # Those of the page before.
        self.driver.get(url or self.url)
        self.wait_for("#updated", "Updated")
        until(lambda: "to zoom" in self.element("#map-note").get_property("textContent"))

    def set_scheme(self, *, dark):
        scheme = {"name": "prefers-color-scheme", "value": "dark" if dark else "light"}
        self.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": [scheme]})

    def texts(self, selector):
        """What can be seen of each match, with its white space evened out."""
        script = """return [...document.querySelectorAll(arguments[0])]
            .filter((it) => it.checkVisibility()).map((it) => it.innerText)"""
        return [" ".join(text.split()) for text in self.run(script, selector)]

    def text(self, selector):
        return " ".join(self.texts(selector))

    def wait_for(self, selector, words):
        until(lambda: words in self.text(selector))

    def element(self, selector):
        return self.driver.find_element("css selector", selector)

    def click(self, selector):
        self.element(selector).click()

    def type(self, text):
        self.element("#find input").send_keys(text)

    def find(self, text):
        self.type(text + Keys.ENTER)

    def pixels(self, colour):
        """Where the map has this colour of the theme, counted from its middle."""
        self.driver.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")
        return self.run(_PIXELS, colour)

    def pointer_at(self, x, y):
        """Actions that begin with the mouse this far from the middle of the map."""
        canvas = self.element("canvas")
        self.run("arguments[0].scrollIntoView({block: 'center'})", canvas)
        return ActionChains(self.driver, duration=0).move_to_element_with_offset(canvas, x, y)

    def requests(self):
        return self.run("return performance.getEntriesByType('resource').map((it) => it.name)")

    def complaints(self):
        """Errors and warnings in the console since the last call: a broken policy is one."""
        entries = self.driver.get_log("browser")
        # Only `pixels` reads the canvas back.
        return [it["message"] for it in entries if "willReadFrequently" not in it["message"]]
