"""Installs the lowest declared version of every dependency, and runs the main job on them.

python -m tests.deploy.lowest [PYTEST ARGUMENTS]
"""

import subprocess
import sys
import tomllib

from packaging.requirements import Requirement

from tests.harness.tools import ROOT

VENV = ROOT / "build/lowest"
TEST_TOOLS = ("pytest", "pytest-xdist")
MAIN_JOB = (
    "tests/daemon/test_loop.py",
    "tests/daemon/test_brokers.py",
    "tests/daemon/test_broker_terms.py",
    "tests/cli/test_site_commands.py",
    "tests/core/test_spellings.py",
    "tests/files/test_maps.py",
    "tests/docs/test_examples.py",
)


def lowest(text):
    wanted = Requirement(text)
    pins = "".join(f"=={it.version}" for it in wanted.specifier if it.operator == ">=")
    return f"{wanted.name}{pins}{f'; {wanted.marker}' if wanted.marker else ''}"


def main():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    python = VENV / "bin/python"
    wanted = [*map(lowest, project["dependencies"]), *TEST_TOOLS, "-e", ROOT]
    for command in (
        (sys.executable, "-m", "venv", VENV),
        (python, "-m", "pip", "install", "--quiet", *wanted),
        (python, "-m", "agent", "plan", "--help"),
    ):
        subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)
    tests = (python, "-m", "pytest", "-q", "-n", "3", *(sys.argv[1:] or MAIN_JOB))
    sys.exit(subprocess.run(tests, cwd=ROOT).returncode)


if __name__ == "__main__":
    main()
