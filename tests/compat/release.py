"""Release 0.1.0, taken from this repository's history."""

import atexit
import functools
import re
import shutil
import subprocess
import sys
import tempfile
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from pathlib import Path

from tests.harness.tools import ROOT

COMMIT = "618b21efbd6db53d3076c65ec37a0d09c309dff1"


def in_history():
    """False in an unpacked archive or a shallow clone."""
    asking = ["git", "-C", ROOT, "cat-file", "-e", COMMIT]
    return bool(shutil.which("git")) and not subprocess.run(asking, capture_output=True).returncode


def unpack(folder):
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", COMMIT])
    folder.mkdir(exist_ok=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def importing_from(*folders):
    """The environment in which Python prefers these to the folder that it starts in."""
    return {"PYTHONPATH": ":".join(map(str, folders)), "PYTHONSAFEPATH": "1"}


@functools.cache
def imported(module):
    """A module of its `agent`, beside ours in this process: both packages get other names."""
    if "agent_0_1" not in sys.modules:
        folder = Path(tempfile.mkdtemp())
        atexit.register(shutil.rmtree, folder)
        unpack(folder)
        for package in ("agent", "planner"):
            for path in (folder / package).rename(folder / f"{package}_0_1").rglob("*.py"):
                text = re.sub(r"\bfrom (agent|planner)\b", r"from \1_0_1", path.read_text())
                path.write_text(text)
            spec = PathFinder.find_spec(f"{package}_0_1", [str(folder)])
            sys.modules[spec.name] = module_from_spec(spec)
        for package in ("planner_0_1", "agent_0_1"):
            sys.modules[package].__spec__.loader.exec_module(sys.modules[package])
    return import_module(f"agent_0_1.{module}")
