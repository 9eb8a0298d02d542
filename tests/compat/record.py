"""Record what 0.1.0 offers, from that release itself: `python -m tests.compat.record`.

Run it after changing a probe or an input. Nothing in recorded/ is edited by hand.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import agent
import planner
from tests.compat import release
from tests.compat.facts import RECORDED
from tests.compat.probes import commands, flags, library, plans, settings, site
from tests.harness.tools import ROOT


def save(name, facts):
    """A line for each entry, so that a diff names it."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(facts.items())]
    (RECORDED / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


def probe(code):
    assert all(Path(package.__file__).is_relative_to(code) for package in (agent, planner))
    for module in (flags, library, plans, settings):
        save(module.__name__.rpartition(".")[2], module.facts())
    for module in (commands, site):
        with TemporaryDirectory() as folder:
            save(module.__name__.rpartition(".")[2], module.facts(Path(folder)))


def record(code):
    shutil.copyfile(code / "deploy" / "mote" / "rootward.h", RECORDED / "rootward.h")
    env = os.environ | release.importing_from(code) | {"PYTHONHASHSEED": "0"}  # For the row order.
    writer = Path(__file__).with_name("write_state.py")
    state = json.loads(subprocess.check_output([sys.executable, writer, RECORDED], env=env))
    save("hub", {f"{it['kind']} {number}": it for number, it in enumerate(state.pop("hub"))})
    for name, facts in state.items():
        save(name, facts)
    shutil.rmtree(code / "tests")  # The probes use today's harness.
    env = os.environ | release.importing_from(code, ROOT)
    subprocess.run([sys.executable, "-m", "tests.compat.record", code], env=env, check=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        probe(Path(sys.argv[1]))
    else:
        with TemporaryDirectory() as temporary:
            record(release.unpack(Path(temporary)))
