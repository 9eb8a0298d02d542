"""The core on a bench: the test says what time it is and what arrives, and sees what goes out."""

import copy
import json
from datetime import UTC, datetime

from agent.config.models import Config
from agent.core.actions import Log, Now, Publish, Via
from agent.core.agent import ONLINE, Agent
from agent.core.planning.round import plan_round
from agent.core.state import State
from agent.protocol.codec import decode
from agent.protocol.messages import Assignment
from tests.harness.daemon import merged

GB = 10**9
REPORT_S = 900
SITE = {
    "site": "creek",
    "data_plans": {"basic": {"fee": 29, "quota": "4 GB", "overage_per_mb": 0.02}},
    "gateways": {name: {"data_plan": "basic", "meter": "mqtt"} for name in ("g1", "g2")},
}


def at(text):
    """The time of a UTC date, or of one that names its offset."""
    moment = datetime.fromisoformat(text)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def site(plan=None, **settings):
    return merged(SITE, settings | ({"data_plans": {"basic": plan}} if plan else {}))


class Rig:
    """`plan` changes the data plan, and `settings` anything else. Months begin on the 1st."""

    def __init__(self, start="2026-04-01", plan=None, **settings):
        self.settings = site(plan, **settings)
        self.mono_s, self.wall_s = 1000.0, at(start)
        self.obedient = True
        self.retained, self.published, self.logs = {}, [], []
        self._held = {}
        self.start(State())

    @property
    def config(self):
        return Config.model_validate(self.settings)

    @property
    def now(self):
        return Now(self.mono_s, self.wall_s)

    @property
    def assignments(self):
        return {mote: decode(Assignment, payload) for mote, payload in self.retained.items()}

    @property
    def parents(self):
        return {mote: given.parent for mote, given in self.assignments.items()}

    def start(self, state):
        self.agent = Agent(self.config, state, self.now)
        self.connect()

    def connect(self):
        self.agent.on_connected(Via.LOCAL, self.now)
        for mote, payload in list(self.retained.items()):
            self.send(f"assign/{mote}", payload, retained=True)
        self.send("status/agent", ONLINE)

    def reboot(self, off_s=0, wall=None):
        """All was saved. The monotonic clock starts again; `wall` is what the other one says."""
        self.agent.site_to_save(self.now, whole=True)
        state = copy.deepcopy(self.agent.state)
        state.same_boot = False
        self.mono_s, self.wall_s = 20.0, at(wall) if wall else self.wall_s + off_s
        self.start(state)

    def configure(self, plan=None, **settings):
        self.settings = merged(self.settings, settings | {"data_plans": {"basic": plan or {}}})
        self.agent.configure(self.config, self.now)

    def set_clock(self, text):
        self.wall_s = at(text)
        self.wait(0)

    def wait(self, length_s, step_s=None):
        """Let time pass, in one leap unless a step is given."""
        while True:
            leap_s = min(length_s, step_s or length_s)
            self.mono_s, self.wall_s = self.mono_s + leap_s, self.wall_s + leap_s
            self._settle()
            length_s -= leap_s
            if length_s <= 0:
                return

    def round(self):
        self.agent.rounds.on_timer(self.mono_s)
        self._settle()
        return self.agent.rounds.records[-1]

    def send(self, topic, message, *, retained=False):
        payload = message if isinstance(message, bytes) else json.dumps(message).encode()
        self.agent.on_message(Via.LOCAL, f"rootward/creek/{topic}", payload, retained, self.now)

    def report(self, links):
        for mote, table in links.items():
            self.send(f"report/{mote}", {"links": table} | self._held.get(mote, {}))

    def live(self, links, reports=1):
        """For each report interval: reports, a round, and the rest of the interval."""
        for _ in range(reports):
            self.report(links)
            self.round()
            self.wait(REPORT_S, step_s=REPORT_S / 4)

    def read(self, counter_bytes, epoch="a", gateway="g1", **options):
        self.send(f"usage/{gateway}", {"bytes": counter_bytes, "epoch": epoch}, **options)

    def outlook(self, gateway="g1"):
        return self.agent.ledger.outlooks()[gateway]

    def cycles(self, gateway="g1"):
        """Each cycle's first day, and its use."""
        return {
            f"{datetime.fromtimestamp(cycle.start_s, UTC):%Y-%m-%d}": cycle.used_bytes
            for cycle in self.agent.state.ledger.accounts[gateway].cycles
        }

    def _settle(self):
        while True:
            if given := self.agent.tick(self.now):
                self.agent.finish_round(plan_round(given), self.now)
            elif not self.agent.out:
                return
            actions, self.agent.out[:] = list(self.agent.out), []
            for action in actions:
                match action:
                    case Log(_, text):
                        self.logs.append(text)
                    case Publish(_, topic, payload, _) if "/assign/" in topic:
                        self._on_assignment(topic.rpartition("/")[2], payload)

    def _on_assignment(self, mote, payload):
        self.published.append((mote, payload))
        if not payload:
            self.retained.pop(mote, None)
            self._held.pop(mote, None)
            return
        self.retained[mote] = payload
        if self.obedient is True or mote in (self.obedient or ()):
            given = decode(Assignment, payload)
            self._held[mote] = {"v": given.v, "parent": given.parent}
            self.send(f"ack/{mote}", self._held[mote])
