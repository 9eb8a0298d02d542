"""`rootward` in this process, since a hundred interpreters would take a minute to start."""

import io
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

from agent.cli.main import main


class Ending(NamedTuple):
    code: int
    out: str
    err: str


def run(*arguments):
    streams = [io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2)]
    code = 0
    with (
        patch.object(sys, "argv", ["rootward", *map(str, arguments)]),
        patch.object(sys, "excepthook", sys.excepthook),
        redirect_stdout(streams[0]),
        redirect_stderr(streams[1]),
    ):
        try:
            main()
        except SystemExit as ending:
            code = ending.code or 0
    return Ending(code, *(stream.buffer.getvalue().decode() for stream in streams))


def printed(*arguments):
    ending = run(*arguments)
    assert ending.code == 0, ending.err
    return ending.out


def document(*arguments):
    return json.loads(printed(*arguments, "--json"))
