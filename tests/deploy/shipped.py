"""The files under deploy/, as the tests read them."""

import json
import subprocess

import yaml

from tests.harness.tools import ROOT

DEPLOY = ROOT / "deploy"
PROMETHEUS = DEPLOY / "prometheus/prometheus.yml"
RULES = DEPLOY / "prometheus/rootward.rules.yml"


def run(*command, **options):
    """The output of a command that must succeed."""
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def load_yaml(path):
    return yaml.safe_load(path.read_text())


def rules():
    return [rule for group in load_yaml(RULES)["groups"] for rule in group["rules"]]


def alerts():
    return {rule["alert"]: rule for rule in rules() if "alert" in rule}


def dashboard():
    return json.loads((DEPLOY / "grafana/rootward.json").read_text())
