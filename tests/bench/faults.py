"""Seeded runs of faults against the real core. It fails if any run loops or does not recover.

python -m tests.bench.faults [--seeds 1000] [--first 0]
"""

import argparse
import sys
from contextlib import nullcontext
from statistics import median

from tests.bench.report import print_table, progress
from tests.compat.release import in_history
from tests.sim.trial import run_trial, unordered

SITES = {"One agent": {}, "Fleet": {"fleet": True}}
MIXED = {"Fleet with 0.1.0": {"fleet": True, "mixed": True}}


def run(label, seeds, kind):
    trials = []
    for seed in seeds:
        trials.append(trial := run_trial(seed, **kind))
        if len(trials) % 50 == 0:
            progress(f"{label}: {len(trials)} of {len(seeds)}")
        if not trial.is_sound and "off" not in label:
            progress(f"{label}: {trial}")
    return trials


def table_row(label, trials):
    waits = [trial.recovered_after for trial in trials if trial.recovered_after is not None]
    return (
        label,
        len(trials),
        sum(len(trial.story) for trial in trials),
        sum(bool(trial.loops) for trial in trials),
        sum(bool(trial.clashes) for trial in trials),
        len(trials) - len(waits),
        f"{median(waits):g} / {max(waits)}",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0)
    flags = parser.parse_args()
    seeds = range(flags.first, flags.first + flags.seeds)
    rows, sound = [], True
    for ordered in (True, False):
        for name, kind in (SITES | (MIXED if ordered and in_history() else {})).items():
            label = name if ordered else f"{name}, ordering off"
            with nullcontext() if ordered else unordered():
                trials = run(label, seeds if ordered else seeds[:50], kind)
            rows.append(table_row(label, trials))
            sound &= not ordered or all(trial.is_sound for trial in trials)
    header = ("Site", "Runs", "Faults", "Runs with a loop", "With a version clash", "Not recovered")
    print_table("Faults", (*header, "Reports to recover: median / worst"), rows)
    sys.exit(not sound)


if __name__ == "__main__":
    main()
