"""How long `rootward plan` takes from file to answer, beside a script that runs one Dijkstra.

    python -m tests.bench.plan_speed [--quick]

The quotas add up to exactly the most deliverable data, which is the planner's hardest case. Both
programs run as fresh processes, in turns, and are timed by the CPU time that they use.
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from agent.sim.field import random_field, side_for
from planner import DataPlan, Gateway, Network, solve

PEER = """
import csv, math, sys
import networkx as nx

graph = nx.DiGraph()
with open(sys.argv[1], newline="") as file:
    rows = csv.reader(file)
    next(rows)
    for src, dst, pdr in rows:
        graph.add_edge(dst, src, weight=-math.log(float(pdr)))
distances, paths = nx.multi_source_dijkstra(graph, sys.argv[2].split(","))
print(sum(math.exp(-distance) for distance in distances.values()))
"""


@dataclass(frozen=True)
class Case:
    motes: int
    gateways: int
    target: float
    fields: int
    turns: int


@dataclass(frozen=True)
class Result:
    links: int
    plan_s: float
    peer_s: float
    gap: float


FULL = (Case(3000, 6, 3, fields=5, turns=5), Case(30_000, 60, 4, fields=3, turns=3))
QUICK = (Case(3000, 6, 3, fields=2, turns=3),)


def write_field(case, seed, path):
    """Returns the gateways, the quota that leaves nothing to spare, and the number of links."""
    field = random_field(case.motes, case.gateways, seed, side_m=side_for(case.motes, 3000))
    links = {
        mote: {neighbour: round(quality, 4) for neighbour, quality in table.items()}
        for mote, table in field.links.items()
    }
    rows = [f"{src},{dst},{pdr}\n" for src, table in links.items() for dst, pdr in table.items()]
    path.write_text("".join(["src,dst,pdr\n", *rows]))
    free = Network(links, dict.fromkeys(field.gateways, Gateway(DataPlan(0, 0))))
    most_bytes = solve(free, algorithm="max-throughput").max_delivered_bytes
    return ",".join(field.gateways), round(most_bytes / case.gateways), len(rows)


def timed(arguments, folder):
    """CPU seconds and standard output. Both sides keep bytecode, as installed packages do."""
    environment = os.environ | {"PYTHONPYCACHEPREFIX": str(folder), "PYTHONDONTWRITEBYTECODE": ""}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, stdout=subprocess.PIPE, check=True
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def measure(case, seed, folder):
    path = folder / "links.csv"
    gateways, quota_bytes, links = write_field(case, seed, path)
    ours = ["-m", "agent", "plan", str(path), "--gateways", gateways, "--quota", str(quota_bytes)]
    ours += ["--fee", "29", "--overage", "0.02", "--rate", "10", "--json"]
    peer = ["-c", PEER, str(path), gateways]
    if not any(folder.rglob("*.pyc")):
        timed(ours, folder)
        timed(peer, folder)
    turns = [(timed(ours, folder), timed(peer, folder)) for _ in range(case.turns)]
    (_, answer), (_, peer_answer) = turns[0]
    plan = json.loads(answer)
    # The peer's sum counts each gateway as a mote that delivers everything.
    most_bytes = (float(peer_answer) - case.gateways) * 10 * plan["period_s"]
    if abs(most_bytes / plan["max_delivered_bytes"] - 1) > 1e-9:
        sys.exit(f"the two programs disagree on the most deliverable data, at seed {seed}")
    return Result(
        links,
        plan_s=statistics.median(turn[0][0] for turn in turns),
        peer_s=statistics.median(turn[1][0] for turn in turns),
        gap=(plan["upper_bound"] - plan["objective"]) / plan["bill"],
    )


def table_row(case, results):
    ratios = [result.plan_s / result.peer_s for result in results]
    cells = (
        f"{case.motes:,}",
        case.gateways,
        f"{statistics.mean(result.links for result in results):,.0f}",
        case.fields,
        f"{statistics.mean(result.plan_s for result in results):.2f} s",
        f"{statistics.mean(result.peer_s for result in results):.2f} s",
        f"{statistics.mean(ratios):.2f}",
        f"{max(ratios):.2f}",
        f"{case.target:g}, {'met' if max(ratios) <= case.target else 'missed'}",
        f"{max(result.gap for result in results):.2%}",
    )
    return f"| {' | '.join(map(str, cells))} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--quick", action="store_true", help="only two fields of 3,000 motes")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for case in QUICK if parser.parse_args().quick else FULL:
            results = []
            for seed in range(1, case.fields + 1):
                results.append(result := measure(case, seed, Path(folder)))
                print(
                    f"{case.motes:,} motes, field {seed} of {case.fields}: "
                    f"plan {result.plan_s:.2f} s, peer {result.peer_s:.2f} s",
                    file=sys.stderr,
                )
            rows.append(table_row(case, results))
    print("| Motes | Gateways | Links | Fields | `plan` | Peer | Ratio | Worst | Target | Gap |")
    print("|---:" * 10 + "|", *rows, sep="\n")


if __name__ == "__main__":
    main()
