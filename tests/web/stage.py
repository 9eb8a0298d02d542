"""What the web server is given in place of a daemon: the real core's views, taken when told."""

from dataclasses import replace

from agent.core.views.health import BrokerHealth, Health
from agent.core.views.motes import forest
from agent.core.views.snapshot import Snapshot
from agent.core.views.status import status
from tests.core.rig import Rig

LINKS = {"a": {"g1": 0.9, "b": 0.9}, "b": {"a": 0.9, "g2": 0.2}, "c": {"b": 0.8}}
"""The forest is c → b → a → g1, and b's backup is g2."""

HEALTHY = Health([], [], {"local": BrokerHealth(True, {})}, state_writable=True, state_writes=0)


def routed(links=LINKS, **settings):
    rig = Rig(**settings)
    rig.report(links)
    rig.round()
    return rig


class Stage:
    def __init__(self):
        self.show(Rig())

    def show(self, rig, positions=None, health=HEALTHY, **changes):
        """`changes` replace fields of the status."""
        self.stuck = False
        self._forest, self._positions = forest(rig.agent), positions or {}
        self._snapshot = Snapshot(replace(status(rig.agent, rig.mono_s), **changes), health)

    def health(self):
        return self._snapshot.health

    def snapshot(self):
        return self._snapshot

    def forest(self):
        if self.stuck:
            raise TimeoutError
        return self._forest

    def positions(self):
        return self._positions
