"""The status page's weight and drawing time at 3,000 motes: `python -m tests.web.measure`."""

import time

from agent.config.addresses import Address
from agent.core.views.motes import forest
from agent.sim.field import random_field, side_for
from agent.web.forest import ForestFeed
from agent.web.server import WebServer
from tests.web.browser import Page, start_chromium
from tests.web.stage import Stage, routed

FRAMES = 200
SLOW_LINK = {"latency": 600, "downloadThroughput": 12_500, "uploadThroughput": 12_500}
LOADS = "return performance.getEntries().filter((it) => 'encodedBodySize' in it)"
ZOOM_TO_AND_FRO = """
let [left, done] = arguments;
(function step() {
  const wheel = new WheelEvent("wheel", { ctrlKey: true, deltaY: left % 2 ? 2 : -2 });
  document.querySelector("canvas").dispatchEvent(wheel);
  requestAnimationFrame(--left ? step : done);
})();
"""


def main():
    field = random_field(3000, 6, seed=1, side_m=side_for(3000))
    rig = routed(field.links, gateways={name: {"data_plan": "basic"} for name in field.gateways})
    stage = Stage()
    stage.show(rig, field.positions)
    print(f"main loop, to copy the forest: {processor_ms(lambda: forest(rig.agent)):.0f} ms")
    print(f"web thread, to lay out and pack it: {processor_ms(ForestFeed(stage).body):.0f} ms")
    with start_chromium() as driver:
        page = Page(driver, WebServer(Address("127.0.0.1", 0), stage).url)
        weigh(page)
        time_frames(page)


def processor_ms(work):
    began_s = time.thread_time()
    work()
    return 1000 * (time.thread_time() - began_s)


def weigh(page):
    page.driver.execute_cdp_cmd("Network.enable", {})
    page.driver.execute_cdp_cmd("Network.emulateNetworkConditions", SLOW_LINK | {"offline": False})
    page.open()
    loads = page.run(LOADS)
    files = [it for it in loads if "/api/" not in it["name"]]
    print(f"{len(files)} files: {sum(it['encodedBodySize'] for it in files):,} bytes")
    for it in loads:
        if it not in files:
            route, arrived_s = it["name"].removeprefix(page.url), it["responseEnd"] / 1000
            print(f"{route}: {it['encodedBodySize']:,} bytes, in after {arrived_s:.1f} s")


def time_frames(page):
    """In processor time, which other work on the machine disturbs least."""

    def spent_ms():
        metrics = page.driver.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
        return {it["name"]: 1000 * it["value"] for it in metrics}

    page.driver.set_script_timeout(300)
    page.driver.execute_cdp_cmd("Performance.enable", {"timeDomain": "threadTicks"})
    for zoom in (1, 2, 4, 8):
        page.pointer_at(0, 0)
        before = spent_ms()
        page.driver.execute_async_script(ZOOM_TO_AND_FRO, FRAMES)
        after = spent_ms()
        script, whole = (
            (after[key] - before[key]) / FRAMES for key in ("ScriptDuration", "TaskDuration")
        )
        print(f"a frame at zoom {zoom}: {whole:.1f} ms, of which script {script:.1f} ms")
        page.click("#zoom-in")


if __name__ == "__main__":
    main()
