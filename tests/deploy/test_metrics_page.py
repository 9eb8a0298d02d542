"""The pages of metrics and symptoms, held to the daemon and to the alert rules."""

import re

from prometheus_client.parser import text_string_to_metric_families

from tests.deploy.shipped import alerts
from tests.harness.tools import ROOT
from tests.harness.waiting import until

PAGE = "".join((ROOT / f"docs/{name}.md").read_text() for name in ("metrics", "symptoms"))
FREE_LABELS = {"gateway", "agent", "version", "site", "mode", "currency"}


def rows(prefix):
    found = re.findall(rf"^\| `({prefix}\w+)` \|(.*)\|(.*)\|$", PAGE, re.MULTILINE)
    return {name: (second.strip(), third.strip()) for name, second, third in found}


def test_every_metric_is_listed_with_its_labels_and_their_values(broker, make_daemon, make_motes):
    daemon = make_daemon(broker.url).start()
    make_motes(broker).report({"a": {"g1": 0.9}})
    until(lambda: daemon.metric("motes", state="routed"))
    text, listed = daemon.get("/metrics")[1], rows("rootward_")

    assert listed.keys() == set(re.findall(r"^# TYPE (rootward_\w+)", text, re.MULTILINE))
    for family in text_string_to_metric_families(text):
        for sample in family.samples if family.name.startswith("rootward_") else ():
            labels, meaning = listed[sample.name]
            assert set(re.findall(r"\w+", labels)) == sample.labels.keys(), sample.name
            for label in sample.labels.keys() - FREE_LABELS:
                assert f"`{sample.labels[label]}`" in meaning, sample.name


def test_every_alert_is_listed_with_its_wait_and_a_remedy():
    listed = rows("Rootward")
    assert listed.keys() == alerts().keys()
    for name, (when, remedy) in listed.items():
        wait = re.match(r"For (\d+) (h|m)", when)
        assert (wait and wait[1] + wait[2]) == alerts()[name].get("for"), name
        assert remedy, name
