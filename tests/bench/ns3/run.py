"""Our predictions against a radio model that is not ours: 802.15.4 in ns-3.

    python -m tests.bench.ns3.run [--quick]

It needs g++ and Debian's libns3-dev. Links are measured inside ns-3 and written to a file; each
forest is planned from that file alone, and then carries packets inside ns-3.
"""

import csv
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from agent.files import read_links
from agent.sim.field import radio_field
from planner import DataPlan, Gateway, Limits, Network, solve
from tests.bench.report import is_quick, print_table, progress

MOTES, GATEWAYS, SIDE_M = 100, 3, 400
FRAMES, PACKETS, RETRIES = 50, 100, 3
GAPS_S = {"Light": 60, "Heavy": 0.5}
FORESTS = {
    "Least ETX": {"algorithm": "least-etx"},
    "Rootward": {"transmission_cost": 0.01},
    "Rootward, cost 0": {},
}
LIBRARIES = ("lr-wpan", "spectrum", "propagation", "mobility", "network", "core")
# The planner counts a packet as a megabyte, so that overage is not lost in rounding to cents.
PACKET_BYTES = 1e6
QUOTA = MOTES * PACKETS / GATEWAYS / 0.98


@dataclass(frozen=True)
class Result:
    loads: list[float]
    """Packets into each gateway."""
    transmitted: float


def compiled(folder):
    program, source = folder / "air", Path(__file__).with_name("air.cc")
    command = ["g++", "-std=c++17", "-O2", "-Wall", "-o", program, source]
    try:
        subprocess.run(command + [f"-lns3-{it}" for it in LIBRARIES], check=True)
    except (OSError, subprocess.CalledProcessError):
        sys.exit("cannot build against ns-3; run `apt-get install g++ libns3-dev`")
    return program


def in_ns3(program, field, seed, parents, *flags):
    parents = parents | {it: it for it in field.gateways}
    nodes = [f"{it} {x} {y} {parents.get(it, '-')}" for it, (x, y) in field.positions.items()]
    command = [program, f"--RngRun={seed}", *flags]
    return subprocess.check_output(command, input="\n".join(nodes), text=True)


def one_field(program, seed):
    """By forest, the prediction and what each load gave. Only the positions are ours."""
    field = radio_field(MOTES, GATEWAYS, seed, side_m=SIDE_M)
    path = program.with_name("links.csv")
    path.write_text(in_ns3(program, field, seed, {}, f"--frames={FRAMES}"))
    gateways = dict.fromkeys(field.gateways, Gateway(DataPlan(29, QUOTA * PACKET_BYTES, 0.02)))
    links, limits = read_links(path).links, Limits(retries=RETRIES)
    network = Network(links, gateways, rate=PACKET_BYTES, period_s=PACKETS, limits=limits)
    results = {}
    for name, how in FORESTS.items():
        plan = solve(network, **how)
        loads = [plan.gateways[it].load_bytes / PACKET_BYTES for it in gateways]
        results[name, "Predicted"] = Result(loads, plan.transmitted_bytes / PACKET_BYTES)
        for load, gap_s in GAPS_S.items():
            flags = (f"--packets={PACKETS}", f"--gap={gap_s}")
            text = in_ns3(program, field, seed, dict(plan.parents), *flags)
            nodes = {it["name"]: it for it in csv.DictReader(text.splitlines())}
            results[name, load] = Result(
                [int(nodes[it]["received"]) for it in gateways],
                sum(int(it["transmitted"]) for it in nodes.values()),
            )
            progress(f"field {seed}, {name}, depth {plan.depth}, {load}: {results[name, load]}")
    return results


def row(key, fields):
    results, sent = [it[key] for it in fields], MOTES * PACKETS
    return (
        *key,
        f"{mean(sum(it.loads) for it in results) / sent:.1%}",
        f"{mean(it.transmitted for it in results) / sent:.2f}",
        *(" / ".join(f"{load / QUOTA:.0%}" for load in it.loads) for it in results),
    )


def main():
    seeds = range(1, 2 if is_quick(__doc__) else 4)
    with tempfile.TemporaryDirectory() as folder:
        program = compiled(Path(folder))
        fields = [one_field(program, seed) for seed in seeds]
    header = ("Forest", "Load", "Arrives", "Transmissions a packet")
    header += tuple(f"Quotas used, field {seed}" for seed in seeds)
    print_table("ns-3", header, [row(key, fields) for key in fields[0]])


if __name__ == "__main__":
    main()
