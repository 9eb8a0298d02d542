"""How much the agent learns in a day from motes that probe as little as real ones do.

    python -m tests.bench.learning [--quick]

There are no retries, so the choice of links decides how much data arrives. A report counts 100
frames to the parent and 10 probes. The motes begin on their own stack's forest.
"""

from dataclasses import dataclass

from agent.sim.counting import LinkLayer
from agent.sim.ground import Ground
from agent.sim.policies import PEER, build
from tests.bench.fields import REPORT_S, in_use, measured_grounds, on_true_links, spread, tight
from tests.bench.report import is_quick, print_table, progress

LAYER = LinkLayer(retries=0, probes=10, parent_frames=100)
REPORTS, STRETCH = 96, 24


@dataclass(frozen=True)
class Stretch:
    """Against least ETX on the true links, at the stretch's end."""

    data: float
    way: float
    """The share of the way from its data to the most that there is."""
    transmissions: float
    changes: float
    """Parents changed in a round, as a share of the motes."""


def learn(ground, policy, seed):
    site = build(tight(ground, seed, drift=0), policy)
    mesh, stretches = site.mesh, []
    peer, most = on_true_links(mesh, "least-etx"), on_true_links(mesh, "max-throughput")
    for _ in range(REPORTS // STRETCH):
        before = mesh.parent_changes
        site.timeline.run(STRETCH * REPORT_S)
        delivered, transmitted = in_use(mesh)
        gain = delivered - peer.delivered_bytes
        stretches.append(
            Stretch(
                gain / peer.delivered_bytes,
                gain / (most.delivered_bytes - peer.delivered_bytes),
                transmitted / peer.transmitted_bytes,
                (mesh.parent_changes - before) / STRETCH / len(mesh.motes),
            )
        )
        progress(f"{policy}, seed {seed}: {stretches[-1]}")
    assert not mesh.loops
    return stretches


def row(label, stretches):
    return (
        label,
        spread((it.data for it in stretches), "+.1%", min),
        spread((it.way for it in stretches), ".0%", min),
        spread((it.transmissions for it in stretches), ".2f", max),
        spread((it.changes for it in stretches), ".2%", max),
    )


def main():
    seeds = range(1, 2 if is_quick(__doc__) else 5)
    cases = {
        "Radio fields": [Ground.radio(300, 4, seed, LAYER) for seed in seeds],
        "Grenoble": measured_grounds("grenoble-348.csv.gz", 6, seeds[:2], LAYER),
    }
    header = ("Mean / worst", "Data", "Of the way", "Transmissions", "Parents changed a round")
    for name, grounds in cases.items():
        if grounds:
            runs = list(zip(grounds, seeds, strict=False))
            ours = zip(*(learn(it, "priced", seed) for it, seed in runs), strict=True)
            rows = [row(f"Rootward, {STRETCH * at} reports", it) for at, it in enumerate(ours, 1)]
            rows.append(row("The motes' stack", [learn(it, PEER, seed)[-1] for it, seed in runs]))
            print_table(f"{name}: {len(runs)} runs", header, rows)


if __name__ == "__main__":
    main()
