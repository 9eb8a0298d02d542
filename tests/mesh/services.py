"""Runs the manual's commands on a host, with stand-ins for sudo, the installer and systemd.

A unit's own ExecStart is run, as its user and with its capabilities. Its sandbox is not applied.
"""

import re
import sys

from tests.harness.tools import ROOT

_STAND_INS = """
sudo() { "$@"; }
systemctl() { echo "$@" >> /run/systemctl; }
: > /run/systemctl
"""
_DEBIAN = {
    "babeld": ("babeld", "-I", "", "-c", "/etc/babeld.conf"),
    "mosquitto": ("mosquitto", "-c", "/etc/mosquitto/mosquitto.conf"),
}


def install(host):
    """What deploy/install.sh and a new Mosquitto leave, whatever this machine has of its own."""
    host.run("""
        getent passwd rootward || useradd --system --user-group rootward
        rm -rf /etc/rootward /etc/mosquitto/conf.d/* /var/lib/rootward* /var/lib/mosquitto/*
        install -d -m 2750 -g rootward /etc/rootward
        install -d -o mosquitto /run/mosquitto
        echo 'log_dest stderr' > /etc/mosquitto/conf.d/log.conf""")


def follow(host, commands, folder):
    output = host.run(f"{_STAND_INS}cd {folder}\n{commands}")
    for line in host.path("/run/systemctl").read_text().splitlines():
        verb, *services = (word for word in line.split() if word != "--now")
        assert verb in ("restart", "enable"), line
        for service in services:
            restart(host, service)
    return output


def restart(host, service):
    if running := host.programs.get(service):
        running.terminate()
        running.wait()
    return host.start(service, *(_DEBIAN.get(service) or _command(host, service)))


def _command(host, service):
    text = (ROOT / f"deploy/systemd/{service}.service").read_text()
    unit = dict(re.findall(r"^(\w+)=(.*)$", text, re.M))
    command = unit["ExecStart"].replace("/opt/rootward/current/bin/", "")
    if settings := unit.get("EnvironmentFile"):
        command = command.replace("$FLAGS", host.run(f'. {settings}; echo "$FLAGS"'))
    if "User" not in unit:
        return command.split()
    user, powers = unit["User"], unit.get("AmbientCapabilities", "").lower().split()
    host.run(f"install -d -o {user} /var/lib/{unit['StateDirectory']}")
    return [*as_user(host, user, *powers), *command.split()]


def as_user(host, user, *capabilities):
    """The start of a command. A checkout in a closed home needs the right to read it as well."""
    become = ["setpriv", f"--reuid={user}", "--regid=rootward", "--clear-groups"]
    trial = f"{' '.join(become)} test -r {ROOT}/agent -a -x {sys.executable} && echo open"
    if not host.run(trial, check=False):
        capabilities = (*capabilities, "cap_dac_read_search")
    granted = ",".join(["-all", *(f"+{it.removeprefix('cap_')}" for it in capabilities)])
    return [*become, *(f"--{it}={granted}" for it in ("inh-caps", "ambient-caps", "bounding-set"))]
