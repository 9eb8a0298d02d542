"""A real daemon on Mosquitto, and a publisher that costs the machine next to nothing."""

import json
import socket
import struct
import tempfile
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

from agent.sim.field import random_field
from tests.harness.brokers import Mosquitto
from tests.harness.daemon import Daemon

LINKS = 22
# By default the broker would drop most of a burst that comes faster than any subscriber reads.
BROKER = "allow_anonymous true\nmax_queued_messages 100000"
FORMS = {
    "numbers": lambda quality: round(quality, 3),
    "tx and ack": lambda quality: {"tx": 30, "ack": round(30 * quality)},
    "rssi, with an unknown snr": lambda quality: {"rssi": round(10 * quality) - 97, "snr": 9},
}
_CONNECT = b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00"


def site_of(motes):
    """The paper's field at 3,000 motes and 6 gateways, or a larger one of the same density."""
    return random_field(motes, motes // 500, seed=1, side_m=1000 * (motes / 3000) ** 0.5)


def reports_of(field, form):
    """Topic and payload for each mote, with exactly 22 links: the best, padded with dead ones."""
    reports = []
    for mote, links in field.links.items():
        table = dict(sorted(links.items(), key=lambda link: -link[1])[:LINKS])
        table |= {f"lost{number}": 0.0 for number in range(LINKS - len(table))}
        said = {to: FORMS[form](quality) for to, quality in table.items()}
        reports.append((f"rootward/creek/report/{mote}", json.dumps({"links": said})))
    return reports


@contextmanager
def running_site(field, env=None, **settings):
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        broker = Mosquitto(Path(folder), BROKER).start()
        stack.callback(broker.stop)
        gateways = {name: {"data_plan": "basic"} for name in field.gateways}
        daemon = Daemon(Path(folder) / "daemon", broker.url, gateways=gateways, **settings)
        stack.callback(daemon.stop)
        yield broker, daemon.start(env=env)


@contextmanager
def flood(port, messages):
    """Publishes at QoS 1 from a thread. The packets are ready-made: paho would be too slow."""
    packets = b"".join(_publish(number, *message) for number, message in enumerate(messages))
    with socket.create_connection(("127.0.0.1", port)) as link:
        link.sendall(_CONNECT)
        threads = [
            threading.Thread(target=link.sendall, args=(packets,)),
            threading.Thread(target=link.makefile("rb").read, args=(4 + 4 * len(messages),)),
        ]
        for thread in threads:
            thread.start()
        yield
        for thread in threads:
            thread.join()


def _publish(number, topic, payload):
    body = struct.pack("!H", len(topic)) + topic.encode()
    body += struct.pack("!H", number % 65535 + 1) + payload.encode()
    return bytes([0x32, len(body) % 128 | 128, len(body) // 128]) + body
