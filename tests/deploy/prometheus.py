"""A real Prometheus on the shipped configuration, in a hurry: short intervals and no waits."""

import json
import subprocess
import urllib.error
import urllib.parse
import urllib.request

import yaml

from tests.deploy.shipped import PROMETHEUS, RULES, load_yaml
from tests.harness.tools import free_port, is_listening, tool
from tests.harness.waiting import DEADLINE_S, until

_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Prometheus:
    def __init__(self, folder, ports):
        """`ports` gives the agent's port for each site."""
        config, rules = load_yaml(PROMETHEUS), load_yaml(RULES)
        config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
        config["scrape_configs"][0]["static_configs"] = [
            {"targets": [f"127.0.0.1:{port}"], "labels": {"site": site}}
            for site, port in ports.items()
        ]
        for group in rules["groups"]:
            for rule in group["rules"]:
                rule.pop("for", None)
        (folder / PROMETHEUS.name).write_text(yaml.safe_dump(config))
        (folder / RULES.name).write_text(yaml.safe_dump(rules))
        self._port = free_port()
        command = [tool("prometheus"), f"--config.file={PROMETHEUS.name}", "--log.level=warn"]
        command += [f"--web.listen-address=127.0.0.1:{self._port}", "--storage.tsdb.path=tsdb"]
        self._process = subprocess.Popen(command, cwd=folder)

    def wait_until_ready(self):
        until(lambda: is_listening(self._port) and self._get("/-/ready")[0] == 200)

    def api(self, path, **parameters):
        code, text = self._get(f"/api/v1/{path}?{urllib.parse.urlencode(parameters)}")
        assert code == 200, f"{parameters}: {text}"
        return json.loads(text)["data"]

    def query(self, expression):
        return self.api("query", query=expression)["result"]

    def stop(self):
        self._process.kill()
        self._process.wait()

    def _get(self, path):
        url = f"http://127.0.0.1:{self._port}{path}"
        try:
            with _DIRECT.open(url, timeout=DEADLINE_S) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as error:
            return error.code, error.read().decode()
