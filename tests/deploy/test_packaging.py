"""What can be known of the containers and the ARM wheels without an engine or an index."""

import re
import tomllib
from pathlib import PurePosixPath

from deploy.wheels import requirements
from tests.deploy.shipped import DEPLOY, load_yaml
from tests.harness.tools import ROOT

CENTRE = DEPLOY / "centre"


def test_the_compose_file_mounts_all_that_its_settings_name():
    compose, mounted = load_yaml(CENTRE / "compose.yml"), {}
    for name, service in compose["services"].items():
        for source, target, *_ in (volume.split(":") for volume in service["volumes"]):
            assert source in compose["volumes"] or source[0] == "/" or (CENTRE / source).exists()
            mounted.setdefault(name, set()).add(PurePosixPath(target))

    hub = (DEPLOY / "mosquitto/hub.conf").read_text()
    for path in re.findall(r"^\w+file (.*)", hub, re.MULTILINE):
        assert any(PurePosixPath(path).is_relative_to(target) for target in mounted["hub"]), path
    (provider,) = load_yaml(DEPLOY / "grafana/provider.yml")["providers"]
    assert PurePosixPath(provider["options"]["path"], "rootward.json") in mounted["grafana"]
    build = compose["services"]["rootward"]["build"]
    assert (CENTRE / build["context"] / build["dockerfile"]).is_file()


def test_the_image_is_built_from_the_whole_package_and_nothing_else():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    needed = {"pyproject.toml", "LICENSE", project["project"]["readme"]}
    needed |= set(project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"])
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    assert "*" in lines
    assert {line[1:] for line in lines if line.startswith("!")} == needed


def test_wheels_are_sought_for_the_gateway_and_not_for_this_host():
    (extra,) = set(requirements("aarch64", "3.11")) - set(requirements("armv7l", "3.11"))
    assert extra.startswith("amqtt")
