"""How fast the real daemon takes reports from Mosquitto, beside bare paho and release 0.1.0.

    python -m tests.bench.load [--quick]

A burst of QoS 1 reports from 3,000 motes is written to the broker as fast as it takes them. The
rate is the burst's size over the time until the subscriber has counted the last report. CPU
time is that of the whole process over such a burst, so a busy machine hardly changes it.
"""

import json
import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5, MQTTv311
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from tests.bench.flood import BROKER, FORMS, flood, reports_of, running_site, site_of
from tests.bench.report import is_quick, print_table, progress
from tests.compat import release
from tests.harness.brokers import Mosquitto
from tests.harness.waiting import until

MOTES, REPEATS = 3000, 15
CASES = {"Between rounds": "1h", "With rounds back to back": "0.1s"}


def bare_subscriber(port, count, protocol, ready):
    client, left = Client(CallbackAPIVersion.VERSION2, protocol=protocol), [count]

    def on_message(_client, _data, message):
        json.loads(message.payload)
        left[0] -= 1
        if not left[0]:
            client.disconnect()

    client.on_connect = lambda *_: client.subscribe("rootward/creek/report/+", 1)
    client.on_subscribe, client.on_message = lambda *_: ready.set(), on_message
    properties = Properties(PacketTypes.CONNECT)
    properties.ReceiveMaximum = 65535
    client.connect("127.0.0.1", port, properties=properties if protocol == MQTTv5 else None)
    client.loop_forever()


def bare_rate(reports, protocol):
    with tempfile.TemporaryDirectory() as folder:
        broker, ready = Mosquitto(Path(folder), BROKER).start(), multiprocessing.Event()
        try:
            peer = multiprocessing.Process(
                target=bare_subscriber,
                args=(broker.port, len(reports), protocol, ready),
                daemon=True,
            )
            peer.start()
            ready.wait()
            began_s = time.monotonic()
            with flood(broker.port, reports):
                peer.join(300)
            assert peer.exitcode == 0
            return len(reports) / (time.monotonic() - began_s)
        finally:
            broker.stop()


def cpu_s(daemon):
    fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def wait_until_idle(daemon):
    """It asks the daemon nothing, since a scrape costs CPU time too."""
    before_s = -1.0
    while (now_s := cpu_s(daemon)) - before_s > 0.05:
        before_s = now_s
        time.sleep(3)


def settle(broker, daemon, reports, rests=True):
    """Through the early rounds and the first assignments. With endless rounds it never rests."""
    with flood(broker.port, reports[:MOTES]):
        until(lambda: daemon.metric("motes", state="unconfirmed") > 0.95 * MOTES, 300)
        if rests:
            wait_until_idle(daemon)


def cpu_us_a_report(field, reports, env):
    with running_site(field, env, routing={"interval": "1h"}) as (broker, daemon):
        settle(broker, daemon, reports)
        began_s = cpu_s(daemon)
        with flood(broker.port, reports):
            wait_until_idle(daemon)
        took_s = cpu_s(daemon) - began_s
        assert daemon.metric("reports_total", result="accepted") == MOTES + len(reports)
        return 1e6 * took_s / len(reports)


def daemon_rate(field, reports, interval):
    """The rate, slowest scrape, rounds meanwhile and time to stop. A loss never returns."""
    with running_site(field, routing={"interval": interval}) as (broker, daemon):

        def accepted():
            began_s = time.monotonic()
            count = daemon.metric("reports_total", result="accepted")
            scrapes_s.append(time.monotonic() - began_s)
            time.sleep(0.2)
            return count

        settle(broker, daemon, reports, rests=interval == "1h")
        scrapes_s, rounds, began_s = [], daemon.metric("rounds_total"), time.monotonic()
        with flood(broker.port, reports):
            until(lambda: accepted() == MOTES + len(reports), 300)
        rate = len(reports) / (time.monotonic() - began_s - 0.2)
        rounds = daemon.metric("rounds_total") - rounds
        with flood(broker.port, reports):
            until(lambda: accepted() > 2 * MOTES + len(reports))
            began_s = time.monotonic()
            assert daemon.stop() == 0
            return rate, max(scrapes_s), rounds, time.monotonic() - began_s


def cpu_times(field, runs):
    """The two releases run at the same time, so that both meet the same machine."""
    rows = []
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        releases = (None, release.importing_from(release.unpack(Path(folder))))
        for form in FORMS:
            progress(f"{form}: CPU time")
            measure = partial(cpu_us_a_report, field, reports_of(field, form) * REPEATS)
            pairs = [tuple(pool.map(measure, releases)) for _ in runs]
            times = (f"{median(it):.0f} µs" for it in zip(*pairs, strict=True))
            rows.append((form, *times, f"{median(new / old for new, old in pairs):.2f}"))
    print_table("CPU time for a report of 22 links", ("Links as", "Now", "0.1.0", "Ratio"), rows)


def rates(field, runs):
    rows = []
    for kind in ("numbers", "tx and ack"):
        reports = reports_of(field, kind) * REPEATS
        peers = [median(bare_rate(reports, it) for _ in runs) for it in (MQTTv5, MQTTv311)]
        for case, interval in CASES.items():
            progress(f"{kind}: {case}")
            measured, scrapes_s, rounds, stops_s = zip(
                *(daemon_rate(field, reports, interval) for _ in runs), strict=True
            )
            rate = median(measured)
            figures = (f"{rate:,.0f}", *(f"{rate / bare:.2f} of {bare:,.0f}" for bare in peers))
            waits = (f"{max(it):.2f} s" for it in (scrapes_s, stops_s))
            rows.append((case, kind, *figures, f"{median(rounds):g}", *waits))
    header = ("When", "Links as", "Reports a second", "Bare paho, MQTT 5", "MQTT 3.1.1", "Rounds")
    print_table("Reports of 22 links, none lost", (*header, "Slowest scrape", "Slowest stop"), rows)


def main():
    runs, field = range(1 if is_quick(__doc__) else 3), site_of(MOTES)
    if release.in_history():
        cpu_times(field, runs)
    else:
        progress("0.1.0 is not in this checkout's history, so CPU times are not compared")
    rates(field, runs)


if __name__ == "__main__":
    main()
