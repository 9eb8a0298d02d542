"""What benchmarks share: progress on standard error, Markdown on standard output."""

import argparse
import sys


def is_quick(description):
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="smaller cases, for a first look")
    return parser.parse_args().quick


def progress(text):
    print(text, file=sys.stderr, flush=True)


def print_table(title, header, rows):
    print(f"\n### {title}\n")
    for cells in (header, ["---"] + ["---:"] * (len(header) - 1), *rows):
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
