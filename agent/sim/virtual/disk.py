"""What survives a power cut. It keeps what the real store keeps, and no more."""

import pickle

from agent.core.actions import Now
from agent.core.agent import Agent
from agent.core.state import State


class Disk:
    def __init__(self) -> None:
        self._records: dict[str, bytes] = {}
        self._site = self._ledger = b""

    def load(self, *, same_boot: bool) -> State:
        state = State(same_boot=same_boot)
        if self._ledger:
            state.ledger = pickle.loads(self._ledger)
        if self._site:
            state.routing.site = pickle.loads(self._site)
        for name, record in self._records.items():
            state.routing.restore(name, pickle.loads(record))
        return state

    def save_urgent(self, agent: Agent, now: Now) -> None:
        if agent.ledger.take_urgent():
            self._ledger = pickle.dumps(agent.state.ledger)
        if agent.routes_urgent:
            self._save_routes(agent, now)

    def save(self, agent: Agent, now: Now) -> None:
        self._ledger = pickle.dumps(agent.state.ledger)
        self._save_routes(agent, now)

    def _save_routes(self, agent: Agent, now: Now) -> None:
        for name in sorted(agent.motes_to_save()):
            if record := agent.state.routing.record(name):
                self._records[name] = pickle.dumps(record)
            else:
                self._records.pop(name, None)
        self._site = pickle.dumps(agent.site_to_save(now, whole=False))
