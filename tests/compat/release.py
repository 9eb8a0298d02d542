"""Release 0.1.0, taken from this repository's history."""

import shutil
import subprocess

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
