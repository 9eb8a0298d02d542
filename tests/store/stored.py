"""The core's rig with a real store under it."""

from agent.store.store import Store
from tests.core.rig import Rig


class StoredRig(Rig):
    """As in the daemon, what is urgent is saved before anything is sent."""

    def __init__(self, folder, **settings):
        self.store = None
        self.boots = 0
        super().__init__(state_dir=str(folder), **settings)

    def start(self, state=None):
        self.boots += 1
        self.store = Store(self.config, f"boot {self.boots}")
        try:
            super().start(self.store.load())
        except BaseException:
            self.store.close()
            raise

    def save(self):
        self.store.save(self.agent, self.now, everything=True)

    def cut_power(self):
        self.store.close()
        self.mono_s = 20.0

    def send(self, topic, message, *, retained=False):
        super().send(topic, message, retained=retained)
        self.store.save_urgent(self.agent, self.now)

    def _on_assignment(self, mote, payload):
        self.store.save_urgent(self.agent, self.now)
        super()._on_assignment(mote, payload)
