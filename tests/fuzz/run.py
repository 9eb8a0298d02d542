"""Fuzz every parser with atheris, one after the other.

    python -m tests.fuzz.run [--seconds N] [TARGET ...]

The corpus grows in build/fuzz from run to run. An input that fails is saved there too.
"""

import argparse
import contextlib
import io
import multiprocessing
import os
import re
import sys
from pathlib import Path

import atheris

# atheris would name every module that it instruments.
with contextlib.redirect_stderr(io.StringIO()), atheris.instrument_imports(include=["agent"]):
    from tests.fuzz.targets import TARGETS, WORDS

FOLDER = Path("build/fuzz")
LONGEST_INPUT_BYTES = 4096
SLOWEST_INPUT_S = 10
MOST_MEMORY_MB = 200  # A target needs about 60, so a leak soon shows.


def fuzz(name, seconds):
    """libFuzzer ends the process that it runs in, so each target gets its own."""
    corpus = FOLDER / name
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(TARGETS[name].seeds):
        (corpus / f"seed-{number}").write_bytes(seed)
    words = FOLDER / "words.dict"
    escaped = ("".join(f"\\x{byte:02x}" for byte in word) for word in WORDS if len(word) <= 64)
    words.write_text("".join(f'"{word}"\n' for word in escaped))
    with (FOLDER / f"{name}.log").open("w") as log:
        os.dup2(log.fileno(), sys.stdout.fileno())
        os.dup2(log.fileno(), sys.stderr.fileno())
    flags = {
        "max_total_time": seconds,
        "max_len": LONGEST_INPUT_BYTES,
        "timeout": SLOWEST_INPUT_S,
        "rss_limit_mb": MOST_MEMORY_MB,
        "dict": words,
        "artifact_prefix": FOLDER / f"{name}-",
        "print_final_stats": 1,
    }
    arguments = [name, str(corpus), *(f"-{flag}={value}" for flag, value in flags.items())]
    atheris.Setup(arguments, TARGETS[name].check)
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=int, default=600, help="in all; default 600")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=", ".join(TARGETS))
    asked = parser.parse_args()
    names = asked.targets or list(TARGETS)
    if unknown := sorted(set(names) - set(TARGETS)):
        parser.error(f"there is no target {unknown[0]!r}; choose from {', '.join(TARGETS)}")
    seconds = max(1, asked.seconds // len(names))
    failed = False
    for name in names:
        print(f"{name}: ", end="", flush=True)
        process = multiprocessing.get_context("fork").Process(target=fuzz, args=(name, seconds))
        process.start()
        process.join()
        log = FOLDER / f"{name}.log"
        runs = re.search(r"executed_units: (\d+)", log.read_text(errors="replace"))
        if process.exitcode == 0 and runs:
            print(f"{int(runs[1]):,} inputs in {seconds} s, no fault")
        else:
            print(f"FAILED; the end of {log} has the traceback and names the input")
            failed = True
    sys.exit(failed)


if __name__ == "__main__":
    main()
