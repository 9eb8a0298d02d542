"""`rootward plan`: from a file of links to a forest and its bill."""

import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from agent.cli import plan_report as report
from agent.cli.inputs import LinkFlags, LinkPath, option, with_flag_groups
from agent.cli.plan_answer import transmission_warning
from agent.cli.plan_flags import LimitFlags, MoneyFlags, SiteFlags
from agent.cli.plan_site import PlanSite, load_site, planning
from agent.cli.tables import note, print_file, print_json, say
from agent.errors import InputError
from agent.files import read_positions
from agent.files.linkfile import Position
from agent.files.read.text import source_name
from agent.ids import suggestion
from agent.units import counted
from planner import ALGORITHMS, Plan
from planner.solver import Solver

# Multiples of the highest overage rate. The trade changes fastest just above it.
_FRONTIER = (1.05, 1.1, 1.25, 1.5, 2.0, 3.0, 5.0, 10.0, math.inf)
_OUTPUT = "Output"


@dataclass(frozen=True)
class OutputFlags:
    as_json: Annotated[bool, option("--json", None, "Print JSON.", _OUTPUT)] = False
    compare: Annotated[
        bool, option("--compare", None, "Show every algorithm in one table.", _OUTPUT)
    ] = False
    frontier: Annotated[
        bool, option("--frontier", None, "Show data against bill as data value varies.", _OUTPUT)
    ] = False
    csv: Annotated[
        str | None, option("--csv", "FILE", "Write a row for each mote; - prints it.", _OUTPUT)
    ] = None
    graphml: Annotated[
        str | None, option("--graphml", "FILE", "Write the forest as GraphML.", _OUTPUT)
    ] = None
    svg: Annotated[str | None, option("--svg", "FILE", "Draw the forest.", _OUTPUT)] = None
    positions: Annotated[
        str | None,
        option("--positions", "FILE", "A table of id, x and y, for the files above.", _OUTPUT),
    ] = None

    def files(self) -> dict[str, str]:
        paths = {"--csv": self.csv, "--graphml": self.graphml, "--svg": self.svg}
        return {flag: path for flag, path in paths.items() if path is not None}


@with_flag_groups
def plan(
    file: LinkPath,
    site_flags: SiteFlags,
    money: MoneyFlags,
    limits: LimitFlags,
    output: OutputFlags,
    reading: LinkFlags,
    algorithm: Annotated[
        str | None, option("--algorithm", "NAME", f"{', '.join(ALGORITHMS)}. Default: priced.")
    ] = None,
) -> None:
    """Plan a forest and its bill from a file of links.

    Example: rootward plan links.csv --gateways g1,g2 --quota 4GB --fee 29 --overage 0.02
    """
    if algorithm is not None and algorithm not in ALGORITHMS:
        remedy = suggestion(algorithm, ALGORITHMS)
        raise InputError(f"--algorithm {algorithm!r}: no such algorithm; {remedy}")
    _check_outputs(output, [file, site_flags.config, output.positions])
    with planning():
        site = load_site(file, site_flags, money, limits, reading)
        if not site.config and money.quota is None:
            note("no data plan is given, so data is free; add --quota, --fee and --overage")
        positions = _positions(site, output)
        algorithm = algorithm or (site.config.routing.algorithm if site.config else "priced")
        solver = site.solver()
        chosen, peer = solver.solve(algorithm, None), solver.peer("least-etx")
        _write_files(site, chosen, positions, output)
        prints_file = "-" in output.files().values()
        if (prints_file or output.as_json) and (warning := transmission_warning(chosen, peer)):
            note(warning)
        if not prints_file:
            _print(site, solver, chosen, peer, output)


def _check_outputs(output: OutputFlags, inputs: list[str | Path | None]) -> None:
    files = output.files()
    reports = {"--json": output.as_json, "--compare": output.compare, "--frontier": output.frontier}
    printing = [f"{flag} -" for flag, path in files.items() if path == "-"]
    printing += [flag for flag, asked in reports.items() if asked][:1]
    if len(printing) > 1:
        raise InputError(f"{printing[0]} and {printing[1]} would both print; send one to a file")
    taken = {Path(path).resolve() for path in inputs if path}
    for flag, path in files.items():
        if path.startswith("--"):
            raise InputError(f"{flag} needs a file before {path}; name one, or - to print it")
        if path != "-" and Path(path).resolve() in taken:
            raise InputError(f"{flag} {path}: this command uses that file already; name another")
        taken.add(Path(path).resolve())


def _positions(site: PlanSite, output: OutputFlags) -> dict[str, Position]:
    path = output.positions or (site.config.motes.positions if site.config else None)
    if path is None or not (output.positions or output.files()):
        return site.file.positions
    notes: list[str] = []
    positions = read_positions(path, notes)
    missing = [node for node in site.file.nodes if node not in positions]
    if len(missing) == len(site.file.nodes):
        raise InputError(
            f"{source_name(path)}: none of its ids, such as {next(iter(positions))!r}, is in "
            f"{site.file.source}, which has {missing[0]!r}; spell them alike, or check --positions"
        )
    if missing:
        notes.append(f"no position for {counted(len(missing), 'node')}, such as {missing[0]!r}")
    for text in notes:
        note(f"{source_name(path)}: {text}")
    return positions


def _write_files(
    site: PlanSite, chosen: Plan, positions: dict[str, Position], output: OutputFlags
) -> None:
    for flag, path in output.files().items():
        from agent.files.write.forest import write_forest_csv, write_graphml
        from agent.files.write.svg import draw_forest

        if flag == "--svg":
            text = draw_forest(chosen, positions, site.currency)
        else:
            write = write_forest_csv if flag == "--csv" else write_graphml
            text = write(chosen, site.network.links, positions)
        if path == "-":
            print_file(text)
            continue
        try:
            Path(path).write_text(text, encoding="utf-8")
        except OSError as error:
            raise InputError(f"{flag} {path}: {error.strerror}; check the path") from None


def _print(site: PlanSite, solver: Solver, chosen: Plan, peer: Plan, output: OutputFlags) -> None:
    compared = _compared(solver, chosen) if output.compare else []
    frontier = _frontier(site) if output.frontier else {}
    if output.as_json:
        document = report.answer_document(site, chosen, peer) | report.plan_document(chosen, site)
        if compared:
            document["compare"] = [
                report.figures(other) | {"unreachable": list(other.unreachable)}
                for other in compared
            ]
        if frontier:
            document["frontier"] = [report.figures(other) for other in frontier.values()]
        print_json(document)
        return
    report.say_lead(site, chosen, peer)
    if compared or frontier:
        if compared:
            report.say_comparison(site, compared)
        if compared and frontier:
            say()
        if frontier:
            report.say_frontier(site, frontier)
    else:
        report.say_plan(site, chosen, peer)


def _solved(solver: Solver, algorithm: str, step: str) -> Plan:
    if sys.stderr.isatty():
        note(f"planning {step}")
    return solver.solve(algorithm, None)


def _compared(solver: Solver, chosen: Plan) -> list[Plan]:
    return [
        chosen if name == chosen.algorithm else _solved(solver, name, f"by {name}")
        for name in ALGORITHMS
    ]


def _frontier(site: PlanSite) -> dict[float, Plan]:
    """Always by `priced`, the one algorithm that heeds the data value."""
    dearest = max(gateway.data_plan.overage_per_mb for gateway in site.network.gateways.values())
    if not dearest:
        note("no gateway pays overage, so there is no trade between data and bill")
    values = [multiple * dearest for multiple in _FRONTIER] if dearest else [math.inf]
    return {
        value: _solved(site.solver(value), "priced", f"at {value:g} per MB") for value in values
    }
