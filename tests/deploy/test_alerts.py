"""The alert rules under promtool."""

import yaml

from tests.deploy.alert_cases import CASES
from tests.deploy.shipped import PROMETHEUS, RULES, alerts, run
from tests.harness.tools import tool

TARGET = {"job": "rootward", "instance": "host:9464", "site": "creek"}


def test_the_configuration_and_its_rules_are_valid():
    assert "1 rule files found" in run(tool("promtool"), "check", "config", PROMETHEUS)


def test_every_alert_has_a_firing_and_a_quiet_case():
    for fires in (True, False):
        covered = {f"Rootward{case.alert}" for case in CASES if bool(case.summary) == fires}
        assert covered == alerts().keys()


def test_alerts_fire_and_stay_quiet_as_they_should(tmp_path):
    suite = {
        "rule_files": [str(RULES)],
        "evaluation_interval": "5m",
        "tests": [_as_promtool_test(case) for case in CASES],
    }
    path = tmp_path / "cases.yml"
    path.write_text(yaml.safe_dump(suite))
    run(tool("promtool"), "test", "rules", path)


def _as_promtool_test(case):
    name = f"Rootward{case.alert}"
    fired = {
        "exp_labels": TARGET | case.labels | alerts()[name]["labels"],
        "exp_annotations": {"summary": f"creek: {case.summary}"},
    }
    return {
        "name": f"{name}: {case.name}",
        "interval": "5m",
        "input_series": [
            {"series": _scraped(series), "values": values} for series, values in case.series.items()
        ],
        "alert_rule_test": [
            {"alertname": name, "eval_time": case.at, "exp_alerts": [fired] if case.summary else []}
        ],
    }


def _scraped(series):
    name, _, own = series.removesuffix("}").partition("{")
    target = ",".join(f'{key}="{value}"' for key, value in TARGET.items())
    return f"{name}{{{target},{own}}}"
