"""Motes as an outsider would write them: plain paho and JSON, and nothing from `agent`."""

import json
import threading

from paho.mqtt.client import CallbackAPIVersion, Client

from tests.harness.waiting import DEADLINE_S


class Motes:
    """One connection for any number of motes. They acknowledge unless `obedient` is off."""

    def __init__(self, port, site="creek", *, login=None, tls=None, obedient=True, named=("+",)):
        """`named` motes subscribe each for itself, as some brokers need for what they retain."""
        self.obedient = obedient
        self.assignments = {}
        self.seen = []
        """Topic below the site, payload and retain flag of all that arrived."""
        self._prefix = f"rootward/{site}/"
        self._subscribed = threading.Event()
        self._client = client = Client(CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe(
            [(self._prefix + it, 0) for it in ("status/+", *(f"assign/{mote}" for mote in named))]
        )
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = self._on_message
        client.reconnect_delay_set(0.1, 0.1)
        if login:
            client.username_pw_set(*login)
        if tls:
            client.tls_set(**tls)
        client.connect("127.0.0.1", port)
        client.loop_start()
        assert self._subscribed.wait(DEADLINE_S)

    @property
    def parents(self):
        return {mote: given["parent"] for mote, given in self.assignments.copy().items()}

    def publish(self, topic, message, *, retain=False, qos=1):
        payload = message if isinstance(message, bytes) else json.dumps(message)
        return self._client.publish(self._prefix + topic, payload, qos=qos, retain=retain)

    def report(self, links):
        """`links[mote][neighbour]` is a quality. Each mote also says what it holds."""
        for mote, table in links.items():
            held = self.assignments.get(mote) if self.obedient else None
            using = {"v": held["v"], "parent": held["parent"]} if held else {}
            self.publish(f"report/{mote}", {"links": table} | using)

    def close(self):
        self._client.disconnect()
        self._client.loop_stop()

    def _on_message(self, _client, _data, message):
        topic = message.topic.removeprefix(self._prefix)
        self.seen.append((topic, message.payload, message.retain))
        kind, _, mote = topic.partition("/")
        if kind != "assign":
            return
        if not message.payload:
            self.assignments.pop(mote, None)
        elif message.payload.startswith(b"{"):
            given = self.assignments[mote] = json.loads(message.payload)
            if self.obedient:
                self.publish(f"ack/{mote}", {"v": given["v"], "parent": given["parent"]})
