"""Real brokers on loopback."""

import getpass
import subprocess
from contextlib import ExitStack

from agent.sim.live.embedded import embedded_broker
from tests.harness.tools import free_port, is_listening, tool
from tests.harness.waiting import until


class Mosquitto:
    """It keeps nothing on disk, so it comes back empty."""

    def __init__(self, folder, settings="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.log = folder / f"mosquitto-{self.port}.log"
        self._program, self._process = tool("mosquitto"), None
        self._config = folder / f"mosquitto-{self.port}.conf"
        self._config.write_text(
            f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{settings}\n"
        )

    def start(self):
        with self.log.open("a") as log:
            self._process = subprocess.Popen(
                [self._program, "-c", self._config], stdout=log, stderr=log
            )
        until(lambda: is_listening(self.port) or self._process.poll() is not None)
        assert self._process.poll() is None, self.log.read_text()
        return self

    def stop(self):
        if self._process:
            self._process.kill()
            self._process.wait()


class Embedded:
    def __init__(self):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._running = ExitStack()

    def start(self):
        self._running.enter_context(embedded_broker(self.port))
        return self

    def stop(self):
        self._running.close()
