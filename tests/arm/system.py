"""Debian's Python for an ARM machine with Rootward's real wheels, to run under qemu-user.

It is unpacked below build/arm, with an apt state of its own, so this host's packages do not change.
"""

import shutil
import subprocess
import sys

from deploy.wheels import download
from tests.harness.tools import ROOT, tool

MACHINES = {"armhf": ("armv7l", "qemu-arm-static"), "arm64": ("aarch64", "qemu-aarch64-static")}
PYTHON = "3.11"


def installed(architecture):
    """The path of a `rootward` command for that machine. A `python` stands beside it."""
    (machine, emulator), folder = MACHINES[architecture], ROOT / "build/arm" / architecture
    root, site, wheels = folder / "root", folder / "site", folder / "wheels"
    if not root.exists():
        _unpack_debian(architecture, folder / "apt", root)
    shutil.rmtree(wheels, ignore_errors=True)
    shutil.rmtree(site, ignore_errors=True)
    assert download(machine, PYTHON, wheels)
    _run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", wheels)
    for wheel in wheels.glob("*.whl"):
        shutil.unpack_archive(wheel, site, "zip")
    # Bytecode is alike on every machine, and slow to make under emulation.
    _run(sys.executable, "-m", "compileall", "-q", site, root / f"usr/lib/python{PYTHON}")
    python = f"PYTHONPATH={site} exec {tool(emulator)} -L {root} {root}/usr/bin/python{PYTHON} -P"
    for name, command in (("python", python), ("rootward", f"{python} -m agent")):
        (folder / name).write_text(f'#!/bin/sh\n{command} "$@"\n')
        (folder / name).chmod(0o755)
    return folder / "rootward"


def _unpack_debian(architecture, state, root):
    for each in ("lists/partial", "archives/partial"):
        (state / each).mkdir(parents=True, exist_ok=True)
    (state / "status").touch()
    settings = {
        "APT::Architecture": architecture,
        "APT::Architectures": architecture,
        "Dir::State": state,
        "Dir::State::status": state / "status",
        "Dir::Cache": state,
        "Debug::NoLocking": "true",
    }
    apt = [tool("apt-get"), "-qq", *(f"-o{key}={value}" for key, value in settings.items())]
    subprocess.run([*apt, "update"], check=False)  # Another source may lack this machine.
    _run(*apt, "install", "--download-only", "--no-install-recommends", f"python{PYTHON}")
    for package in state.glob("archives/*.deb"):
        _run("dpkg-deb", "-x", package, state / "root")
    (state / "root").rename(root)


def _run(*command):
    subprocess.run(list(map(str, command)), cwd=ROOT, check=True)
