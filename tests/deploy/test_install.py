"""install.sh below a prefix. A tiny wheel stands in for Rootward's, so nothing is downloaded."""

import subprocess
import sys
import zipfile

import pytest

from tests.deploy.shipped import DEPLOY, run
from tests.harness.tools import tool

PROGRAM = """import sys
def main():
    print("rootward {version}")
    sys.exit(2 * ({fussy} and "check" in sys.argv))
"""


def wheel(folder, version, *, fussy=False):
    """A fussy version refuses every configuration."""
    path, info = folder / f"rootward-{version}-py3-none-any.whl", f"rootward-{version}.dist-info"
    files = {
        "stand_in.py": PROGRAM.format(version=version, fussy=fussy),
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: rootward\nVersion: {version}\n",
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/entry_points.txt": "[console_scripts]\nrootward = stand_in:main\n",
        f"{info}/RECORD": "",
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


def install(prefix, *options):
    command = [DEPLOY / "install.sh", "--prefix", prefix, "--python", sys.executable, *options]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_an_upgrade_keeps_settings_and_state_and_a_failed_one_changes_nothing(tmp_path):
    prefix = tmp_path / "root"
    command, home = prefix / "usr/local/bin/rootward", prefix / "opt/rootward"
    done = install(prefix, "--offline", "--wheel", wheel(tmp_path, "1.0"))
    assert (done.returncode, run(command, "--version")) == (0, "rootward 1.0\n"), done.stderr
    unit = (prefix / "etc/systemd/system/rootward.service").read_text()
    assert f"ExecStart={home}/current/bin/rootward run --config {prefix}/etc/rootward/" in unit

    kept = [prefix / "etc/rootward/rootward.toml", prefix / "var/lib/rootward/ledger"]
    for path in kept:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("mine")
    (home / "release-cut-off").mkdir()
    assert install(prefix, "--offline", "--wheel", wheel(tmp_path, "2.0")).returncode == 0
    refused = install(prefix, "--offline", "--wheel", wheel(tmp_path, "3.0", fussy=True))

    assert (refused.returncode, "nothing was changed" in refused.stderr) == (1, True)
    assert run(command, "--version") == "rootward 2.0\n"
    assert run(home / "previous/bin/rootward", "--version") == "rootward 1.0\n"
    assert len(list(home.glob("release-*"))) == 2
    assert [path.read_text() for path in kept] == ["mine", "mine"]

    (home / "current/did-not-start").touch()
    assert install(prefix, "--offline", "--wheel", wheel(tmp_path, "2.1")).returncode == 0
    assert run(home / "previous/bin/rootward", "--version") == "rootward 1.0\n"


@pytest.mark.parametrize(
    ("options", "status", "words"),
    [
        (["--whee"], 2, "unknown option"),
        (["--wheel"], 2, "needs a value"),
        (["--wheel", "absent.whl"], 2, "there is no file"),
        (["--offline"], 2, "needs --wheel"),
        (["--python", "false"], 1, "not Python 3.11"),
    ],
)
def test_bad_options_are_refused_before_anything_is_made(tmp_path, options, status, words):
    done = install(tmp_path / "root", *options)
    assert (done.returncode, words in done.stderr, list(tmp_path.iterdir())) == (status, True, [])


def test_a_prefix_that_a_unit_cannot_name_is_refused(tmp_path):
    assert install(tmp_path / "two words").returncode == 2


def test_the_scripts_pass_shellcheck():
    run(tool("shellcheck"), *DEPLOY.rglob("*.sh"))
