"""The paper's Figures 2 to 7 and the measured networks, planned by all five algorithms.

    python -m tests.bench.paper [--quick] [--plots FOLDER]

Gaps are to the true price bound, which a linear programme finds apart from the planner.
"""

import argparse
import random
from pathlib import Path
from statistics import mean

from planner import ALGORITHMS
from tests.bench.paper_setups import FIGURES, trial
from tests.bench.report import print_table, progress
from tests.planner import measured

FIELDS, QUICK_FIELDS = 30, 2
# Objectives that differ by less than this share of the bill differ by rounding alone.
ROUNDING = 1e-9


def run_fields(fields):
    setups = dict.fromkeys(setup for figure in FIGURES for _, setup in figure.points)
    trials = {}
    for number, setup in enumerate(setups, 1):
        progress(f"set-up {number} of {len(setups)}: {setup}")
        trials[setup] = [trial(setup.network(seed)) for seed in range(1, fields + 1)]
    return trials


def run_measured(draws):
    if not measured.FOLDER.is_dir():
        progress(f"skipping the measured networks: {measured.FOLDER} is absent")
        return {}
    trials = {}
    for name, count in measured.GATEWAYS.items():
        progress(name)
        links, rng = measured.measured_links(name), random.Random(1)
        trials[name] = [trial(measured.with_gateways(links, count, rng)) for _ in range(draws)]
    return trials


def percent(share, digits=2):
    return f"{round(share, digits + 2) + 0.0:.{digits}%}"


def gaps(trials):
    return percent(mean(t.gap for t in trials), 3), percent(max(t.gap for t in trials))


def share_of_most(trials, name):
    return mean(t.results[name].delivered_bytes / t.most_bytes for t in trials)


def over_floor(trials, name):
    return mean(t.results[name].bill / t.results[name].least_bill for t in trials)


def outcomes(trials, digits=0):
    return [
        f"{share_of_most(trials, name):.1%}, "
        f"${mean(t.results[name].bill for t in trials):,.{digits}f}"
        for name in ALGORITHMS
    ]


def summary_row(label, trials):
    beaten = sum(t.lead < -ROUNDING for t in trials)
    looseness = percent(max(abs(t.looseness) for t in trials), 4)
    return label, len(trials), *gaps(trials), sum(t.gap > 0.01 for t in trials), looseness, beaten


def print_summary(fields, networks):
    groups = {"One quality": [], "Mixed qualities": []}
    for setup, trials in fields.items():
        groups["Mixed qualities" if setup.mixed else "One quality"] += trials
    groups["All fields"] = [t for trials in fields.values() for t in trials]
    groups["Measured networks"] = [t for trials in networks.values() for t in trials]
    print_table(
        "Summary",
        ["Networks", "Count", "Mean gap", "Worst gap", "Over 1%", "Bound's error", "Beaten"],
        [summary_row(label, trials) for label, trials in groups.items() if trials],
    )


def print_figure(figure, fields):
    rows = []
    for label, setup in figure.points:
        trials = fields[setup]
        most = f"{mean(t.most_bytes for t in trials) / 1e9:.3g}"
        place = f"{setup.motes:,}, {label}" if figure.by_size else label
        rows.append([place, most, *outcomes(trials), " / ".join(gaps(trials))])
    place = f"Motes, {figure.varies.lower()}" if figure.by_size else figure.varies
    header = [place, "Most GB", *ALGORITHMS, "Gap: mean / worst"]
    print_table(f"Figure {figure.number}: {figure.title}", header, rows)


def print_floors(fields):
    rows = []
    for figure in FIGURES:
        points = [fields[setup] for _, setup in figure.points]
        ratios = [[over_floor(trials, name) for trials in points] for name in ALGORITHMS]
        rows.append([figure.number, *(f"{mean(each):.0%} / {max(each):.0%}" for each in ratios)])
    print_table("Bill over the paper's floor: mean / worst point", ["Figure", *ALGORITHMS], rows)


def print_ceilings(fields):
    names, rows = ("appro", "impro-appro"), []
    for label, setup in next(figure for figure in FIGURES if figure.number == 5).points:
        trials, row = fields[setup], [label]
        for name in names:
            ceiling = mean(t.ceilings[name] / t.most_bytes for t in trials)
            row += percent(share_of_most(trials, name), 1), percent(ceiling, 1)
        rows.append(row)
    header = ["Motes", *(cell for name in names for cell in (name, "Its ceiling"))]
    print_table("The most that a forest of fewest hops can deliver", header, rows)


def print_measured(networks):
    rows = [
        [f"`{name}`", measured.GATEWAYS[name], *outcomes(trials, 2), " / ".join(gaps(trials))]
        for name, trials in networks.items()
    ]
    print_table("Measured networks", ["File", "Gateways", *ALGORITHMS, "Gap: mean / worst"], rows)


def report(fields, networks, plots):
    print_summary(fields, networks)
    for figure in FIGURES:
        print_figure(figure, fields)
    print_floors(fields)
    print_ceilings(fields)
    if networks:
        print_measured(networks)
    if plots:
        from tests.bench.paper_plots import draw

        for figure in FIGURES:
            draw(figure, fields, plots / f"paper-{figure.number}.svg")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help=f"{QUICK_FIELDS} fields a point")
    parser.add_argument("--plots", type=Path, metavar="FOLDER", help="draw the figures there")
    arguments = parser.parse_args()
    if arguments.plots:
        arguments.plots.mkdir(parents=True, exist_ok=True)
    count = QUICK_FIELDS if arguments.quick else FIELDS
    report(run_fields(count), run_measured(count), arguments.plots)


if __name__ == "__main__":
    main()
