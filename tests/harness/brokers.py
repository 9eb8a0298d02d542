"""Real brokers on loopback."""

import getpass
import os
import signal
import subprocess
from contextlib import ExitStack

from agent.sim.live.embedded import embedded_broker
from tests.harness.tools import free_port, is_listening, tool
from tests.harness.waiting import until


class Broker:
    """A process that is ended as by a power cut."""

    def __init__(self, folder):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.folder = folder / f"broker-{self.port}"
        self.folder.mkdir()
        self.log = self.folder / "log"
        self._command, self._env, self._process = [], {}, None

    def start(self):
        with self.log.open("a") as log:
            self._process = subprocess.Popen(
                self._command,
                stdout=log,
                stderr=log,
                env=os.environ | self._env,
                start_new_session=True,
            )
        until(lambda: is_listening(self.port) or self._process.poll() is not None, 180)
        assert self._process.poll() is None, self.log.read_text()
        return self

    def stop(self):
        if self._process and self._process.poll() is None:
            os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            until(lambda: not is_listening(self.port))

    def _file(self, name, text):
        (self.folder / name).write_text(text)
        return str(self.folder / name)


class Mosquitto(Broker):
    """It keeps nothing on disk, so it comes back empty."""

    def __init__(self, folder, settings="allow_anonymous true"):
        super().__init__(folder)
        text = f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{settings}\n"
        self._command = [tool("mosquitto"), "-c", self._file("mosquitto.conf", text)]


class SavingMosquitto(Mosquitto):
    def __init__(self, folder):
        saving = "persistence true\nautosave_on_changes true\nautosave_interval 1"
        super().__init__(folder, f"allow_anonymous true\n{saving}\npersistence_location {folder}/")


class Nats(Broker):
    def __init__(self, folder):
        super().__init__(folder)
        text = (
            f'server_name: test\nlisten: "127.0.0.1:{free_port()}"\n'
            f'jetstream {{ store_dir: "{self.folder}" }}\n'
            f'mqtt {{ listen: "127.0.0.1:{self.port}" }}\n'
        )
        self._command = [tool("nats-server"), "-c", self._file("nats.conf", text)]


class RabbitMq(Broker):
    """Erlang's port mapper is our own too, since the one that it would start outlives it."""

    def __init__(self, folder):
        super().__init__(folder)
        settings = f"listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{self.port}\n"
        loopback = "-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}"
        self._env = {
            "HOME": str(self.folder),
            "ERL_EPMD_PORT": str(free_port()),
            "RABBITMQ_NODENAME": "test@localhost",
            "RABBITMQ_DIST_PORT": str(free_port()),
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": loopback,
            "RABBITMQ_CONFIG_FILE": self._file("rabbitmq.conf", settings),
            "RABBITMQ_ENABLED_PLUGINS_FILE": self._file("plugins", "[rabbitmq_mqtt]."),
            "RABBITMQ_MNESIA_BASE": str(self.folder),
            "RABBITMQ_LOG_BASE": str(self.folder),
        }
        # Debian's /usr/sbin/rabbitmq-server would change user, and use the system's folders.
        server = tool("/usr/lib/rabbitmq/bin/rabbitmq-server")
        self._command = ["sh", "-c", f"{tool('epmd')} -address 127.0.0.1 & exec {server}"]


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
