"""`rootward run` as a real process."""

import json
import os
import signal
import subprocess
import sys
import urllib.error
import urllib.request

from prometheus_client.parser import text_string_to_metric_families

from tests.harness.tools import ROOT, free_port, is_listening
from tests.harness.waiting import DEADLINE_S, until

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


PROGRAM = (sys.executable, "-m", "agent")


def rootward(*arguments, program=PROGRAM, **options):
    """Run one command to its end."""
    command = [*program, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=False, **options)


def merged(base, changes):
    """Nested tables are merged, and None removes a key."""
    result = dict(base)
    for key, value in changes.items():
        both = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = merged(base[key], value) if both else value
    return {key: value for key, value in result.items() if value is not None}


def as_toml(table, prefix=""):
    return "".join(
        as_toml(value, f'{prefix}"{key}".')
        if isinstance(value, dict)
        else f'{prefix}"{key}" = {json.dumps(value)}\n'
        for key, value in table.items()
    )


class Daemon:
    """Site creek: gateways g1 and g2 on the paper's plan. `settings` is merged over that."""

    def __init__(self, folder, broker_url, **settings):
        folder.mkdir(exist_ok=True)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.config, self.state_dir = folder / "rootward.toml", folder / "state"
        self.process, self.program = None, PROGRAM
        self._log = folder / "rootward.log"
        self._settings = {
            "site": "creek",
            "state_dir": str(self.state_dir),
            "mqtt": {"url": broker_url},
            "http": {"listen": f"127.0.0.1:{self.port}"},
            "routing": {"interval": "1s", "report_interval": "15m"},
            "data_plans": {"basic": {"fee": 29, "quota": "4 GB", "overage_per_mb": 0.02}},
            "gateways": {name: {"data_plan": "basic", "meter": "mqtt"} for name in ("g1", "g2")},
        }
        self.configure(**settings)

    @property
    def log(self):
        return self._log.read_text()

    def configure(self, **settings):
        self._settings = merged(self._settings, settings)
        self.config.write_text(as_toml(self._settings))

    def start(self, *, healthy=True, env=None):
        with self._log.open("a") as log:
            self.process = subprocess.Popen(
                [*self.program, "run", "--config", self.config],
                stderr=log,
                cwd=ROOT,
                env=os.environ | (env or {}),
            )
        until(lambda: is_listening(self.port) or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        if healthy:
            until(self.is_healthy)
        return self

    def reload(self):
        self.process.send_signal(signal.SIGHUP)

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        if self.process is None:
            return None
        self.process.send_signal(how)
        return self.process.wait(DEADLINE_S)

    def get(self, path):
        """The status code and the text."""
        try:
            with _DIRECT.open(self.url + path, timeout=DEADLINE_S) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()

    def is_healthy(self):
        return self.get("/healthz")[0] == 200

    def status(self):
        return json.loads(self.get("/api/status")[1])

    def metric(self, name, **labels):
        """The value of `rootward_<name>`, or None."""
        for family in text_string_to_metric_families(self.get("/metrics")[1]):
            for sample in family.samples:
                if sample.name == f"rootward_{name}" and sample.labels == labels:
                    return sample.value
        return None

    def command(self, *arguments):
        return rootward(*arguments, "--config", self.config, program=self.program)
