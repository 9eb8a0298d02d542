"""Motes built from the C library, routed by the real daemon through Mosquitto."""

import random

from tests.deploy.firmware import Todo
from tests.harness.waiting import until

LINKS = {
    "a": {"g1": {"tx": 40, "ack": 38}, "b": {"tx": 40, "ack": 36}},
    "b": {"a": {"rssi": -70}, "g2": {"rssi": -94}},
    "c": {"b": {"etx": 1}, "a": {"lqi": 60}},
    "d": {"c": 0.9} | {f"faint-{number}": 0.1 for number in range(12)},
}
PARENTS = {"a": "g1", "b": "a", "c": "b", "d": "c"}


class Field:
    """The firmware's part: it carries bytes between each mote and the broker, and keeps flash."""

    def __init__(self, client, make_firmware):
        self.motes = {name: make_firmware() for name in LINKS}
        self.flash = dict.fromkeys(LINKS, 0)
        self.renewed = set()
        self._client, self._read, self._rng = client, 0, random.Random(3)
        for name in LINKS:
            self.reboot(name)

    def reboot(self, name):
        self.motes[name].boot(self.flash[name], seq=self._rng.getrandbits(32))

    def report(self, links):
        for name, table in links.items():
            mote = self.motes[name]
            for part in mote.reports(table, mote.next_hop, rate=2.5, capacity=100):
                self._client.publish(f"report/{name}", part)

    def next_hops(self):
        """Hand over what has arrived, then say where each mote sends."""
        for topic, payload, _ in self._client.seen[self._read :]:
            self._read += 1
            if topic.startswith("assign/"):
                self._deliver(topic.removeprefix("assign/"), payload)
        return {name: mote.next_hop for name, mote in self.motes.items()}

    def _deliver(self, name, payload):
        mote = self.motes[name]
        todo = mote.receive(payload)
        assert Todo.INVALID not in todo, payload
        if Todo.SAVE in todo:
            self.flash[name] = mote.v
        if Todo.ACK in todo:
            self._client.publish(f"ack/{name}", mote.ack(mote.next_hop))
        if todo == Todo.ACK:
            self.renewed.add(name)


def test_c_motes_are_routed_renewed_and_repaired(mosquitto, make_daemon, make_motes, make_firmware):
    daemon = make_daemon(mosquitto.url, routing={"lease": "2s", "resend_rate": 50}).start()
    field = Field(make_motes(mosquitto), make_firmware)

    def settles_on(parents):
        until(lambda: field.next_hops() == parents and daemon.metric("motes", state="routed") == 4)

    field.report(LINKS)
    settles_on(PARENTS)
    until(lambda: field.next_hops() and field.renewed == LINKS.keys())

    # After a reboot the saved version is taken up again.
    field.reboot("d")
    field.report({"d": LINKS["d"]})
    settles_on(PARENTS)

    # The mote moves to its backup at once, and the daemon then makes that its parent.
    assert field.motes["b"].use_backup()
    before = field.flash["b"]
    field.report({"b": LINKS["b"] | {"a": {"tx": 40, "ack": 0}}})
    until(lambda: field.next_hops() and field.flash["b"] > before)
    assert not field.motes["b"].use_backup(False)
    assert field.motes["b"].next_hop == "g2"
    assert "refused" not in daemon.log
