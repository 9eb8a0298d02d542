"""How still a forest stays, and how fast it is repaired, beside the motes' own stack.

    python -m tests.bench.stability [--quick]

There is one round for each report, so no round is counted in which nothing new was known.
"""

import math
from collections import Counter
from statistics import mean

from agent.sim.counting import RADIO
from agent.sim.ground import Ground
from agent.sim.policies import PEER, build
from agent.units import DAY_S
from tests.bench.fields import REPORT_S, in_use, measured_grounds, on_true_links, spread, tight
from tests.bench.report import is_quick, print_table, progress

POLICIES = {PEER: "Least ETX", "priced": "Rootward"}
SETTLING_REPORTS, REPORTS = 48, 48
MOST_MINUTES = 360


def settled(ground, policy, seed, **weather):
    site = build(tight(ground, seed, **weather), policy)
    site.timeline.run(SETTLING_REPORTS * REPORT_S)
    return site


def stillness(site):
    """Parents changed a round; and data and transmissions, over least ETX's on the true links."""
    mesh, data, transmissions = site.mesh, [], []
    before = mesh.parent_changes
    for _ in range(REPORTS // 4):
        site.timeline.run(4 * REPORT_S)
        (delivered, transmitted), peer = in_use(mesh), on_true_links(mesh, "least-etx")
        data.append(delivered / peer.delivered_bytes)
        transmissions.append(transmitted / peer.transmitted_bytes)
    changes = (mesh.parent_changes - before) / REPORTS / len(mesh.motes)
    assert not mesh.loops
    return changes, mean(data), mean(transmissions)


def repair(site, node):
    """Minutes until every mote that could have a path has one, and the share cut off at first."""
    mesh = site.mesh
    site.fail(node)
    reachable = on_true_links(mesh, "least-etx").parents.keys()
    cut_off = len(reachable - mesh.paths().keys()) / len(reachable)
    for minutes in range(MOST_MINUTES):
        if reachable <= mesh.paths().keys():
            assert not mesh.loops
            return minutes, cut_off
        site.timeline.run(60)
        site.tally()
    return math.inf, cut_off


def busiest(mesh, candidates):
    children = Counter(mote.parent for mote in mesh.motes.values())
    return max(candidates, key=children.__getitem__)


def main():
    seeds = range(1, 2 if is_quick(__doc__) else 5)
    fields = [Ground.radio(300, 4, seed) for seed in seeds]
    cases = {
        "Steady": (fields, {"drift": 0}),
        "Drifting": (fields, {}),
        "Grenoble trace": (
            measured_grounds("grenoble-48h.k7.gz", 2, seeds, RADIO),
            {"length_s": 2 * DAY_S},
        ),
    }
    rows, repairs = [], {}
    for case, (grounds, weather) in cases.items():
        for policy, name in POLICIES.items() if grounds else ():
            results = []
            for ground, seed in zip(grounds, seeds, strict=True):
                site = settled(ground, policy, seed, **weather)
                results.append(stillness(site))
                progress(f"{case}, {name}, seed {seed}: {results[-1]}")
                for kind in ("relay", "gateway") if case == "Steady" else ():
                    mesh = site.mesh
                    node = busiest(mesh, mesh.motes if kind == "relay" else mesh.gateways)
                    repairs.setdefault((kind, name), []).append(repair(site, node))
                    progress(f"a dead {kind}: {repairs[kind, name][-1]}")
                    site.timeline.run(8 * REPORT_S)
            changes, data, transmissions = zip(*results, strict=True)
            figures = (spread(changes, ".2%", max), spread(data, ".1%", min))
            rows.append((case, name, *figures, spread(transmissions, ".2f", max)))
    header = ("Links", "Routing", "Parents changed a round", "Data", "Transmissions")
    print_table("Stillness: mean / worst", header, rows)
    rows = [
        (
            *key,
            spread((it[1] for it in runs), ".1%", max),
            spread((it[0] for it in runs), ".0f", max),
        )
        for key, runs in sorted(repairs.items())
    ]
    header = ("The busiest dies", "Routing", "Motes cut off", "Minutes until none is")
    print_table("Repair: mean / worst", header, rows)


if __name__ == "__main__":
    main()
