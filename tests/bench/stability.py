"""How fast a forest settles, how still it then stays, and how fast it is repaired.

    python -m tests.bench.stability [--quick]

There is one round for each report, so no round is counted in which nothing new was known.
"""

import random
from statistics import mean

from agent.files import read_links
from agent.sim.ground import Ground
from agent.sim.settings import site_config
from agent.sim.virtual.world import Air, World
from agent.units import DAY_S
from tests.bench.report import is_quick, print_table, progress
from tests.planner.measured import FOLDER
from tests.sim.sites import REPORT_S, ROOMY_PLAN, delivered_share, rounds_to_repair, world_of

ROUTING = {"interval": REPORT_S}
SETTLING_REPORTS = 30
TRACE = FOLDER / "grenoble-48h.k7.gz"


def settling(seed):
    """The first share, the reports until 97%, and the share after 50."""
    world = world_of(300, 3, seed, air=Air(loss=0.3, longest_delay_s=60), routing=ROUTING)
    shares = [delivered_share(world)]
    for _ in range(50):
        world.timeline.run(REPORT_S)
        shares.append(delivered_share(world))
    assert not world.mesh.loops
    reached = next((at for at, share in enumerate(shares) if share >= 0.97), float("inf"))
    return shares[0], reached, shares[-1]


def stillness(world, reports):
    """Parents changed in a round, as a share of the motes, and the share of the data."""
    mesh, shares = world.mesh, []
    world.timeline.every(REPORT_S, lambda: mesh.radio.advance(world.timeline.now_s))
    world.timeline.run(SETTLING_REPORTS * REPORT_S)
    before = mesh.parent_changes
    for _ in range(reports):
        world.timeline.run(REPORT_S)
        shares.append(delivered_share(world))
    return (mesh.parent_changes - before) / reports / len(mesh.motes), mean(shares)


def steady_world(seed, raw):
    routing = ROUTING | {"parent_hysteresis": 0, "gateway_hysteresis": 0, "max_changes": 300}
    tables = {"routing": routing, "links": {"smoothing": 0}} if raw else {"routing": ROUTING}
    return world_of(300, 3, seed, **tables)


def trace_world(file, seed):
    gateways = ("0", "25") if seed == 0 else tuple(random.Random(seed).sample(file.nodes, 2))
    mesh = Ground.from_file(file, gateways).mesh(2 * DAY_S, 0, seed)
    return World(site_config(gateways, ROOMY_PLAN, routing=ROUTING), mesh, Air(), seed)


def still_row(label, results):
    changes, shares = zip(*results, strict=True)
    return (
        *(label, len(results)),
        *(f"{mean(changes):.2%} / {max(changes):.2%}", f"{mean(shares):.1%} / {min(shares):.1%}"),
    )


def main():
    seeds = range(2 if is_quick(__doc__) else 10)
    progress("settling from random forests")
    first, reached, last = zip(*map(settling, seeds), strict=True)
    print_table(
        "Settling",
        ("Fields", "Share at first", "Reports until 97%: mean / worst", "After 50: mean / worst"),
        [
            (
                *(len(seeds), f"{mean(first):.1%}", f"{mean(reached):.1f} / {max(reached)}"),
                f"{mean(last):.1%} / {min(last):.1%}",
            )
        ],
    )

    rows = []
    for label, raw in (("Steady links", False), ("The same, unsmoothed, no hysteresis", True)):
        progress(label)
        reports = 20 if raw else 100
        rows.append(still_row(label, [stillness(steady_world(it, raw), reports) for it in seeds]))
    if TRACE.exists():
        progress("the Grenoble trace")
        file = read_links(TRACE)
        reports = round(2 * DAY_S / REPORT_S) - SETTLING_REPORTS
        results = [stillness(trace_world(file, seed), reports) for seed in seeds]
        rows.append(still_row("Grenoble trace", results))
    header = ("Links", "Runs", "Parents changed a round: mean / worst", "Data: mean / worst")
    print_table("Stillness", header, rows)

    progress("dead relays")
    rounds = [rounds_to_repair(world_of(300, 3, seed, routing=ROUTING)) for seed in seeds]
    header = ("Relays killed", "Rounds from noticing until every child has a new parent: worst")
    print_table("Repair", header, [(len(rounds), max(rounds))])


if __name__ == "__main__":
    main()
