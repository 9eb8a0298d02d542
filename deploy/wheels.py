"""Check that Rootward's dependencies resolve to wheels for gateways, which have no compiler.

It asks whichever index pip is set to use. With --keep, the wheels are saved for
`install.sh --offline`. It needs the `packaging` package.
"""

import argparse
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

MACHINES = ("aarch64", "armv7l", "x86_64")
GLIBC_BY_PYTHON = {"3.11": 36, "3.13": 41}  # Minor versions in Debian 12 and 13.


def requirements(machine: str, python: str) -> list[str]:
    """pip would judge the markers by this host, whatever --platform says."""
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    gateway = {"platform_machine": machine, "python_version": python, "sys_platform": "linux"}
    return [
        text.partition(";")[0]
        for text in project["dependencies"]
        if (marker := Requirement(text).marker) is None or marker.evaluate(gateway)
    ]


def download(machine: str, python: str, folder: Path) -> bool:
    glibcs = [f"_2_{minor}" for minor in range(GLIBC_BY_PYTHON[python], 16, -1)]
    command = [sys.executable, "-m", "pip", "download", "--quiet", "--only-binary=:all:"]
    command += [f"--dest={folder}", f"--python-version={python}", "--implementation=cp"]
    command += [f"--platform=manylinux{glibc}_{machine}" for glibc in (*glibcs, "2014")]
    return subprocess.run(command + requirements(machine, python), check=False).returncode == 0


def summary(folder: Path) -> str:
    wheels = sorted(folder.glob("*.whl"))
    size_mb = sum(wheel.stat().st_size for wheel in wheels) / 1e6
    compiled = [" ".join(it.name.split("-")[:2]) for it in wheels if not it.stem.endswith("-any")]
    return f"{len(wheels)} wheels, {size_mb:.1f} MB; compiled: {', '.join(compiled)}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--machine", choices=MACHINES, help="default: each")
    parser.add_argument("--python", choices=GLIBC_BY_PYTHON, help="default: each")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="save the wheels there")
    given = parser.parse_args()
    failed = False
    for machine in [given.machine] if given.machine else MACHINES:
        for python in [given.python] if given.python else GLIBC_BY_PYTHON:
            with tempfile.TemporaryDirectory() as scratch:
                folder = given.keep or Path(scratch)
                found = download(machine, python, folder)
                verdict = summary(folder) if found else "FAILED; pip says why above"
            print(f"{machine}, Python {python}: {verdict}", flush=True)
            failed |= not found
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
