"""Sites for the controller: a mesh reduced to subtrees, under the real core in virtual time."""

import json
from dataclasses import dataclass, field

from agent.core.actions import Log, Publish
from agent.units import DAY_S, HOUR_S
from tests.core.rig import GB, Rig
from tests.harness.daemon import merged

MONTH_S = 30 * DAY_S
HOP = 256


@dataclass
class Subtree:
    """Motes that move as one, to the gateway with the least distance plus cost."""

    gb_a_month: float
    hops: dict[str, float]
    arrives: dict[str, float] = field(default_factory=dict)
    """The share of its data that reaches each gateway, where that is not all."""
    home: str | None = None

    def follow(self, costs):
        """It takes half a hop to make it move."""
        lengths = {name: hops + costs.get(name, 0) / HOP for name, hops in self.hops.items()}
        best = min(lengths, key=lengths.get)
        if self.home is None or lengths[best] < lengths[self.home] - 0.5:
            self.home = best


def lopsided(gb_a_month=7.6, subtrees=20):
    """A row of small subtrees from g1 to g2, of which three in four are nearer to g1."""
    return [
        Subtree(gb_a_month / subtrees, {"g1": 1 + 2 * n / subtrees, "g2": 4 - 2 * n / subtrees})
        for n in range(subtrees)
    ]


class CostRig(Rig):
    """Every meter is read twice an hour, except those in `silent`. Months have 30 days."""

    def __init__(self, subtrees, plan=None, **settings):
        self.subtrees, self.silent = subtrees, set()
        self.leases, self.changes, self.topics = {}, [], set()
        plan = {"cycle": "30d", "cycle_start": "2026-04-01"} | (plan or {})
        super().__init__(plan=plan, **merged({"routing": {"mode": "cost"}}, settings))
        self.counters = dict.fromkeys(self.settings["gateways"], 0.0)
        self._read_meters()

    @property
    def costs(self):
        return {name: lease["cost"] for name, lease in self.leases.items()}

    def view(self, gateway="g1"):
        return next(it for it in self.agent.costs.view(self.mono_s) if it.gateway == gateway)

    def used_gb(self, gateway="g1"):
        return self.counters[gateway] / GB

    def changes_of(self, gateway="g1"):
        return [(at_s, cost) for at_s, name, cost in self.changes if name == gateway]

    def run(self, days):
        step_s = HOUR_S / 2
        for _ in range(round(days * DAY_S / step_s)):
            for it in self.subtrees:
                it.follow(self.costs)
                sent_bytes = it.gb_a_month * GB * step_s / MONTH_S
                self.counters[it.home] += sent_bytes * it.arrives.get(it.home, 1)
            self.mono_s, self.wall_s = self.mono_s + step_s, self.wall_s + step_s
            self._read_meters()
        return self

    def _read_meters(self):
        for name in sorted(self.counters.keys() - self.silent):
            self.read(int(self.counters[name]), gateway=name)
        self._settle()

    def _settle(self):
        self.agent.tick(self.now)
        for action in self.agent.out:
            match action:
                case Log(_, text):
                    self.logs.append(text)
                case Publish(_, topic, payload, retain):
                    self.topics.add(topic.split("/")[2])
                    if "/cost/" in topic:
                        assert retain
                        self._on_lease(topic.rpartition("/")[2], payload)
        self.agent.out.clear()

    def _on_lease(self, name, payload):
        before = self.costs.get(name, 0)
        self.leases.pop(name, None)
        if payload:
            self.leases[name] = json.loads(payload)
        if self.costs.get(name, 0) != before:
            self.changes.append((self.wall_s, name, self.costs.get(name, 0)))
