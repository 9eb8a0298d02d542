"""Running `plan` and `advise` in the test's own process."""

import json
import shlex
import sys
from pathlib import Path

import pytest

from agent.cli.main import main

# Each mote sends 100 MB, and the quota fits one. Sending b to g2 loses 10 MB, worth $0.40, and
# saves $2 of overage.
LINKS = "src,dst,pdr\na,g1,1\nb,a,1\nb,g2,0.9\na,b,0.1\n"
SITE = "links.csv --gateways g1,g2 --rate 100MB/30d"
PAID = f"{SITE} --quota 100MB --fee 29 --overage 0.02"


@pytest.fixture
def rootward(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds links.csv, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(LINKS)

    def run(line, code=0):
        monkeypatch.setattr(sys, "argv", ["rootward", *shlex.split(line)])
        with pytest.raises(SystemExit) as caught:
            main()
        printed = capsys.readouterr()
        assert caught.value.code == code, printed.err
        return printed

    return run


def answer(rootward, line):
    return json.loads(rootward(f"{line} --json").out)
