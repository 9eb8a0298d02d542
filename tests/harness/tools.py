"""Outside programs and data. Without one its tests are skipped by name, except in CI."""

import os
import shutil
import socket
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("ROOTWARD_DATA") or ROOT / "data")

_given_ports = set()


def find(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/usr/local/sbin")


def tool(name):
    if path := find(name):
        return path
    if os.environ.get("ROOTWARD_REQUIRE_TOOLS"):
        pytest.fail(f"{name} is not installed")
    pytest.skip(f"{name} is not installed")


def measured(name):
    """A public data set, which is not kept in this repository."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"{name} is not in {DATA}; set ROOTWARD_DATA to its folder")
    return path


def free_port():
    """Below the kernel's own range and apart for each process, so none is taken meanwhile."""
    worker = os.environ.get("PYTEST_XDIST_WORKER", "")
    lane = int(worker[2:]) % 20 if worker else 20 + os.getpid() % 20
    for port in range(12000 + lane * 500, 12500 + lane * 500):
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        if port not in _given_ports:
            _given_ports.add(port)
            return port
    _given_ports.clear()
    return free_port()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
