"""Flags and the saved version. What needs root is in tests/mesh/check_mote.py."""

import subprocess
import sys

import pytest
from typer.testing import CliRunner

from agent.cli.main import app
from agent.errors import InputError, RunError
from agent.mote.version_file import VersionFile
from tests.harness.tools import ROOT
from tests.test_architecture import impurities


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--id a/b", "--id 'a/b': an id is"),
        ("--destination fd00::1/64", "did you mean fd00::/64"),
        ("--destination centre", "write one like"),
        ("--report-interval 0.1s", "write 1s to 30d"),
        ("--probe-interval often", "--probe-interval often"),
        ("--broker 127.0.0.1", "--broker: that is not a broker"),
        ("--ca-file ca.crt", "use mqtts://"),
        ("--password-file /none/password_file", '--password-file = "/none/password_file"'),
        ("--probe-key-file /dev/null", "under 16 bytes"),
        ("", "--interface no-such-radio: there is none"),
    ],
)
def test_a_bad_flag_is_named_with_its_remedy(flags, complaint):
    good = "--site s --id 1 --broker mqtt://127.0.0.1 --destination fd00::/64"
    result = CliRunner().invoke(app, f"mote {good} --interface no-such-radio {flags}")
    assert isinstance(result.exception, InputError)
    assert complaint in str(result.exception)


def test_the_version_outlasts_a_save_that_was_cut_off(tmp_path):
    VersionFile(tmp_path / "new", "creek", "17").save(2**32 - 1)
    (tmp_path / "new/version.new").write_text("4")
    assert VersionFile(tmp_path / "new", "creek", "17").at_start == 2**32 - 1


@pytest.mark.parametrize("content", [b"", b"41 cree", b"\xff\0", b"41 creek/18\n"])
def test_a_damaged_version_or_another_boards_is_not_used_in_silence(tmp_path, caplog, content):
    (tmp_path / "version").write_bytes(content)
    assert VersionFile(tmp_path, "creek", "17").at_start == 0
    assert "starting from version 0" in caplog.text


def test_a_folder_that_cannot_be_written_stops_the_start(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(RunError, match=r"cannot be written.*--state-dir"):
        VersionFile(tmp_path / "file", "creek", "17")


def test_its_decisions_are_free_of_io():
    assert impurities("agent/mote/core") <= {"hmac", "struct"}


def test_it_loads_neither_the_whole_of_pyroute2_nor_the_daemons_libraries():
    script = "import sys, agent.cli.main, agent.mote.program; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "pyroute2.netlink.rtnl.rtmsg" in loaded
    assert not {"pyroute2.ndb", "networkx", "flask", "apscheduler", "sqlite3"} & set(loaded)
